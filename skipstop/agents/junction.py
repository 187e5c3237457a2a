"""Where two tracks join: the trips to come there, and who waits in a loop for whom."""

import math
from collections.abc import Container

import numpy as np

from skipstop.agents.logbook import Call
from skipstop.schedules.course import Course
from skipstop.schedules.timetable import Trip

# A trip is faster than another if it takes at most this share of its time for each metre.
_FASTER = 0.95
# A vehicle waits for one that has turned out to be late by at most this much more.
_PATIENCE_S, _TIMETABLED_PATIENCE_S = 60, 300


class Junction:
    """`coming` has the trips that are yet to be given it, with their planned times, in order."""

    def __init__(self) -> None:
        self.coming: dict[Trip, float] = {}

    def expect(self, trip: Trip, planned_s: float) -> None:
        """After those of its own line, which left before it; among other lines', by the plan."""
        later = []
        for other, other_s in reversed(self.coming.items()):
            if other.course.route == trip.course.route or other_s <= planned_s:
                break
            later.append(other)
        self.coming[trip] = planned_s
        self._move_back(later[::-1])

    def grant(self, trip: Trip) -> set[Trip]:
        """The trip has its turn. Returns those that were expected before it."""
        if trip not in self.coming:
            return set()
        passed = set()
        for other in self.coming:
            if other is trip:
                break
            passed.add(other)
        del self.coming[trip]
        return passed

    def promote(self, trip: Trip, passed: Container[Trip]) -> None:
        """Expect the trip before all of these."""
        order = list(self.coming)
        first = next((place for place, other in enumerate(order) if other in passed), None)
        if trip in self.coming and first is not None and first < order.index(trip):
            self._move_back([other for other in order[first:] if other is not trip])

    def _move_back(self, trips: list[Trip]) -> None:
        for trip in trips:
            self.coming[trip] = self.coming.pop(trip)


class Loop:
    """A platform's second track, up to its `exit`. A faster vehicle may be due `within_s`.

    `loops` are the stations of its line that have one.
    """

    def __init__(
        self, platform: int, exit: Junction, within_s: float, published: bool, loops: Container[int]
    ) -> None:
        self._platform, self._exit, self._loops = platform, exit, loops
        self._within_s, self._published = within_s, published

    def keeps(self, call: Call, now_s: float) -> bool:
        """Whether a vehicle that is ready to leave is to let another go first.

        It chooses whom to wait for just once, or a stream of others could keep it for ever.
        """
        if call.awaited is None:
            call.awaited = {
                other: until_s
                for other in self._exit.coming
                if other is not call.trip and (until_s := self._until_s(call, other, now_s)) > now_s
            }
        return any(
            now_s < until_s and other in self._exit.coming
            for other, until_s in call.awaited.items()
        )

    def is_passed_by(self, trip: Trip) -> bool:
        """Whether the timetable has this trip call here and leave before one that came earlier."""
        coming = self._exit.coming
        for other, planned_s in coming.items() if self._published and trip in coming else ():
            if other is trip:
                break
            if planned_s > coming[trip] and self._platform in other.course.platforms:
                return True
        return False

    def _is_to_pass(self, call: Call, other: Trip) -> bool:
        """Whether the timetable has the other pass here, or so soon after that it must be here."""
        trip, onward = call.trip, call.index + 1
        behind_s = self._exit.coming[other] - self._exit.coming.get(trip, -math.inf)
        if self._exit.coming[other] <= trip.arrivals_s[call.index] or behind_s == math.inf:
            return False
        if behind_s < 0:
            return True
        ahead_s = trip.arrivals_s[onward] - _reaches_s(other, trip.course, onward)
        can_wait = trip.course.stations[onward] in self._loops and onward + 1 < len(trip.arrivals_s)
        return ahead_s > (behind_s if can_wait else 0)

    def _until_s(self, call: Call, other: Trip, now_s: float) -> float:
        trip, planned_s = call.trip, self._exit.coming[other]
        due_s = planned_s + other.late_s(now_s)
        if self._published and self._is_to_pass(call, other):
            return min(due_s + _PATIENCE_S, now_s + _TIMETABLED_PATIENCE_S)
        passes = self._platform not in other.course.platforms
        # The wagons of one cycle take turns at being the faster.
        in_step = trip.course.sub_platforms[0] and other.course.sub_platforms[0]
        faster = other.pace < _FASTER * trip.pace and not in_step
        if passes and faster and due_s <= now_s + self._within_s:
            return max(due_s, now_s) + _PATIENCE_S if self._within_s else -math.inf
        return -math.inf


def _reaches_s(trip: Trip, course: Course, call: int) -> float:
    """When the trip is planned to be at another course's call; never, if it does not get there."""
    own = trip.course
    if course.platforms[call] in own.platforms[1:]:
        return trip.arrivals_s[own.platforms.index(course.platforms[call], 1)]
    if own.route != course.route:
        return math.inf
    return float(np.interp(course.fronts_m[call], own.fronts_m, trip.departures_s, right=math.inf))
