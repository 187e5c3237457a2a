"""The autonomous wagon, which decides for itself whether to make a request stop."""

import math
from collections.abc import Set

import numpy as np

from skipstop.agents.decisions import Request
from skipstop.agents.vehicle import Vehicle


class Wagon(Vehicle):
    """Runs alone, or coupled to others on a course of request stops, where they decide as one.

    Subclass it, and replace `will_call` or `hold_s`, to change how wagons drive.
    """

    _decided_s = -math.inf  # when the wagon behind last made it decide

    def will_call(self, request: Request) -> bool:
        """At a request stop's braking point. A wagon with somebody to set down calls anyway."""
        return request.alighting > 0 or (request.waiting > 0 and request.room > 0)

    def reach_braking_point(self, now_s: float) -> None:
        """Call or pass. The wagons ahead choose first, or two would stop for one passenger."""
        if self._decided_s == self._track.clock_s:
            return
        self.stop.nearing.remove(self)
        if self.stop.nearing:
            self._let_those_ahead_decide(now_s)
        must_call = self._alighting > 0 or self.siding_s is not None
        if must_call and type(self).will_call is _USUAL_DECISION:  # which need not be asked
            super().reach_braking_point(now_s)
            return
        request = self._request(now_s)
        if self._wants_to_call(request) or must_call:
            super().reach_braking_point(now_s)
        else:
            self._pass(now_s, full=request.waiting > 0 and not request.room and not self.stop.bound)

    def _let_those_ahead_decide(self, now_s: float) -> None:
        nearing, own_m = self.stop.nearing, self._to_go_m(self)
        for other in [each for each in nearing if self._to_go_m(each) < own_m]:
            if other in nearing and isinstance(other, Wagon):
                other.reach_braking_point(now_s)
                other._decided_s = self._track.clock_s

    def _to_go_m(self, vehicle: Vehicle) -> float:
        """To the front of the platform at which it calls next."""
        return vehicle.trip.course.fronts_m[vehicle.index] - self._track.position_m(vehicle.row)

    def _request(self, now_s: float) -> Request:
        platform, course = self.stop.platform, self.trip.course
        ahead = (other for other in self.stop.bound if other.sub_platform == self.sub_platform)
        room_ahead = sum(_room_for(other, course.ahead[self.index]) for other in ahead)
        waiting = max(platform.queues.wanting(course, self.index, now_s) - room_ahead, 0)
        alighting, room = self._alighting, self.capacity - self.load
        return Request(platform.name, self.direction, now_s, alighting, waiting, room)

    def _wants_to_call(self, request: Request) -> bool:
        answer = self.will_call(request)
        if not isinstance(answer, int | np.bool_):
            raise ValueError(
                f"{type(self).__name__}.will_call gave {answer!r:.200} at {request.station}. "
                "Return True or False."
            )
        return bool(answer)

    def _pass(self, now_s: float, full: bool) -> None:
        trip = self.trip
        to_go_m = trip.course.stops_m[self.index] - self._track.position_m(self.row)
        passing_s = now_s + to_go_m / max(self.speed_ms, math.sqrt(to_go_m), 1.0)
        self.stop.platform.see_off(trip, self.index, passing_s, full, now_s)
        self._timekeeper.excuse(trip, self.index)
        self._expected_s -= trip.course.passing_saves_s[self.index] / self._pace
        self._head_on(self._pace, is_passing=True)

    def _head_on(self, pace: float, is_passing: bool = False) -> None:
        super()._head_on(pace, is_passing)
        if self.trip.course.on_request and not self.at_last_call:
            self.stop.nearing.append(self)
            self._track.leave_open(self.row)


_USUAL_DECISION = Wagon.will_call


def _room_for(vehicle: Vehicle, places: Set[int]) -> int:
    """Places that it will have at its next call for people who want these stations."""
    if vehicle.siding_s is not None or not places <= vehicle.trip.course.ahead[vehicle.index]:
        return 0
    return vehicle.capacity - vehicle.load + vehicle._alighting
