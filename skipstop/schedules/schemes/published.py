"""A timetable that the user supplies, trip by trip."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from skipstop.errors import InputError, suggest
from skipstop.readers.clock import DAY_S, day_shift_s
from skipstop.readers.options import FileOptions
from skipstop.readers.tables import Column, Field, find_table, open_sheet
from skipstop.readers.tables.times import read_times
from skipstop.scenario import Scenario
from skipstop.scenario.line import STATION

_FIELDS = {
    "trip": Field(("trip", "trip id", "train", "train number"), required=True),
    "station": Field((*STATION.headers, "stop id"), required=True),
    "departure": Field(("departure", "departure time", "depart", "dep", "time"), required=True),
    "arrival": Field(("arrival", "arrival time", "arrive", "arr")),
}


@dataclass(frozen=True)
class PublishedTrip:
    """Stations by their index on the line. An arrival that the file leaves out is NaN."""

    stations: tuple[int, ...]
    arrivals_s: list[float]
    departures_s: list[float]


@dataclass(frozen=True)
class Published:
    """Consists that run just these trips."""

    name: str
    trips: list[PublishedTrip]


def read_published(name: str, file: str, scenario: Scenario, warnings: list[str]) -> Published:
    """Read a table with a row for each call: trip, station, departure and perhaps arrival."""
    line, given = scenario.line, scenario.settings.line
    options = FileOptions(encoding=given.encoding, decimal=given.decimal)
    data = scenario.files.read(file, f"schemes.{name}.file")
    columns = find_table(
        open_sheet(data, file, "line", options, warnings, line.names), _FIELDS
    ).read()
    station, departure = columns["station"], columns["departure"]
    stations = []
    for row, text in enumerate(station.texts()):
        index = line.match(text)
        if index is None:
            station.refuse(row, f"is not on the line. {suggest(text, line.names)}")
        stations.append(index)
    departures = _moments(departure)
    arrivals = _moments(columns["arrival"]) if "arrival" in columns else departures * math.nan
    departures = np.where(np.isnan(departures), arrivals, departures)
    departure.refuse_any(np.isnan(departures), "is empty. Give each call a time.")
    rows_of = defaultdict(list)
    for row, trip in enumerate(columns["trip"].texts()):
        rows_of[trip].append(row)
    if not rows_of:
        raise InputError(f"{file}: has no trips. Add a row for each call.")
    trips = []
    for rows in rows_of.values():
        if len(rows) < 2:
            columns["trip"].refuse(rows[0], "has only one call. A trip needs at least two.")
        called = np.array([stations[row] for row in rows])
        onward = np.diff(called) * np.sign(called[1] - called[0]) > 0
        if not onward.all():
            station.refuse(rows[onward.argmin() + 1], "turns back. Give each direction a trip.")
        # A trip that runs through midnight may restart the clock.
        days = np.cumsum(np.diff(departures[rows], prepend=-math.inf) < -DAY_S / 2) * DAY_S
        leave = departures[rows] + days
        leave += day_shift_s(leave[0], leave[-1], scenario.settings.start, scenario.settings.end)
        reach = leave - (departures[rows] - arrivals[rows]) % DAY_S
        in_order = np.where(np.isnan(reach), leave, reach)[1:] >= leave[:-1]
        if not in_order.all():
            departure.refuse(rows[in_order.argmin() + 1], "is out of order. Times must rise.")
        trips.append(PublishedTrip(tuple(called.tolist()), reach.tolist(), leave.tolist()))
    return Published(name, trips)


def _moments(column: Column) -> np.ndarray:
    times = read_times(column, blank=math.nan)
    column.refuse_any(times.span_s > 0, "is not a clock time. Write it like 8:05 or 08:05:30.")
    return times.start_s
