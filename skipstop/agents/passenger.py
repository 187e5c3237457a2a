"""A passenger, from entering a station until arriving."""

from __future__ import annotations

import math
from bisect import insort
from operator import attrgetter
from typing import TYPE_CHECKING

import mesa

from skipstop.agents.logbook import Call
from skipstop.agents.platform import Platform
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.connections import Connections
from skipstop.schedules.pattern import berth_of

if TYPE_CHECKING:
    from skipstop.agents.world import World


class Passenger(mesa.Agent):  # type: ignore[misc]
    """`leg_end` is where it gets off next: its destination, or a station to change at."""

    # Slots, Mesa's three included, spare each passenger a dict.
    __slots__ = (
        *("model", "unique_id", "pos", "world", "number", "destination", "call"),
        *("leg_end", "queued_s", "ready_s", "left_behind", "missed_s"),
    )

    leg_end: int
    queued_s: float
    ready_s: float

    def __init__(self, model: mesa.Model, world: World, number: int, destination: int) -> None:
        super().__init__(model)
        self.world = world
        self.number = number
        self.destination = destination
        self.call: Call | None = None
        self.left_behind = 0
        self.missed_s = math.inf

    def wait_at(self, station: int, now_s: float) -> None:
        """Enter the station, or change at it: choose a sub-platform, walk there and queue."""
        self.queued_s = now_s
        self._choose(station, now_s).append(self)

    def choose_again(self, station: int, now_s: float) -> None:
        """The service has changed: choose anew, keeping the priority."""
        insort(self._choose(station, now_s), self, key=attrgetter("queued_s"))

    def _choose(self, station: int, now_s: float) -> list[Passenger]:
        world = self.world
        self.leg_end = destination = self.destination
        platform = world.platforms[destination < station][station]
        routes = platform.mode.routes
        if routes.connections is not None:
            platform = self._plan_connection(routes.connections, station, now_s)
        elif routes.changes:
            platform = self._plan_change(platform)
        on_map = platform.mode.routes.map[station][self.leg_end]
        if len(on_map) == 1 and not world.walk_speed_ms:
            self.ready_s = now_s
            return platform.queues[on_map[0]]
        if world.chooses_at_random and on_map:
            sub_platform = on_map[len(on_map) > 1 and int(world.choice_rng.random() * len(on_map))]
            self.ready_s = now_s + self._walk_s(platform, None, sub_platform)
        else:
            sub_platform, self.ready_s = self.read_board(platform, None, now_s)
        return platform.queues[sub_platform]

    def _plan_change(self, onward: Platform) -> Platform:
        """Take the quickest route. While a switch is under way, trust the later of two modes."""
        station, platforms = onward.station, self.world.platforms
        pair = station, self.destination
        self.leg_end = onward.mode.routes.changes.get(pair, self.destination)
        platform = platforms[self.leg_end < station][station]
        if platform.mode.from_s > onward.mode.from_s:
            self.leg_end = platform.mode.routes.changes.get(pair, self.destination)
        return platforms[self.leg_end < station][station]

    def _plan_connection(self, connections: Connections, station: int, now_s: float) -> Platform:
        """Take the timetable's best way, counting on the trains that are late but yet to come."""
        platforms, ways = self.world.platforms, []
        for direction in (UP, DOWN):
            from_s = platforms[direction][station].earliest_planned_s(now_s)
            cost_s, leg_end = connections.best(station, direction, from_s, self.destination)
            ways.append((cost_s + now_s - from_s, leg_end))
        _, self.leg_end = min(ways)
        return platforms[self.leg_end < station][station]

    def read_board(self, platform: Platform, at: str | None, now_s: float) -> tuple[str, float]:
        """The sub-platform of the first vehicle that can be caught, and when it is reached."""
        for trip, sub_platform in platform.due:
            if self.leg_end in trip.course.call_at:
                walk_s = self._walk_s(platform, at, sub_platform)
                if not walk_s or now_s + walk_s <= trip.leaves_s(platform.station, now_s):
                    return sub_platform, now_s + walk_s
        on_map = platform.mode.routes.map[platform.station][self.leg_end] or [""]
        sub_platform = at if at is not None and at in on_map else on_map[0]
        return sub_platform, now_s + self._walk_s(platform, at, sub_platform)

    def _walk_s(self, platform: Platform, at: str | None, to: str) -> float:
        """From one sub-platform to another, or from the entrance at the platform's middle."""
        speed_ms = self.world.walk_speed_ms
        if speed_ms is None or not to:
            return 0.0
        start = berth_of(at) if at else (platform.mode.berths - 1) / 2
        return abs(berth_of(to) - start) * self.world.service.pitch_m / speed_ms

    def miss(self, now_s: float) -> None:
        """A vehicle that would have done has left full."""
        self.left_behind += 1
        self.missed_s = min(self.missed_s, now_s)
        self.world.logbook.left_behind[self.number] = self.left_behind

    def board(self, call: Call) -> None:
        logbook = self.world.logbook
        if self.call is None:
            logbook.first_call[self.number] = call.number
        else:
            logbook.transfers[self.number] += 1
        if self.number >= logbook.counted:
            call.boarded_uncounted += 1
        self.call = call

    def alight(self, station: int, now_s: float) -> None:
        """Leave the vehicle: for good at the destination, and else to wait for the next."""
        logbook, call, number = self.world.logbook, self.call, self.number
        assert call is not None
        logbook.ride_s[number] += now_s - call.departed_s
        if self.left_behind:
            logbook.left_behind[number] = self.left_behind
            logbook.extra_wait_s[number] += max(call.departed_s - self.missed_s, 0.0)
            self.missed_s = math.inf
        if station != self.destination:
            self.wait_at(station, now_s)
            return
        logbook.arrived_s[number] = now_s
        logbook.delivered += number < logbook.counted
        self.model.deregister_agent(self)
