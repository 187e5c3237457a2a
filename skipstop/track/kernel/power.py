"""The balance of power in each feeding section. Voltage and line losses are left out."""

import numpy as np

from skipstop.native.compiling import compiled
from skipstop.native.record import Record
from skipstop.track.records import Grid


@compiled
def section_of(vehicle: Record, grid: Grid) -> Record:
    """The one that its front is in."""
    while grid[0][vehicle.route, vehicle.feed] <= vehicle.position_m:
        vehicle.feed += 1
    return grid[2][grid[1][vehicle.route, vehicle.feed]]


@compiled
def book(section: Record, first_j: float, rest_j: float, rules: Record) -> None:
    """One vehicle's work at the wheel, in the two parts of a step."""
    traction_j = max(first_j, 0.0) + max(rest_j, 0.0)
    brake_j = max(-first_j, 0.0) + max(-rest_j, 0.0)
    rules.traction_j += traction_j
    if brake_j > 0:  # it cannot feed its own motors, which ran earlier in the step
        rules.brake_j += brake_j
        section.offered_j += brake_j * rules.regen_efficiency
        section.unfed_j += traction_j * rules.drawn_per_joule
    else:
        section.wanted_j += traction_j * rules.drawn_per_joule


@compiled
def balance(grid: Grid, own: np.ndarray, rules: Record) -> None:
    """End the step. What is offered and not wanted is burnt, unless the substations take it."""
    sections, second = grid[2], int(rules.clock_s - rules.count_from_s)
    for index in own:
        section: Record = sections[index]
        short_j = section.wanted_j - section.offered_j
        if short_j < 0 and not section.reversible:
            section.burnt_j -= short_j
            short_j = 0.0
        if second != section.second:
            section.peak_j = max(section.peak_j, section.second_j)
            section.second, section.second_j = second, 0.0
        drawn_j = short_j + section.unfed_j
        section.second_j += drawn_j
        section.drawn_j += drawn_j
        grid[3][second] += drawn_j
        section.wanted_j = section.offered_j = section.unfed_j = 0.0
