"""Where to ride to first, by the trips that a timetable file really has at that time."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from skipstop.readers import limits
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.course import Course

# Somebody changes trains only to arrive this much sooner: a typical penalty in appraisal.
_CHANGE_S = 300


class _Trip(Protocol):
    course: Course
    arrivals_s: list[float]
    departures_s: list[float]


class _Best(NamedTuple):
    """By destination: the arrival with its penalties, and where to get off first."""

    cost_s: np.ndarray
    leg_end: np.ndarray

    def or_else(self, other: "_Best") -> "_Best":
        better = other.cost_s < self.cost_s
        return _Best(*(np.where(better, *pair) for pair in zip(other, self, strict=True)))


class Connections:
    """The profile form of the connection scan (Dibbelt et al., 2018), for all destinations."""

    def __init__(self, stations: int, trips: Sequence[_Trip]) -> None:
        runs = [
            (departure_s, number, call)
            for number, trip in enumerate(trips)
            for call, departure_s in enumerate(trip.departures_s[:-1])
        ]
        cure = "Keep only the trips of the day that you simulate."
        limits.at_most(
            len(runs) * stations, limits.CONNECTIONS, "timetable: calls × stations", cure
        )
        self._none = _Best(np.full(stations, math.inf), np.arange(stations, dtype=np.int16))
        # By station and direction, from the last departure back: minus its time, and the best.
        self._times_s: dict[tuple[int, int], list[float]] = defaultdict(list)
        self._best: dict[tuple[int, int], list[_Best]] = defaultdict(list)
        aboard = [self._none] * len(trips)
        for departure_s, number, call in sorted(runs, reverse=True):
            course = trips[number].course
            getting_off = self._get_off(
                course.stations[call + 1], trips[number].arrivals_s[call + 1]
            )
            aboard[number] = aboard[number].or_else(getting_off)
            place = course.stations[call], course.direction
            self._best[place].append(aboard[number].or_else(self._after(*place, departure_s)))
            self._times_s[place].append(-departure_s)

    def best(self, station: int, direction: int, from_s: float, to: int) -> tuple[float, int]:
        """The cost and the first leg's end, by the trips planned to leave at `from_s` or later."""
        best = self._after(station, direction, from_s)
        return best.cost_s.item(to), best.leg_end.item(to)

    def _after(self, station: int, direction: int, from_s: float) -> _Best:
        later = bisect_right(self._times_s[station, direction], -from_s)
        return self._best[station, direction][later - 1] if later else self._none

    def _get_off(self, station: int, arrival_s: float) -> _Best:
        onward = (self._after(station, direction, arrival_s).cost_s for direction in (UP, DOWN))
        cost_s = np.minimum(*onward) + _CHANGE_S
        cost_s[station] = arrival_s
        return _Best(cost_s, np.full(len(cost_s), station, np.int16))
