"""All the platforms, and the way through them."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Generic

from skipstop.agents.platform import Habits, P, Platform
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.connections import Connections
from skipstop.schedules.timetable import Mode


class Concourse(Generic[P]):
    """`platforms` are by direction and station."""

    def __init__(self, names: Sequence[str], mode: Mode, habits: Habits) -> None:
        self.lots = habits.lots
        self.platforms: list[list[Platform[P]]] = [
            [Platform(station, name, direction, mode, habits) for station, name in enumerate(names)]
            for direction in (UP, DOWN)
        ]

    def __iter__(self) -> Iterator[Platform[P]]:
        return chain.from_iterable(self.platforms)

    def route(self, station: int, destination: int, now_s: float) -> tuple[Platform[P], int]:
        """The platform to go to, and the station to ride to from there."""
        platform = self.platforms[destination < station][station]
        routes = platform.mode.routes
        if routes.connections is not None:
            leg_end = self._by_timetable(routes.connections, station, destination, now_s)
        elif routes.changes:
            leg_end = self._by_map(platform, destination)
        else:
            return platform, destination
        return self.platforms[leg_end < station][station], leg_end

    def _by_map(self, onward: Platform[P], destination: int) -> int:
        """Take the quickest route. While a switch is under way, trust the later of two modes."""
        station = onward.station
        leg_end = onward.mode.routes.first_leg(station, destination)
        mode = self.platforms[leg_end < station][station].mode
        if mode.from_s > onward.mode.from_s:
            return mode.routes.first_leg(station, destination)
        return leg_end

    def _by_timetable(
        self, connections: Connections, station: int, destination: int, now_s: float
    ) -> int:
        """Take the timetable's best route, counting on the trains that are late but yet to come."""
        routes = []
        for direction in (UP, DOWN):
            from_s = self.platforms[direction][station].board.earliest_planned_s(now_s)
            cost_s, leg_end = connections.best(station, direction, from_s, destination)
            routes.append((cost_s + now_s - from_s, leg_end))
        return min(routes)[1]
