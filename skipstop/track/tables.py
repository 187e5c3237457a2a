"""What the kernel needs to know of each line and route, as padded arrays."""

import math
from collections.abc import Sequence

import numpy as np

from skipstop.scenario import Scenario
from skipstop.scenario.feeding import Feeding
from skipstop.scenario.line import DOWN, UP
from skipstop.track import layout, records
from skipstop.track.layout import KMH
from skipstop.track.links import route_of
from skipstop.track.records import Grid

_SYSTEMS = {
    "moving-block": records.MOVING_BLOCK,
    "virtual-coupling": records.VIRTUAL_COUPLING,
    "fixed-block": records.FIXED_BLOCK,
}
# A coasting vehicle motors again once it has slowed to this share of `coast_from_kmh`.
_MOTOR_AGAIN = 0.5


def padded(rows: Sequence[Sequence[float] | np.ndarray], filler: object) -> np.ndarray:
    """Rows of unequal length as one array."""
    table = np.full((len(rows), max(1, *map(len, rows))), filler)
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table


def effort(lines: Sequence[Scenario]) -> np.ndarray:
    """For each line, a row of speeds and a row of forces."""
    tables = [np.reshape(each.settings.wagon.tractive_effort, (-1, 2)) for each in lines]
    columns = [padded([table[:, column] for table in tables], 0.0) for column in (0, 1)]
    return np.stack([columns[0] * KMH, columns[1] * 1000], axis=1)


def grid(supply: Feeding, seconds: int) -> Grid:
    """A vehicle that stands on a border is in the section beyond it, as the line counts."""
    ends_m, numbers = [], []
    for own, borders_m in zip(supply.numbers, supply.borders_m, strict=True):
        up_m = np.array(borders_m) - records.ROUNDING_M
        ends_m += [np.append(each, math.inf) for each in (up_m, -up_m[::-1])]
        numbers += [own, own[::-1]]
    sections = np.zeros(len(supply.sections), records.SECTION)
    sections["reversible"] = [each.is_reversible for each in supply.sections]
    return padded(ends_m, math.inf), padded(numbers, 0), sections, np.zeros(seconds)


def groups(
    lines: Sequence[Sequence[int]], paths: np.ndarray, supply: Feeding
) -> tuple[np.ndarray, np.ndarray]:
    """From each group's `lines`: its record, and its rows of lines, links and feeding sections."""
    found, rows = np.zeros(len(lines), records.GROUP), []
    for group, own in zip(found, lines, strict=True):
        legs = paths[[route_of(line, direction) for line in own for direction in (UP, DOWN)]]
        links = sorted({*legs["link"].flat, *legs["loop"].flat} - {-1})
        sections = sorted({section for line in own for section in supply.numbers[line]})
        group["lines"], group["links"], group["sections"] = len(own), len(links), len(sections)
        rows += [own, links, sections]
    return found, padded(rows, 0).reshape(len(lines), 3, -1)


def rules(scenario: Scenario, segments: Sequence[np.ndarray]) -> np.ndarray:
    """For each line. A follower allows for the hardest brake of any line on its track."""
    pairs = zip(scenario.lines, segments[::2], segments[1::2], strict=True)
    found = np.concatenate(
        [
            _rules(line, np.append(up["brake_ms2"][:-1], down["brake_ms2"][:-1]))
            for line, up, down in pairs
        ]
    )
    for group in scenario.network.groups:
        found["most_brake_ms2"][group] = found["most_brake_ms2"][group].max()
    return found


def _rules(scenario: Scenario, brakes: np.ndarray) -> np.ndarray:
    settings = scenario.settings
    wagon, signalling = settings.wagon, settings.signalling
    coast_ms = (settings.running.coast_from_kmh or math.inf) * KMH
    limited = wagon.max_force_kn or wagon.max_power_kw or wagon.tractive_effort
    fixed = signalling.system == "fixed-block"
    values = {
        "steps_per_s": round(1 / settings.running.step_s),
        "count_from_s": settings.start,
        "count_to_s": settings.end,
        "turnout_ms": settings.line.turnout_kmh * KMH,
        "top_ms": wagon.max_speed_kmh * KMH,
        "drawn_per_joule": 1 / wagon.traction_efficiency,
        "regen_efficiency": wagon.regen_efficiency,
        "auxiliary_w": wagon.auxiliary_kw * 1000,
        "effort_points": len(wagon.tractive_effort),
        "accel_ms2": wagon.accel_ms2,
        "least_brake_ms2": brakes.min(),
        "most_brake_ms2": brakes.max(),
        "coast_from_ms": coast_ms,
        "motor_from_ms": coast_ms * _MOTOR_AGAIN,
        "resistance_a": wagon.resistance_n[0],
        "resistance_b": wagon.resistance_n[1],
        "resistance_c": wagon.resistance_n[2],
        "nose_drag": wagon.nose_drag,
        "max_force_n": (wagon.max_force_kn or 1e9) * 1000 if limited else math.inf,
        "max_power_w": (wagon.max_power_kw or math.inf) * 1000,
        "system": _SYSTEMS[signalling.system],
        "margin_m": signalling.margin_m,
        "reaction_s": signalling.reaction_s,
        "overlap_m": signalling.overlap_m,
        "start_clearance_m": (layout.SIGNAL_SETBACK_M if fixed else 0) + records.ROUNDING_M,
    }
    record = np.zeros(1, records.RULES)
    for field, value in values.items():
        record[field] = value
    return record
