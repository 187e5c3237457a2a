"""Where to ride to first, by the trips that there really are at that time."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skipstop.readers import limits
from skipstop.scenario.line import DOWN, UP
from skipstop.scenario.network import Network
from skipstop.schedules.course import Course


class Timed(NamedTuple):
    """A trip's times. On a ring, its riders may stay aboard for the trip numbered `next_lap`."""

    course: Course
    arrivals_s: Sequence[float]
    departures_s: Sequence[float]
    next_lap: int | None = None


class Best(NamedTuple):
    """By destination: the arrival with its penalties, where to get off first, and the changes."""

    cost_s: np.ndarray
    leg_end: np.ndarray
    changes: np.ndarray

    def or_else(self, other: "Best") -> "Best":
        better = other.cost_s < self.cost_s
        if not better.any():
            return self
        return Best(*(np.where(better, *pair) for pair in zip(other, self, strict=True)))


class Connections:
    """The profile form of the connection scan (Dibbelt et al., 2018), for all destinations.

    Somebody changes trains only to arrive more than `penalty_s` sooner. `aboard` has, by trip and
    call, the best for those who board there.
    """

    def __init__(self, network: Network, trips: Sequence[Timed], penalty_s: float) -> None:
        runs = [
            (departure_s, number, call)
            for number, trip in enumerate(trips)
            for call, departure_s in enumerate(trip.departures_s[:-1])
        ]
        cure = "Keep only the trips and the hours of the day that you study."
        places = len(network)
        limits.at_most(len(runs) * places, limits.CONNECTIONS, "timetable: calls × stations", cure)
        self._penalty_s, self._no_changes = penalty_s, np.zeros(places, np.int8)
        self._none = Best(
            np.full(places, math.inf), np.arange(places, dtype=np.int16), self._no_changes
        )
        self._onward, self._on_foot = _walks(network)
        # By platform, from the last departure back: minus its time, and the best.
        self._times_s: dict[int, list[float]] = defaultdict(list)
        self._best: dict[int, list[Best]] = defaultdict(list)
        self.aboard = [[self._none] * len(trip.departures_s) for trip in trips]
        for departure_s, number, call in sorted(runs, reverse=True):
            course, arrivals_s, _, next_lap = trips[number]
            staying = self.aboard[number][call + 1]
            if next_lap is not None and call + 2 == len(arrivals_s):
                staying = self.aboard[next_lap][0]
            getting_off = self._get_off(course, call + 1, arrivals_s[call + 1])
            best = self.aboard[number][call] = staying.or_else(getting_off)
            platform = course.platforms[call]
            self._best[platform].append(best.or_else(self._after(platform, departure_s)))
            self._times_s[platform].append(-departure_s)

    def best(self, platform: int, from_s: float, to: int) -> tuple[float, int]:
        """The cost and the first leg's end, by the trips that leave at `from_s` or later."""
        best = self._after(platform, from_s)
        return best.cost_s.item(to), best.leg_end.item(to)

    def from_platform(self, platform: int, arrival_s: float, to: int) -> tuple[float, int]:
        """The cost and the changes, for somebody who gets off there."""
        found = [(arrival_s + s, 0) for place, s in self._on_foot[platform] if place == to]
        for onward, walk_s in self._onward[platform]:
            best = self._after(onward, arrival_s + walk_s)
            found.append((best.cost_s.item(to) + self._penalty_s, best.changes.item(to) + 1))
        return min(found)

    def _after(self, platform: int, from_s: float) -> Best:
        later = bisect_right(self._times_s[platform], -from_s)
        return self._best[platform][later - 1] if later else self._none

    def _get_off(self, course: Course, call: int, arrival_s: float) -> Best:
        platform, onward = course.platforms[call], self._none
        for other, walk_s in self._onward[platform]:
            best = self._after(other, arrival_s + walk_s)
            onward = best if onward is self._none else onward.or_else(best)
        cost_s, changes = onward.cost_s + self._penalty_s, onward.changes + 1
        for place, walk_s in self._on_foot[platform]:
            if arrival_s + walk_s < cost_s[place]:
                cost_s[place], changes[place] = arrival_s + walk_s, 0
        return Best(cost_s, np.full(len(cost_s), course.places[call], np.int16), changes)


_Reached = dict[int, list[tuple[int, float]]]


def _walks(network: Network) -> tuple[_Reached, _Reached]:
    """By platform: the platforms and the stations that are at most one walk away."""
    platforms: dict[int, list[int]] = defaultdict(list)
    for halls, own in zip(network.halls, network.platforms, strict=True):
        for hall, *pair in zip(halls, own[UP], own[DOWN], strict=True):
            platforms[hall] = list(dict.fromkeys([*platforms[hall], *pair]))
    onward, on_foot = {}, {}
    for hall, here in platforms.items():
        walks_s = {hall: 0.0} | network.passages.get(hall, {})
        for platform in here:
            onward[platform] = [
                (each, s) for other, s in walks_s.items() for each in platforms[other]
            ]
            on_foot[platform] = [(network.place_of_hall[other], s) for other, s in walks_s.items()]
    return onward, on_foot
