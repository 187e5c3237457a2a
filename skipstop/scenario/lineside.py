"""What lies along a line: speed limits, gradients, curves and signals."""

import math
from dataclasses import dataclass

import numpy as np

from skipstop.errors import InputError, suggest
from skipstop.readers.names import fold
from skipstop.readers.tables import Column, Field, Sheet, find_table
from skipstop.scenario.positions import POSITION, metres, rising

_PLACE_FIELDS = {"position_m": POSITION, "direction": Field(("direction",))}
_PROFILE_FIELDS = _PLACE_FIELDS | {
    "limit": Field(("speed_limit_kmh", "speed limit", "limit_kmh")),
    "gradient": Field(("gradient_permille", "gradient")),
    "radius": Field(("radius_m", "radius")),
}
# Röckl's formula for tight curves has its pole at 30 m.
_LEAST_RADIUS_M = 40


@dataclass(frozen=True)
class Profile:
    """Each row holds from its position to the next row's. The first row is at minus infinity.

    Positions and gradients are as seen going up, also in the profile of the down track.
    """

    position_m: np.ndarray
    limit_kmh: np.ndarray
    gradient_permille: np.ndarray
    radius_m: np.ndarray


LEVEL = Profile(np.array([-math.inf]), np.array([math.inf]), np.zeros(1), np.zeros(1))


def read_profiles(sheet: Sheet) -> tuple[Profile, Profile]:
    """Up and down."""
    table = find_table(sheet, _PROFILE_FIELDS)
    for place, header in enumerate(table.header):
        if place not in table.places.values() and fold(header).startswith(("spe", "gra", "rad")):
            known = (field.headers[0] for field in _PROFILE_FIELDS.values())
            raise InputError(f"{sheet.name}: unknown column '{header}'. {suggest(header, known)}")
    columns = table.read()
    if columns.keys() <= _PLACE_FIELDS.keys() or not len(columns["position_m"]):
        raise InputError(
            f"{sheet.name}: add rows with speed_limit_kmh, gradient_permille or radius_m."
        )
    up, down = (
        _profile({name: column.only(rows) for name, column in columns.items()})
        for rows in _rows_by_direction(columns)
    )
    return up, down


def read_signals(sheet: Sheet) -> tuple[list[float], list[float]]:
    """Up and down."""
    columns = find_table(sheet, _PLACE_FIELDS).read()
    positions = metres(columns["position_m"])
    up, down = (sorted(positions[rows].tolist()) for rows in _rows_by_direction(columns))
    return up, down


def _rows_by_direction(columns: dict[str, Column]) -> tuple[np.ndarray, np.ndarray]:
    """A row that names no direction is for both."""
    facing = np.full(len(columns["position_m"]), "")
    if "direction" in columns:
        facing = np.array([text.lower() for text in columns["direction"].texts()], str)
        unknown = ~np.isin(facing, ["", "up", "down"])
        columns["direction"].refuse_any(unknown, "is not a direction. Use up, down or nothing.")
    return facing != "down", facing != "up"


def _profile(columns: dict[str, Column]) -> Profile:
    positions = rising(columns["position_m"])

    def values(field: str, blank: float, low: float, high: float, cure: str) -> np.ndarray:
        found = np.full(len(positions), blank)
        if field in columns:
            found = columns[field].numbers(blank)
            found = np.abs(found) if field == "radius" else found
            columns[field].refuse_any((found != blank) & ((found < low) | (found > high)), cure)
        return np.append(blank, found)

    return Profile(
        np.append(-math.inf, positions),
        values("limit", math.inf, 1, 1000, "is not a speed from 1 to 1000 km/h. Correct it."),
        values("gradient", 0, -200, 200, "is steeper than 200 per mille. Correct it."),
        values("radius", 0, _LEAST_RADIUS_M, math.inf, "is under 40 m. Use 0 for straight track."),
    )
