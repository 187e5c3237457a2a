"""On a ring: which lap each vehicle goes on to, with its riders aboard."""

from collections import defaultdict, deque

from skipstop.schedules.course import Course
from skipstop.schedules.timetable import READY_TOLERANCE_S, Trip

# To a timetable file, a vehicle stands at most this long for its next lap.
_LONGEST_STAND_S = 600


class Laps:
    """A vehicle keeps its pattern. One that has no next lap sets everybody down, and leaves."""

    def __init__(self) -> None:
        self._open: dict[Course, deque[Trip]] = defaultdict(deque)

    def follow_on(self, trip: Trip) -> bool:
        """Whether a vehicle that is on the ring by then will run this trip."""
        if not trip.course.is_lap:
            return False
        waiting, leaves_s = self._open[trip.course], trip.departures_s[0]
        while waiting and leaves_s > _back_s(waiting[0]) + _longest_stand_s(waiting[0]):
            waiting.popleft()
        follows = bool(waiting) and _back_s(waiting[0]) <= leaves_s + READY_TOLERANCE_S
        if follows:
            waiting.popleft().next_lap = trip
        waiting.append(trip)
        return follows

    def end(self, trip: Trip) -> Trip | None:
        """Its vehicle leaves the ring. Returns the lap that now needs another."""
        if trip in self._open[trip.course]:
            self._open[trip.course].remove(trip)
        orphan, trip.next_lap = trip.next_lap, None
        return orphan


def _back_s(trip: Trip) -> float:
    """When its vehicle is planned to be ready for another lap."""
    return trip.departures_s[0] + trip.mode.lap_s if trip.mode.lap_s else trip.departures_s[-1]


def _longest_stand_s(trip: Trip) -> float:
    """A headway for each pattern. Where the service thins out, more than that means a spare."""
    if not trip.mode.lap_s:
        return _LONGEST_STAND_S
    spare_s = trip.mode.cycle_s(trip.course.direction) - trip.mode.lap_s
    return max(spare_s, trip.mode.gap_s(trip.course)) + READY_TOLERANCE_S
