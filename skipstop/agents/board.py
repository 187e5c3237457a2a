"""The departure board of one platform."""

from collections import deque
from collections.abc import Callable
from itertools import islice

from skipstop.schedules.timetable import Mode, Trip

_SOON = 3  # trains


class Board:
    """`due` has the trips to call here, with their sub-platform, in order of coming.

    `latest` has the last few departures, as they were and as they were planned.
    """

    def __init__(self, station: int, mode: Mode) -> None:
        self._station = station
        self.due: deque[tuple[Trip, str]] = deque()
        self.latest: deque[tuple[float, float]] = deque(maxlen=7)
        self.last_announced = mode

    @property
    def next_mode(self) -> Mode:
        """That of the next vehicle."""
        return self.due[0][0].mode if self.due else self.last_announced

    def strike(self, trip: Trip, sub_platform: str) -> None:
        self.due.remove((trip, sub_platform))

    def line_up(self, trip: Trip, sub_platform: str, ahead: Callable[[Trip], bool]) -> None:
        """Show a trip that has joined the line behind the last of those that are `ahead` of it."""
        places = [place for place, (other, _) in enumerate(self.due, 1) if ahead(other)]
        self.due.insert(max(places, default=0), (trip, sub_platform))

    def earliest_planned_s(self, now_s: float) -> float:
        """The time from which the timetable's trips are still to come."""
        if not self.due:
            return now_s
        trip = self.due[0][0]
        return min(trip.departures_s[trip.course.call_at[self._station]], now_s)

    def serves_soon(self, station: int) -> bool:
        return any(station in trip.course.call_at for trip, _ in islice(self.due, _SOON))
