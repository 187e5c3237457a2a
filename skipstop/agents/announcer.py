"""Keeping the boards and the junctions right along a trip's whole course."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from skipstop.agents.board import Entry
from skipstop.agents.concourse import Concourse
from skipstop.agents.junction import Junction
from skipstop.agents.passenger import Passenger
from skipstop.agents.platform import LineMap, Platform
from skipstop.schedules.course import Course
from skipstop.schedules.timetable import Trip
from skipstop.track import Track


class _Crossing(NamedTuple):
    """A junction on a course: this `part` of the way from a call to the next."""

    junction: Junction
    call: int
    part: float


class Announcer:
    """Where a method takes `call`, it means the boards from that call of the trip on."""

    def __init__(self, concourse: Concourse[Passenger], track: Track) -> None:
        self._platforms, self._track = concourse.platforms, track
        self._junctions: dict[int, Junction] = defaultdict(Junction)
        self._crossings: dict[Course, dict[int, _Crossing]] = {}
        self._maps: dict[int, list[tuple[Platform[Passenger], LineMap]]] = defaultdict(list)
        for platform in concourse:
            for each in platform.maps:
                self._maps[each.route].append((platform, each))

    def junction(self, route: int, leg: int) -> Junction:
        """The one at which this leg begins."""
        return self._junctions[int(self._track.paths[route, leg]["link"])]

    def announce(self, trip: Trip, now_s: float) -> None:
        for platform, call in self._along(trip, 0):
            platform.board.show(trip, call)
        for junction, call, part in self._crossed_by(trip.course).values():
            left_s = trip.departures_s[call]
            junction.expect(trip, left_s + part * (trip.arrivals_s[call + 1] - left_s))
        for platform, own in self._maps[trip.course.route]:
            own.last_announced = trip.mode
            if own.mode is not trip.mode:
                platform.look_ahead(now_s)

    def merge(self, trip: Trip, leg: int, call: int, now_s: float) -> None:
        """The trip has been given a junction. Any that were to come first now follow it."""
        crossings = self._crossed_by(trip.course)
        if leg not in crossings or not (passed := crossings[leg].junction.grant(trip)):
            return
        for platform, later in self._along(trip, max(call, crossings[leg].call + 1)):
            platform.board.promote(trip, later, passed)
            platform.look_ahead(now_s)
        for onward, crossing in crossings.items():
            if onward > leg:
                crossing.junction.promote(trip, passed)

    def cancel(self, trip: Trip, call: int, now_s: float) -> None:
        trip.on_boards = False
        for crossing in self._crossed_by(trip.course).values():
            crossing.junction.coming.pop(trip, None)
        for platform, later in self._along(trip, call):
            platform.board.strike(trip, later)
            platform.look_ahead(now_s)
            # Those who waited for it may do better elsewhere.
            if trip.course.sub_platforms[later] or trip.course in platform.awaited:
                platform.think_again(now_s)

    def reorder(
        self, trip: Trip, call: int, positions_m: Mapping[Trip, float], now_s: float
    ) -> None:
        """The trip has joined the line, where it may have come before or after its turn."""
        course, late_s = trip.course, now_s - trip.arrivals_s[call]

        def is_ahead(here: int, entry: Entry) -> bool:
            other, other_call = entry
            if other.number:
                to_go_m = other.course.fronts_m[other_call] - positions_m.get(other, -np.inf)
                return to_go_m < course.fronts_m[here] - positions_m[trip]
            if other.course.route != course.route:
                starts_later_on = other.course.platforms[0] != course.platforms[call]
                sooner = other.departures_s[other_call] < trip.departures_s[here] + late_s
                return starts_later_on and sooner
            begins_at = course.call_at.get(other.course.stations[0], 0)
            return begins_at > call and other.arrivals_s[0] < trip.arrivals_s[begins_at] + late_s

        for platform, later in self._along(trip, call):
            if trip.on_boards:
                platform.board.strike(trip, later)
            platform.board.line_up(trip, later, partial(is_ahead, later))
            platform.look_ahead(now_s)
        trip.on_boards = True

    def _along(self, trip: Trip, call: int) -> Iterator[tuple[Platform[Passenger], int]]:
        numbers = trip.course.platforms
        return ((self._platforms[numbers[at]], at) for at in range(call, len(numbers) - 1))

    def _crossed_by(self, course: Course) -> dict[int, _Crossing]:
        """By leg."""
        if course not in self._crossings:
            first, last = (self._track.leg_at(course.route, course.stops_m[i]) for i in (0, -1))
            path, found = self._track.paths[course.route], {}
            for leg in range(first + 1, last + 1):
                if path[leg]["merges"]:
                    where = np.interp(
                        path[leg]["start_m"], course.stops_m, range(len(course.stops_m))
                    )
                    call = min(int(where), len(course.run_s) - 1)
                    found[leg] = _Crossing(
                        self.junction(course.route, leg), call, float(where - call)
                    )
            self._crossings[course] = found
        return self._crossings[course]
