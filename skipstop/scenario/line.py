"""The line: its stations, and the speed limits, gradients and curves between them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from skipstop.errors import InputError, suggest
from skipstop.readers import limits
from skipstop.readers.files import Files
from skipstop.readers.names import fold
from skipstop.readers.options import FileOptions
from skipstop.readers.tables import Column, Field, Sheet, find_table, open_sheet
from skipstop.readers.tables.sheet import sheet_of
from skipstop.scenario.settings import LineSettings, Settings
from skipstop.scenario.stations import Stations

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
    "lat": Field(("lat", "latitude", "stop lat")),
    "lon": Field(("lon", "longitude", "lng", "stop lon")),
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
class Line(Stations):
    """Stations in rising order of position. A ring has its first again as its last.

    `name` is empty for a scenario's only line. `signals_m` has the user's own, by direction.
    `room_m` is the longest platform that any scheme may use. Vehicles load and unload off the
    running line at the `terminals`: the ends through which no line runs on.
    """

    names: list[str]
    position_m: list[float]
    types: list[str]
    codes: list[str]
    weights: list[float]
    coordinates: list[tuple[float, float]] | None = None
    profile: Profile = LEVEL
    signals_m: tuple[list[float], list[float]] | None = None
    name: str = ""
    room_m: float = 0.0
    own_track: bool = False
    loops: frozenset[int] = frozenset()
    terminals: tuple[int, ...] = ()
    has_switches: bool = False

    @property
    def key(self) -> str:
        """Its table in the scenario."""
        return f"lines.{self.name}" if self.name else "line"

    @property
    def called(self) -> str:
        return f"line '{self.name}'" if self.name else "line"

    @property
    def is_ring(self) -> bool:
        return self.names[0] == self.names[-1]

    @property
    def length_m(self) -> float:
        return self.position_m[-1] - self.position_m[0]

    def ends_at(self, station: int) -> bool:
        return not self.is_ring and station in (0, len(self) - 1)

    def is_seam(self, station: int) -> bool:
        """Whether one lap of a ring ends here, and the next begins."""
        return self.is_ring and station in (0, len(self) - 1)

    def order(self, direction: int) -> range:
        """The stations' indexes in the order of travel."""
        return range(len(self)) if direction == UP else range(len(self) - 1, -1, -1)

    def place(self, station: int, direction: int) -> str:
        """A platform, as a message names it."""
        within = ", ".join(filter(None, (self.name, DIRECTIONS[direction])))
        return f"{self.names[station]} ({within})"


def read_line(name: str, settings: Settings, files: Files, warnings: list[str]) -> Line:
    """The line that the settings describe, with its files read and checked."""
    given, table = settings.line, f"lines.{name}" if name else "line"

    def sheet(file: str, key: str, options: FileOptions) -> Sheet:
        return open_sheet(files.read(file, key), file, table, options, warnings)

    beside = FileOptions(encoding=given.encoding, decimal=given.decimal)
    profile = _profile(sheet(given.profile, f"{table}.profile", beside)) if given.profile else LEVEL
    listed = settings.signalling.signals
    signals = (sorted(listed), sorted(listed)) if isinstance(listed, list) else None
    if isinstance(listed, str):
        signals = _signals(sheet(listed, "signalling.signals", beside))
    if isinstance(given.stations, int):
        line = _even_stations(given.stations, given)
    elif isinstance(given.stations, str):
        line = _stations(sheet(given.stations, f"{table}.stations", given))
    else:
        line = _stations(sheet_of(given.stations, f"{table}.stations", table))
    limits.at_most(line.length_m, limits.LINE_M, f"{table}: metres", "Give positions in metres.")
    line = replace(line, name=name, profile=profile, signals_m=signals, own_track=given.own_track)
    return replace(line, room_m=settings.room_m, loops=_loops(line, given))


def _loops(line: Line, given: LineSettings) -> frozenset[int]:
    between = range(1, len(line) - 1)
    if given.loops == "all":
        return frozenset(between)
    stations = [line.find(name, f"{line.key}.loops") for name in given.loops]
    for end in set(stations).difference(between):
        raise InputError(
            f"{line.key}.loops: every vehicle calls at '{line.names[end]}', where its trip begins "
            "or ends, so nobody could pass there. Remove it from the list."
        )
    return frozenset(stations)


def _even_stations(count: int, line: LineSettings) -> Line:
    names = [f"S{i + 1}" for i in range(count)]
    positions = [float(i * line.spacing_m) for i in range(count)]
    return Line(names, positions, [""] * count, [""] * count, [1.0] * count)


def _stations(sheet: Sheet) -> Line:
    columns = find_table(sheet, STATION_FIELDS).read()
    kept = ~columns["station"].totals()
    columns = {name: column.only(kept) for name, column in columns.items()}
    station = columns["station"]
    names, count = station.texts(), len(station)
    if count < 2:
        raise InputError(f"{sheet.name}: has {count} stations. A line needs at least two.")
    limits.at_most(count, limits.STATIONS, f"{sheet.name}: stations", "Keep one line.")
    distinct = count - (count > 3 and names[0] == names[-1])  # a ring has three or more
    _all_differ(station, names[:distinct], "Give each station a name of its own.")
    station.refuse_any(np.array(names) == "", "is empty. Give the station a name.")
    blanks = [""] * count
    types = [text.upper() for text in columns["type"].texts()] if "type" in columns else blanks
    if "type" in columns:
        unknown = ~np.isin(types, ["", "A", "B", "C"])
        columns["type"].refuse_any(unknown, "is not a station type. Use A, B, C or nothing.")
    codes = columns["code"].texts() if "code" in columns else blanks
    if "code" in columns:
        _all_differ(
            columns["code"], codes[:distinct], "Give each station a code of its own, or none."
        )
    weights = columns["weight"].numbers(blank=1) if "weight" in columns else np.ones(count)
    if "weight" in columns:
        columns["weight"].refuse_any((weights <= 0) | (weights > 1e9), "must be from 0 to 1e9.")
    positions_m = _rising(columns["position_m"]).tolist()
    return Line(names, positions_m, types, codes, weights.tolist(), _coordinates(columns))


def _coordinates(columns: dict[str, Column]) -> list[tuple[float, float]] | None:
    """Only the map uses them, so a table without usable ones is no fault."""
    try:
        lat, lon = (
            np.array([float(text.replace(",", ".")) for text in columns[name].texts()])
            for name in ("lat", "lon")
        )
    except (KeyError, ValueError):
        return None
    on_earth = (np.abs(lat) <= 90).all() and (np.abs(lon) <= 360).all()
    return list(zip(lat.tolist(), lon.tolist(), strict=True)) if on_earth else None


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
