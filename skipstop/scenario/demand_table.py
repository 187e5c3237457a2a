"""The rows of a demand file, from a long table or from a square matrix."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from skipstop.errors import InputError, listed, suggest
from skipstop.readers.clock import DAY_S
from skipstop.readers.names import fold, is_total, unshield
from skipstop.readers.tables import Column, Field, Sheet, Table, find_table
from skipstop.readers.tables.times import read_times, readings
from skipstop.scenario.demand_names import Names
from skipstop.scenario.demand_settings import DemandSettings


def _station_headers(*words: str) -> tuple[str, ...]:
    endings = ("", "station", "station name", "stop", "stop name", "name", "station code", "code")
    return tuple(
        f"{word} {ending}".strip()
        for ending in (*endings, "station id", "stop id", "id", "station complex name")
        for word in words
    )


_HEADERS = {
    "origin": _station_headers("origin", "from", "entry", "orig", "start", "source", "tap in", "o"),
    "destination": _station_headers(
        "destination", "to", "exit", "dest", "end", "target", "tap out", "d"
    ),
    "count": (
        *("count", "trips", "ridership", "passengers", "riders", "journeys", "pax", "demand"),
        *("flow", "volume", "n", "trip count", "passenger count", "number of trips", "num trips"),
        *("total trips", "number of passengers", "estimated average ridership", "average"),
    ),
    "time": (
        *("time", "entry time", "entered_s", "tap in time", "start time", "departure time"),
        *("hour", "hour of day", "entry hour", "timestamp", "datetime", "date time", "entered"),
        *("time of day", "time period", "time band", "interval"),
    ),
    "date": ("date", "service date", "business date", "trip date", "travel date"),
}
# Rows that differ in one of these describe different days, and must not be added up.
_DAY_KINDS = ("day", "day type", "day of week", "weekday", "month", "year")


@dataclass(frozen=True)
class Trips:
    """A demand file's rows. Stations are indexes into `names`; times are None where not given."""

    names: list[str]
    origin: np.ndarray
    destination: np.ndarray
    count: np.ndarray
    start_s: np.ndarray | None = None
    span_s: np.ndarray | None = None
    dated: bool = False  # whether times past midnight are already counted on from the chosen day


def read_trips(sheet: Sheet, demand: DemandSettings, names: Names, warnings: list[str]) -> Trips:
    """Read the sheet as a matrix where `demand.rows` says so, and else as a long table."""
    if demand.rows is not None:
        return _matrix(sheet, demand.rows, names)
    given = demand.columns.model_dump(exclude_none=True)
    taken = {fold(header) for header in given.values()}
    fields = {
        name: Field([given[name]], required=True)
        if name in given
        else Field([h for h in usual if fold(h) not in taken], name in ("origin", "destination"))
        for name, usual in _HEADERS.items()
    }
    fields |= {f"where {header}": Field([header], required=True) for header in demand.where}
    fields |= {f"kind {header}": Field([header]) for header in _DAY_KINDS}
    cure = (
        'Name the columns, as in demand.columns = { origin = "From", destination = "To" }. '
        'For a square matrix, set demand.rows = "origin" or "destination".'
    )
    table = find_table(sheet, fields, cure)
    _warn_of_unused_columns(table, warnings)
    return _long(table.read(), demand)


def _warn_of_unused_columns(table: Table, warnings: list[str]) -> None:
    unused = [h for i, h in enumerate(table.header) if h and i not in table.places.values()]
    for field, meaning in (
        ("count", "each row is one trip"),
        ("time", "trips are spread from start to end"),
    ):
        if unused and field not in table.places:
            warnings.append(
                f"{table.sheet.name}: no column was recognised as the {field}, so {meaning}. "
                f"If it is one of {listed(unused)}, name it in demand.columns.{field}."
            )


def _long(columns: dict[str, Column], demand: DemandSettings) -> Trips:
    def keep(rows: np.ndarray) -> None:
        if not rows.all():
            columns.update({name: column.only(rows) for name, column in columns.items()})

    for header, wanted in demand.where.items():
        keep(_matching(columns[f"where {header}"], wanted, f"demand.where.{header}"))
    for name in columns.keys() & {"origin", "destination", "time", "date"}:
        keep(~columns[name].totals())
    if demand.date is not None and "date" in columns:
        keep(_matching(columns["date"], demand.date, "demand.date"))
    chosen = {fold(header) for header in demand.where}
    for name, column in columns.items():
        if (name == "date" or name.startswith("kind ")) and fold(column.header) not in chosen:
            _refuse_several_days(column, f'demand.where = {{ "{column.header}" = "%s" }}')
    start_s, span_s = _times(columns, demand)
    origin, destination = columns["origin"], columns["destination"]
    count = _counts(columns["count"], None) if "count" in columns else np.ones(len(origin))
    names = origin.names() + destination.names()
    return Trips(
        names,
        origin.codes,
        destination.codes + len(origin.cells),
        count,
        start_s,
        span_s,
        demand.date is not None and "date" not in columns,
    )


def _times(
    columns: dict[str, Column], demand: DemandSettings
) -> tuple[np.ndarray, np.ndarray] | tuple[None, None]:
    dated = "date" in columns
    column = columns.get("time")
    if column is None and dated and any(_has_time(cell) for cell in columns["date"].cells):
        column = columns["date"]
    if demand.date is not None and not dated and (column is None or not len(column)):
        raise InputError("demand.date: the file has no dates. Remove the key.")
    if column is None:
        return None, None
    if fold(column.header) == fold("entered_s"):
        return column.numbers(), np.zeros(len(column))
    times = read_times(column)
    if dated:
        return times.start_s, times.span_s
    if demand.date is None:
        _refuse_several_days(times.dates, 'demand.date = "%s"')
        return times.start_s, times.span_s
    # Taps after midnight carry the next date; the other days fall outside start and end.
    days = np.where(_matching(times.dates, demand.date, "demand.date"), 0.0, -1e4)
    following = {day + datetime.timedelta(1) for day in readings(str(demand.date))}
    is_next = np.array([bool(readings(cell) & following) for cell in times.dates.cells])
    days[is_next[times.dates.codes]] = 1
    return times.start_s + days * DAY_S, times.span_s


def _has_time(cell: str) -> bool:
    return ":" in cell and bool(cell.partition(":")[0][-2:].strip("0 ") or cell[-5:].strip("0:"))


def _refuse_several_days(column: Column, choice: str) -> None:
    days = {frozenset(readings(cell)) or fold(cell): cell for cell in column.cells if cell}
    if len(days) > 1:
        first = next(iter(days.values()))
        raise InputError(
            f"{column.sheet.name}: column '{column.header}' holds {len(days)} different days "
            f"({listed(days.values())}). Choose one, as in {choice.replace('%s', first)}."
        )


def _matching(column: Column, wanted: Any, key: str) -> np.ndarray:
    """The rows whose cell is `wanted`, or one of them if that is a list."""
    fits = np.zeros(len(column.cells), bool)
    for value in map(str, wanted if isinstance(wanted, list) else [wanted]):
        dates = readings(value)
        found = [_same(cell, value) for cell in column.cells]
        if dates and (not any(found) or ":" in "".join(column.cells[:1])):
            found = [bool(dates & readings(cell)) for cell in column.cells]
            if len({frozenset(readings(c)) for c, f in zip(column.cells, found) if f}) > 1:  # noqa: B905
                raise InputError(
                    f"{key}: the dates of {column.sheet.name} may have the day or the month "
                    "first. Write the date exactly as the file does."
                )
        if not any(found):
            raise InputError(
                f"{key}: no row of {column.sheet.name} has '{value}' in column "
                f"'{column.header}'. {suggest(value, column.cells[:1000])}"
            )
        fits |= found
    return np.asarray(fits[column.codes])


def _same(cell: str, value: str) -> bool:
    """Words match loosely; in numbers and dates the punctuation matters."""
    if any(map(str.isdigit, value)):
        return cell.casefold().lstrip("0") == value.casefold().lstrip("0")
    return fold(cell) == fold(value)


def _counts(column: Column, blank: float | None) -> np.ndarray:
    counts = column.numbers(blank)
    column.refuse_any(counts < 0, "is negative. A count of trips is zero or more.")
    return counts


def _matrix(sheet: Sheet, rows: str, names: Names) -> Trips:
    def stations_in(cells: list[str]) -> int:
        return sum(map(names.knows, {unshield(cell.strip()) for cell in cells} - {""}))

    header_at = next((i for i, row in enumerate(sheet.head) if stations_in(list(row)) >= 2), None)
    if header_at is None:
        raise InputError(
            f"{sheet.name}: no row lists the line's stations, as the header of a matrix does. "
            "Check their names or codes; for a long table, remove demand.rows."
        )
    header = [cell.strip() for cell in sheet.head[header_at]]
    columns = Table(sheet, header_at, {str(i): i for i in range(len(header))}).read()
    first_station = next(i for i, cell in enumerate(header) if stations_in([cell]))
    if first_station == 0:
        raise InputError(f"{sheet.name}, row {header_at + 1}: the first cell must be left free.")
    label_at = max(range(first_station), key=lambda i: stations_in(columns[str(i)].cells))
    labels = np.array(columns[str(label_at)].texts(), str)
    # A matrix ends at its totals: what follows are notes, shares and further tables.
    body = (labels != "") & _before_totals(labels.tolist())
    places = np.flatnonzero((np.array(header) != "") & _before_totals(header, label_at + 1))
    down = labels[body].tolist()
    if len(set(down)) < len(down):
        twice = next(name for name in down if down.count(name) > 1)
        raise InputError(f"{sheet.name}: '{twice}' has two rows. Keep one matrix in the sheet.")
    counts = np.column_stack([_counts(columns[str(i)].only(body), 0) for i in places])
    row, column = np.nonzero(counts)
    ends = (row, column + len(down)) if rows == "origin" else (column + len(down), row)
    return Trips(down + [unshield(header[i]) for i in places], *ends, counts[row, column])


def _before_totals(labels: list[str], first: int = 0) -> np.ndarray:
    """Which labels belong to the matrix: leading totals are passed over, later ones end it."""
    inside = np.zeros(len(labels), bool)
    for index in range(first, len(labels)):
        if not is_total(labels[index]):
            inside[index] = True
        elif inside.sum() > 1:
            break
    return inside
