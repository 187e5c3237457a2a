"""A feed's routes, and the trips of one of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from skipstop.errors import InputError, listed, suggest
from skipstop.readers.gtfs.feed import Feed
from skipstop.readers.gtfs.stations import Station, Stations
from skipstop.readers.names import fold, tidy
from skipstop.readers.tables import Column
from skipstop.readers.tables.times import read_times

_MODES = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "tram", 11: "bus", 12: "metro"}
_EXTENDED_MODES = {
    1: "rail",
    2: "bus",
    3: "rail",
    4: "metro",
    5: "metro",
    6: "metro",
    7: "bus",
    8: "bus",
    9: "tram",
}
_MOST_REPEATS = 20_000


@dataclass(frozen=True)
class Route:
    id: str
    short_name: str
    long_name: str
    mode: str
    trips: int

    @property
    def title(self) -> str:
        return " ".join(dict.fromkeys(filter(None, (self.short_name, self.long_name)))) or self.id


@dataclass(frozen=True)
class FeedTrip:
    """Times are from the first departure, and NaN where blank. It leaves at each of `starts_s`."""

    service: str
    direction: str
    shape: str
    stations: tuple[Station, ...]
    arrivals_s: np.ndarray
    departures_s: np.ndarray
    distances: np.ndarray
    starts_s: list[float]


def list_routes(feed: Feed) -> list[Route]:
    trips = Counter(feed.table("trips.txt", ["route_id"])["route_id"].raw())
    routes = {}
    for row in feed.records(
        "routes.txt", ["route_id"], ["route_short_name", "route_long_name", "route_type"]
    ):
        kind = int(row["route_type"][:4]) if row["route_type"].isdecimal() else -1
        mode = _MODES.get(kind) or _EXTENDED_MODES.get(kind // 100, "other")
        names = tidy(row["route_short_name"]), tidy(row["route_long_name"])
        routes[row["route_id"]] = Route(row["route_id"], *names, mode, trips[row["route_id"]])
    return list(routes.values())


def find_route(feed: Feed, wanted: str) -> Route:
    """By its id, or else by its short or long name."""
    routes, loose = list_routes(feed), fold(wanted)
    tests: list[Callable[[Route], bool]] = [
        lambda route: route.id == wanted,
        lambda route: wanted in (route.short_name, route.long_name),
        lambda route: (
            loose in map(fold, (route.id, route.short_name, route.long_name, route.title))
        ),
    ]
    for test in tests:
        found = list(filter(test, routes))
        found = [route for route in found if route.trips] or found
        if len(found) > 1:
            options = listed((f"{route.id} ({route.title})" for route in found), 10)
            raise InputError(
                f"--route: several routes are called '{wanted}'. Give an id: {options}."
            )
        if found:
            return found[0]
    names = (
        name for route in routes for name in (route.id, route.short_name, route.long_name) if name
    )
    raise InputError(f"--route: {feed.name} has no route '{wanted}'. {suggest(wanted, names)}")


def read_trips(feed: Feed, route: Route) -> list[FeedTrip]:
    rows = feed.records(
        "trips.txt", ["route_id", "trip_id", "service_id"], ["direction_id", "shape_id"]
    )
    trips = {row["trip_id"]: row for row in rows if row["route_id"] == route.id}
    optional = [
        "arrival_time",
        "departure_time",
        "shape_dist_traveled",
        "pickup_type",
        "drop_off_type",
    ]
    calls = _rows_of(
        feed.table("stop_times.txt", ["trip_id", "stop_id", "stop_sequence"], optional), set(trips)
    )
    count, blank = len(calls["trip_id"]), math.nan
    arrivals, departures = (
        _clock(calls[name]) if name in calls else np.full(count, blank) for name in optional[:2]
    )
    arrivals, departures = np.fmin(arrivals, departures), np.fmax(arrivals, departures)
    distances = calls[optional[2]].numbers(blank) if optional[2] in calls else np.full(count, blank)
    barred = [
        np.array(calls[name].raw()) == "1" if name in calls else False for name in optional[3:]
    ]
    served = ~np.broadcast_to(barred[0] & barred[1], count)
    stops, trip_ids = Stations(feed).of(calls["stop_id"]), calls["trip_id"].raw()
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row in np.argsort(calls["stop_sequence"].numbers(), kind="stable").tolist():
        stops[row].served |= bool(served[row])
        so_far = rows_of[trip_ids[row]]
        if not (so_far and stops[so_far[-1]] is stops[row]):
            so_far.append(row)
    repeats, found = _frequencies(feed, set(trips)), []
    for trip_id, at in rows_of.items():
        if len(at) >= 2:
            trip, first_s = trips[trip_id], float(np.nan_to_num(departures[at[0]]))
            found.append(
                FeedTrip(
                    *(trip["service_id"], trip["direction_id"], trip["shape_id"]),
                    tuple(stops[row] for row in at),
                    *(arrivals[at] - first_s, departures[at] - first_s, distances[at]),
                    repeats.get(trip_id) or [first_s],
                )
            )
    if not found:
        raise InputError(
            f"{feed.name}: route {route.id} has no trip with two stops. Choose another."
        )
    return found


def _rows_of(columns: dict[str, Column], trip_ids: set[str]) -> dict[str, Column]:
    ours = np.array([cell in trip_ids for cell in columns["trip_id"].cells], bool)
    return {name: column.only(ours[columns["trip_id"].codes]) for name, column in columns.items()}


def _clock(column: Column) -> np.ndarray:
    return read_times(column, blank=math.nan).start_s


def _frequencies(feed: Feed, trip_ids: set[str]) -> dict[str, list[float]]:
    """The departures of trips that repeat. A row's end time is not one of them."""
    columns = feed.table("frequencies.txt", ["trip_id", "start_time", "end_time", "headway_secs"])
    repeats: dict[str, list[float]] = defaultdict(list)
    if columns:
        columns = _rows_of(columns, trip_ids)
        first_s, last_s = (read_times(columns[name]).start_s for name in ("start_time", "end_time"))
        every_s = columns["headway_secs"].numbers()
        wrong = (every_s < 1) | (last_s - first_s > every_s * _MOST_REPEATS)
        columns["headway_secs"].refuse_any(wrong, "is too short for a headway in seconds.")
        for trip_id, *span in zip(columns["trip_id"].raw(), first_s, last_s, every_s, strict=True):
            repeats[trip_id] += np.arange(*span).tolist()
    return repeats
