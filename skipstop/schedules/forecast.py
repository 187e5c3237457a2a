"""When each trip will really be where, overtaking included, and the quickest routes by that."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from skipstop.scenario.network import Network
from skipstop.schedules.connections import Connections, Timed
from skipstop.schedules.timetable import Trip

# Nobody changes trains to gain less than this.
_CHANGE_S = 5.0

Times = tuple[list[float], list[float]]  # a trip's arrivals and departures


class Prospect(NamedTuple):
    """What somebody who boards a trip can expect."""

    leaves_s: float
    arrives_s: float
    changes: int
    leg_end: int


class Forecast:
    """`rehearsed` has the times of a run without passengers, chance or incidents.

    The trips of another run of the same plan are known by their route and their turn on it.
    """

    def __init__(self, network: Network, rehearsed: Mapping[Trip, Times]) -> None:
        self._numbers = {(trip.course.route, trip.turn): n for n, trip in enumerate(rehearsed)}
        self._trips = [
            Timed(trip.course, *times, self._number(trip.next_lap) if trip.next_lap else None)
            for trip, times in rehearsed.items()
        ]
        self._connections = Connections(network, self._trips, _CHANGE_S)

    def quickest(self, trip: Trip, call: int, to: int, now_s: float) -> Prospect | None:
        """None where the forecast does not reach."""
        if (number := self._number(trip)) is None:
            return None
        best = self._connections.aboard[number][call]
        if best.cost_s.item(to) == math.inf:
            return None
        return self.by_way_of(trip, call, best.leg_end.item(to), to, now_s)

    def by_way_of(
        self, trip: Trip, call: int, leg_end: int, to: int, now_s: float
    ) -> Prospect | None:
        """For somebody who gets off at `leg_end`, and takes the quickest way from there."""
        if (number := self._number(trip)) is None:
            return None
        timed = self._trips[number]
        late_s = self._late_s(trip, timed, now_s)
        leaves_s, last = timed.departures_s[call] + late_s, timed.course.call_to(leg_end, call)
        if last is None and timed.next_lap is not None:
            timed = self._trips[timed.next_lap]
            last = timed.course.call_to(leg_end, 0)
        if last is None:
            return None
        platform, arrival_s = timed.course.platforms[last], timed.arrivals_s[last] + late_s
        cost_s, changes = self._connections.from_platform(platform, arrival_s, to)
        return Prospect(leaves_s, cost_s, changes, leg_end) if cost_s < math.inf else None

    def _number(self, trip: Trip) -> int | None:
        return self._numbers.get((trip.course.route, trip.turn))

    def _late_s(self, trip: Trip, timed: Timed, now_s: float) -> float:
        """As at its latest departure, or more if its next is overdue."""
        call, left_s = trip.last_left
        late_s = left_s - timed.departures_s[call] if call >= 0 else 0.0
        return max(late_s, now_s - timed.departures_s[call + 1])
