"""The line: its stations, and the speed limits, gradients and curves between them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skipstop.errors import InputError, suggest
from skipstop.readers import limits
from skipstop.readers.files import Files
from skipstop.readers.names import fold
from skipstop.readers.options import FileOptions
from skipstop.readers.tables import Column, Field, Sheet, find_table, open_sheet
from skipstop.readers.tables.sheet import sheet_of
from skipstop.scenario.settings import LineSettings, Settings

UP, DOWN = 0, 1
DIRECTIONS = ("up", "down")

STATION = Field(("station", "station name", "name", "stop name", "stop"), required=True)
_POSITION = Field(("position_m", "position", "chainage_m", "distance_m"), required=True)
STATION_FIELDS = {
    "station": STATION,
    "position_m": _POSITION,
    "type": Field(("type", "station type")),
    "code": Field(("code", "station code", "stop id", "id")),
    "weight": Field(("weight",)),
}
_PROFILE_FIELDS = {
    "position_m": _POSITION,
    "limit": Field(("speed_limit_kmh", "speed limit", "limit_kmh")),
    "gradient": Field(("gradient_permille", "gradient")),
    "radius": Field(("radius_m", "radius")),
}
# Röckl's formula for tight curves has its pole at 30 m.
_LEAST_RADIUS_M = 40


@dataclass(frozen=True)
class Profile:
    """Each row holds from its position to the next row's. The first row is at minus infinity."""

    position_m: np.ndarray
    limit_kmh: np.ndarray
    gradient_permille: np.ndarray
    radius_m: np.ndarray


LEVEL = Profile(np.array([-math.inf]), np.array([math.inf]), np.zeros(1), np.zeros(1))


@dataclass(frozen=True)
class Line:
    """Stations in rising order of position. `signals_m` has the user's own, by direction."""

    names: list[str]
    position_m: list[float]
    types: list[str]
    codes: list[str]
    weights: list[float]
    profile: Profile = LEVEL
    signals_m: tuple[list[float], list[float]] | None = None

    def __len__(self) -> int:
        return len(self.names)

    def order(self, direction: int) -> range:
        """The stations' indexes in the order of travel."""
        return range(len(self)) if direction == UP else range(len(self) - 1, -1, -1)

    @cached_property
    def _index(self) -> dict[str, int]:
        """Exact spellings outrank folded ones, and names outrank codes."""
        codes = [(code, i) for i, cell in enumerate(self.codes) for code in cell.split("|") if code]
        names = [(name, i) for i, name in enumerate(self.names)]
        numeric = {str(int(code)): i for code, i in codes if code.isdecimal()}
        return numeric | {fold(text): i for text, i in codes + names} | dict(codes + names)

    def match(self, name: str) -> int | None:
        """The station with this name or code, whatever its case, accents and spacing."""
        keys = (name, fold(name), name.removesuffix(".0").lstrip("0"))
        return next((self._index[key] for key in keys if key in self._index), None)

    def find(self, name: str, key: str) -> int:
        """The station that the scenario's `key` names."""
        index = self.match(name)
        if index is None:
            raise InputError(f"{key}: the line has no '{name}'. {suggest(name, self.names)}")
        return index


def read_line(settings: Settings, files: Files, warnings: list[str]) -> Line:
    """The line that the settings describe, with its files read and checked."""
    line = settings.line

    def sheet(name: str, key: str, options: FileOptions) -> Sheet:
        return open_sheet(files.read(name, key), name, "line", options, warnings)

    beside = FileOptions(encoding=line.encoding, decimal=line.decimal)
    profile = _profile(sheet(line.profile, "line.profile", beside)) if line.profile else LEVEL
    given = settings.signalling.signals
    signals = (sorted(given), sorted(given)) if isinstance(given, list) else None
    if isinstance(given, str):
        signals = _signals(sheet(given, "signalling.signals", beside))
    if isinstance(line.stations, int):
        stations = _even_stations(line.stations, line)
    elif isinstance(line.stations, str):
        stations = _stations(sheet(line.stations, "line.stations", line))
    else:
        stations = _stations(sheet_of(line.stations, "line.stations", "line"))
    length_m = stations[1][-1] - stations[1][0]
    limits.at_most(length_m, limits.LINE_M, "line: metres", "Give positions in metres.")
    return Line(*stations, profile, signals)


_Stations = tuple[list[str], list[float], list[str], list[str], list[float]]


def _even_stations(count: int, line: LineSettings) -> _Stations:
    names = [f"S{i + 1}" for i in range(count)]
    positions = [float(i * line.spacing_m) for i in range(count)]
    return names, positions, [""] * count, [""] * count, [1.0] * count


def _stations(sheet: Sheet) -> _Stations:
    columns = find_table(sheet, STATION_FIELDS).read()
    kept = ~columns["station"].totals()
    columns = {name: column.only(kept) for name, column in columns.items()}
    station = columns["station"]
    names, count = station.texts(), len(station)
    if count < 2:
        raise InputError(f"{sheet.name}: has {count} stations. A line needs at least two.")
    limits.at_most(count, limits.STATIONS, f"{sheet.name}: stations", "Keep one line.")
    _all_differ(station, names, "Give each station a name of its own.")
    station.refuse_any(np.array(names) == "", "is empty. Give the station a name.")
    blanks = [""] * count
    types = [text.upper() for text in columns["type"].texts()] if "type" in columns else blanks
    if "type" in columns:
        unknown = ~np.isin(types, ["", "A", "B", "C"])
        columns["type"].refuse_any(unknown, "is not a station type. Use A, B, C or nothing.")
    codes = columns["code"].texts() if "code" in columns else blanks
    if "code" in columns:
        _all_differ(columns["code"], codes, "Give each station a code of its own, or none.")
    weights = columns["weight"].numbers(blank=1) if "weight" in columns else np.ones(count)
    if "weight" in columns:
        columns["weight"].refuse_any((weights <= 0) | (weights > 1e9), "must be from 0 to 1e9.")
    return names, _rising(columns["position_m"]).tolist(), types, codes, weights.tolist()


def _all_differ(column: Column, texts: list[str], cure: str) -> None:
    seen: dict[str, int] = {}
    for row, text in enumerate(texts):
        if text and seen.setdefault(text, row) != row:
            column.refuse(row, f"is also in row {column.row_numbers[seen[text]]}. {cure}")


def _rising(column: Column) -> np.ndarray:
    positions = column.numbers(large=True)
    column.refuse_any(np.abs(positions) > 1e8, "is too far. Give positions in metres.")
    backwards = np.diff(positions, prepend=-math.inf) <= 0
    column.refuse_any(backwards, "is not beyond the row before. Put the rows in rising order.")
    return positions


def _profile(sheet: Sheet) -> Profile:
    table = find_table(sheet, _PROFILE_FIELDS)
    for place, header in enumerate(table.header):
        if place not in table.places.values() and fold(header).startswith(("spe", "gra", "rad")):
            known = (field.headers[0] for field in _PROFILE_FIELDS.values())
            raise InputError(f"{sheet.name}: unknown column '{header}'. {suggest(header, known)}")
    columns = table.read()
    if len(columns) == 1 or not len(columns["position_m"]):
        raise InputError(
            f"{sheet.name}: add rows with speed_limit_kmh, gradient_permille or radius_m."
        )
    positions = _rising(columns["position_m"])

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


def _signals(sheet: Sheet) -> tuple[list[float], list[float]]:
    fields = {"position_m": _POSITION, "direction": Field(("direction",))}
    columns = find_table(sheet, fields).read()
    positions = columns["position_m"].numbers(large=True)
    facing = np.full(len(positions), "")
    if "direction" in columns:
        facing = np.array([text.lower() for text in columns["direction"].texts()])
        unknown = ~np.isin(facing, ["", *DIRECTIONS])
        columns["direction"].refuse_any(unknown, "is not a direction. Use up, down or nothing.")
    return sorted(positions[facing != "down"].tolist()), sorted(positions[facing != "up"].tolist())
