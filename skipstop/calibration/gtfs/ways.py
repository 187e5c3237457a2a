"""One direction of a line, with the feed's trips laid along it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from skipstop.calibration.gtfs.lines import FeedLine, Track
from skipstop.calibration.gtfs.weave import Stops, is_ring
from skipstop.readers.gtfs.trips import FeedTrip
from skipstop.scenario.line import DOWN, UP


@dataclass(frozen=True, eq=False)
class Train:
    """A trip on a way. `calls` count its stations, and times count from each of `starts_s`.

    A call whose time the feed leaves blank has one in proportion to the distance. Where the feed's
    times cannot be used, all are that of the start.
    """

    trip: FeedTrip
    calls: np.ndarray
    arrivals_s: np.ndarray
    departures_s: np.ndarray
    passing_s: np.ndarray  # when it leaves or passes each station, from its first to its last

    @property
    def starts_s(self) -> np.ndarray:
        return self.trip.starts_s

    @property
    def is_timed(self) -> bool:
        return bool(self.arrivals_s[-1] > self.departures_s[0])


@dataclass(frozen=True, eq=False)
class Way:
    """Its stations and their positions are in the order of travel."""

    line: FeedLine
    direction: int
    stops: Stops
    along_m: np.ndarray
    trains: list[Train]

    @cached_property
    def tracks(self) -> list[Track]:
        return [self.line.track(*ends) for ends in pairwise(self.stops)]

    @cached_property
    def timed(self) -> list[Train]:
        return [train for train in self.trains if train.is_timed]

    @cached_property
    def leaving_s(self) -> list[np.ndarray]:
        """By section: the times at which trains enter it, in order."""
        found: list[list[np.ndarray]] = [[np.empty(0)] for _ in self.tracks]
        for train in self.trains:
            for section, passing_s in enumerate(train.passing_s[:-1], train.calls[0]):
                found[section].append(train.starts_s + passing_s)
        return [np.sort(np.concatenate(times_s)) for times_s in found]


def ways_of(line: FeedLine, positions_m: np.ndarray) -> list[Way]:
    """Up and down."""
    ways = [
        Way(line, UP, line.stops, positions_m, []),
        Way(line, DOWN, line.stops[::-1], positions_m[-1] - positions_m[::-1], []),
    ]
    for trip in line.trips:
        direction, calls = calls_on(line.stops, trip.stations)
        ways[direction].trains.append(_laid(trip, np.array(calls), ways[direction].along_m))
    return ways


def calls_on(line: Stops, stations: Stops) -> tuple[int, list[int]]:
    """The direction, and the stations' numbers in it. On a ring, the shorter way if both fit."""
    found = []
    for direction, stops in ((UP, line), (DOWN, line[::-1])):
        number = {stop: at for at, stop in enumerate(stops)}
        calls = [number[stop] for stop in stations]
        if is_ring(line) and stations[0] is line[0]:
            calls[0] = 0
        if calls == sorted(calls):
            found.append((direction, calls))
    return min(found, key=lambda each: each[1][-1] - each[1][0])


def _laid(trip: FeedTrip, calls: np.ndarray, along_m: np.ndarray) -> Train:
    known = ~np.isnan(trip.departures_s)
    arrivals_s = trip.arrivals_s[known]
    given_s = np.column_stack([arrivals_s, trip.departures_s[known]]).ravel()
    passed_m = along_m[calls[0] : calls[-1] + 1]
    if not (known[0] and known[-1] and (np.diff(given_s) >= 0).all()):
        return Train(trip, calls, calls * 0.0, calls * 0.0, passed_m * 0.0)
    given_m = np.repeat(along_m[calls[known]], 2)
    given_m[::2] = np.nextafter(given_m[::2], -math.inf)  # so that a call's own is its departure
    passing_s = np.interp(passed_m, given_m, given_s)
    departures_s = passing_s[calls - calls[0]]
    return Train(
        trip, calls, np.where(known, trip.arrivals_s, departures_s), departures_s, passing_s
    )
