"""Keeping the boards right along a trip's whole course."""

from collections.abc import Container, Iterator

from skipstop.agents.concourse import Concourse
from skipstop.agents.passenger import Passenger
from skipstop.agents.platform import Platform
from skipstop.schedules.timetable import Trip


class Announcer:
    """Where a method takes `call`, it means the boards from that call of the trip on."""

    def __init__(self, concourse: Concourse[Passenger]) -> None:
        self._platforms = concourse.platforms

    def announce(self, trip: Trip, now_s: float) -> None:
        for platform, sub_platform in self._along(trip, 0):
            platform.board.due.append((trip, sub_platform))
        for platform in self._platforms[trip.course.direction]:
            platform.board.last_announced = trip.mode
            if len(platform.board.due) <= 1:
                platform.look_ahead(now_s)

    def cancel(self, trip: Trip, call: int, now_s: float) -> None:
        trip.on_boards = False
        for platform, sub_platform in self._along(trip, call):
            platform.board.strike(trip, sub_platform)
            platform.look_ahead(now_s)
            if sub_platform:  # those who waited for it may do better elsewhere
                platform.think_again(now_s)

    def reorder(self, trip: Trip, call: int, in_front: Container[Trip], now_s: float) -> None:
        """The trip has joined in mid-line, where it may have come before or after its turn."""

        def is_ahead(other: Trip) -> bool:
            begins_at = trip.course.call_at.get(other.course.stations[0])
            if other in in_front or other.number or begins_at is None:
                return other in in_front
            reached_s = trip.arrivals_s[begins_at] + now_s - trip.arrivals_s[call]
            return begins_at > call and other.arrivals_s[0] < reached_s

        for platform, sub_platform in self._along(trip, call):
            if trip.on_boards:
                platform.board.strike(trip, sub_platform)
            platform.board.line_up(trip, sub_platform, is_ahead)
            platform.look_ahead(now_s)
        trip.on_boards = True

    def _along(self, trip: Trip, call: int) -> Iterator[tuple[Platform[Passenger], str]]:
        course = trip.course
        platforms = self._platforms[course.direction]
        boarding = zip(course.stations[call:-1], course.sub_platforms[call:-1], strict=True)
        return ((platforms[station], sub_platform) for station, sub_platform in boarding)
