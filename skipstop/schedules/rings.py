"""A ring's service: a whole number of vehicles, each of which keeps its pattern from lap to lap."""

import math
from dataclasses import replace

from skipstop.errors import InputError
from skipstop.readers.clock import HOUR_S
from skipstop.scenario import Scenario
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.course import Course
from skipstop.schedules.timetable import READY_TOLERANCE_S, Mode, Planner

# Vehicles may take up this share of a ring. With more, they could lock each other in.
_MOST_FILLED = 0.75


def planned_lap_s(mode: Mode, planner: Planner) -> float:
    """From one departure from the first station to the next, by the slowest pattern."""
    courses = dict.fromkeys([*mode.through[UP], *mode.through[DOWN]])
    return max(planner.times(each, planner.start_s)[1][-1] for each in courses) - planner.start_s


def in_laps(mode: Mode, lap_s: float, scenario: Scenario) -> Mode:
    """With a slot for each vehicle. The time that is left over is stood at the first station."""
    patterns = [list(dict.fromkeys(courses)) for courses in mode.through]
    fleet = scenario.settings.service.fleet
    slots = []
    for own in patterns:
        wanted = lap_s * mode.wagons_per_hour / HOUR_S if fleet is None else fleet // 2
        tolerance = READY_TOLERANCE_S * mode.wagons_per_hour / HOUR_S
        turns: list[Course] = []
        wagons = 0
        while len(turns) < len(own) or wagons < wanted - tolerance:
            turns.append(own[len(turns) % len(own)])
            wagons += turns[-1].wagons
        if fleet is not None and wagons > wanted:
            wagons -= turns.pop().wagons
            if len(turns) < len(own):
                raise InputError(
                    f"service.fleet: a ring needs a vehicle of each pattern each way, "
                    f"{2 * sum(course.wagons for course in own)} wagons in all. Raise it."
                )
        _check_room(len(turns), wagons, scenario)
        slots.append(turns)
    flow = mode.wagons_per_hour if fleet is None else wagons * HOUR_S / lap_s
    return replace(mode, courses=slots, through=slots, lap_s=lap_s, wagons_per_hour=flow)


class Overfull(InputError):
    """More vehicles are planned than the ring holds."""


def _check_room(vehicles: int, wagons: int, scenario: Scenario) -> None:
    line, signalling = scenario.line, scenario.settings.signalling
    taken = (
        wagons * scenario.settings.wagon.length_m + vehicles * signalling.margin_m
    ) / line.length_m
    if signalling.system == "fixed-block":  # a standing vehicle's overlap can hold a second block
        taken = max(taken, vehicles / (len(line) - 1) * _MOST_FILLED)
    if taken > _MOST_FILLED + 1e-9:
        raise Overfull(
            f"service: this flow needs {vehicles:,} vehicles each way, and the ring has room for "
            f"{math.floor(vehicles * _MOST_FILLED / taken):,}. Lower the flow."
        )
