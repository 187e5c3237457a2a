"""The line as each direction's vehicles meet it: segments and signals."""

import math
from itertools import pairwise

import numpy as np

from skipstop.errors import InputError
from skipstop.scenario import Scenario
from skipstop.scenario.line import DIRECTIONS, UP, Line
from skipstop.track.records import FAR_M, GRAVITY_MS2, SEGMENT

KMH = 1 / 3.6
# A starting signal stands this far beyond its platform, so that a call is not a stop at a signal.
SIGNAL_SETBACK_M = 5.0
LONGEST_BLOCK_M = 2000.0  # Ballis et al., section 2
_BEYOND_M = 1e6
# With less acceleration than this to spare, a vehicle would never get going.
_LEAST_START_MS2 = 0.01


def along(direction: int, position_m: float) -> float:
    """Between the line's own scale and the distance in the direction of travel, either way."""
    return position_m if direction == UP else -position_m


def curve_resistance(radius_m: float) -> float:
    """Röckl's curve resistance in ‰ (Ballis et al., eq. 9 and 10). Radius 0 is straight."""
    if radius_m == 0:
        return 0.0
    return 650 / (radius_m - 55) if radius_m >= 300 else 500 / (radius_m - 30)


def segments(scenario: Scenario, direction: int) -> np.ndarray:
    """Stretches of one limit and slope, closed by one that is never reached."""
    wagon, line = scenario.settings.wagon, scenario.line
    profile = line.profiles[direction]
    edges = [
        line.position_m[0] - _BEYOND_M,
        *profile.position_m[1:],
        line.position_m[-1] + _BEYOND_M,
    ]
    rows = np.arange(len(edges) - 1)
    if len(rows) > 1 and edges[1] <= line.position_m[0]:
        rows[0] = 1  # the first row also holds under a vehicle that stands at the terminal
    if direction != UP:
        edges, rows = [-edge for edge in reversed(edges)], rows[::-1]
    gradient = along(direction, 1) * profile.gradient_permille[rows]
    table = np.zeros(len(rows) + 1, SEGMENT)
    body, lengths = table[:-1], np.diff(edges)
    table["start_m"] = [*edges[:-1], math.inf]
    body["limit_ms"] = np.minimum(profile.limit_kmh[rows], wagon.max_speed_kmh) * KMH
    body["slope"] = (gradient + [curve_resistance(r) for r in profile.radius_m[rows]]) / 1000
    body["brake_ms2"] = np.select(
        [gradient > 0, gradient < 0],
        [wagon.brake_uphill_ms2 or wagon.brake_ms2, wagon.brake_downhill_ms2 or wagon.brake_ms2],
        wagon.brake_ms2,
    )
    table["height_m"][1:] = np.cumsum(body["slope"] * lengths)
    table["braking"][1:] = np.cumsum(body["brake_ms2"] * lengths)
    body["clear_m"][-1], entry_squared = FAR_M, body["limit_ms"][-1] ** 2
    for index in range(len(body) - 2, -1, -1):
        limit, brake = body["limit_ms"][index], body["brake_ms2"][index]
        slows = entry_squared < limit**2
        body["clear_m"][index] = edges[index + 1] + entry_squared / (2 * brake) if slows else FAR_M
        entry_squared = min(limit**2, entry_squared + 2 * brake * lengths[index])
    return table


def signals(scenario: Scenario, direction: int, platform_m: float) -> list[float]:
    """The user's signals, or else a home and a starting signal at each station."""
    line = scenario.line
    if line.signals_m is not None:
        return sorted(along(direction, position) for position in line.signals_m[direction])
    overlap_m = scenario.settings.signalling.overlap_m
    found: list[float] = []
    for here, there in pairwise(station_positions(line, direction)):
        start, home = here + SIGNAL_SETBACK_M, there - platform_m - overlap_m
        blocks = math.ceil((there - here) / LONGEST_BLOCK_M)
        found += np.linspace(start, home, blocks + 1).tolist() if home > start else [start]
    return found


def station_positions(line: Line, direction: int) -> list[float]:
    """Where the front of each platform is, in the order of travel."""
    return [along(direction, line.position_m[station]) for station in line.order(direction)]


def starting_force_n(scenario: Scenario) -> float:
    """The most that a wagon pulls from rest; infinite where no limit is given."""
    wagon = scenario.settings.wagon
    table = [wagon.tractive_effort[0][1]] if wagon.tractive_effort else []
    return 1000 * min([wagon.max_force_kn or math.inf, *table])


def check_gradients(scenario: Scenario) -> None:
    """Refuse a line on which a full wagon could not start again after a stop."""
    wagon, line = scenario.settings.wagon, scenario.line
    mass_kg = wagon.mass_t * 1000 + wagon.capacity * wagon.passenger_kg
    for direction, name in enumerate(DIRECTIONS):
        stations = station_positions(line, direction)
        for segment, following in pairwise(segments(scenario, direction)):
            slope = segment["slope"]
            needed_n = wagon.resistance_n[0] + mass_kg * (GRAVITY_MS2 * slope + _LEAST_START_MS2)
            on_line = following["start_m"] > stations[0] and segment["start_m"] < stations[-1]
            if on_line and needed_n > starting_force_n(scenario):
                start_m = max(segment["start_m"], stations[0])
                from_m = along(direction, start_m) + 0
                before = line.order(direction)[np.searchsorted(stations, start_m, "right") - 1]
                raise InputError(
                    f"{line.key}.profile: going {name} from {from_m:,.0f} m, "
                    f"after '{line.names[before]}', a full wagon cannot climb the gradient of "
                    f"{1000 * slope:.1f} per mille, curves included. It needs "
                    f"{needed_n / 1000:.1f} kN and has {starting_force_n(scenario) / 1000:.1f}. "
                    "Raise wagon.max_force_kn or wagon.tractive_effort, or ease the gradient."
                )
