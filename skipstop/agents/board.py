"""The departure board of one platform."""

from collections import deque
from collections.abc import Callable, Container, Hashable
from itertools import islice

from skipstop.schedules.timetable import Trip

_SOON = 3  # trains

Entry = tuple[Trip, int]  # a trip, and which of its calls is here


class Board:
    """`due` has the trips to call here, in order of coming.

    `latest` has the last few departures, as they were and as they were planned.
    """

    def __init__(self) -> None:
        self.due: deque[Entry] = deque()
        self.latest: deque[tuple[float, float]] = deque(maxlen=7)

    def show(self, trip: Trip, call: int) -> None:
        """After those of its own line, which left before it; among other lines', by the plan."""
        if not self.due or self.due[-1][0].course.route == trip.course.route:
            self.due.append((trip, call))
            return
        place = len(self.due)
        while place:
            other, other_call = self.due[place - 1]
            own_line = other.course.route == trip.course.route
            if own_line or other.departures_s[other_call] <= trip.departures_s[call]:
                break
            place -= 1
        self.due.insert(place, (trip, call))

    def strike(self, trip: Trip, call: int) -> None:
        self.due.remove((trip, call))

    def line_up(self, trip: Trip, call: int, ahead: Callable[[Entry], bool]) -> None:
        """Show a trip that has joined the line behind the last of those that are `ahead` of it."""
        places = [place for place, entry in enumerate(self.due, 1) if ahead(entry)]
        self.due.insert(max(places, default=0), (trip, call))

    def promote(self, trip: Trip, call: int, passed: Container[Trip]) -> None:
        """Show the trip before all of these."""
        for place, (other, _) in enumerate(self.due):
            if other is trip:
                return
            if other in passed:
                self.strike(trip, call)
                self.due.insert(place, (trip, call))
                return

    def earliest_planned_s(self, now_s: float) -> float:
        """The time from which the timetable's trips are still to come."""
        if not self.due:
            return now_s
        trip, call = self.due[0]
        return min(trip.departures_s[call], now_s)

    def serves_soon(self, wants: Hashable) -> bool:
        return any(wants in trip.course.serves[call] for trip, call in islice(self.due, _SOON))
