"""One direction's platform at a station: where people read the board, choose a place and wait."""

import random
from collections.abc import Container, Iterator, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from skipstop.agents.board import Board
from skipstop.agents.decisions import Option
from skipstop.agents.queues import PRIORITY, LeftBehind, Queues, Waiting
from skipstop.schedules.pattern import berth_of
from skipstop.schedules.timetable import Mode, Trip

T = TypeVar("T")


class Traveller(Waiting, Protocol):
    """What a platform asks of those who wait on it."""

    @property
    def decides_alone(self) -> bool: ...

    def miss(self, now_s: float) -> None: ...

    def move_along(self, platform: "Platform[Any]", at: str, now_s: float) -> None: ...

    def choose_again(self, station: int, now_s: float) -> None: ...


P = TypeVar("P", bound=Traveller)


class Habits(NamedTuple):
    """How people use every platform. With `lots`, they go by the map and not by the board."""

    walk_speed_ms: float | None
    pitch_m: float
    lots: random.Random | None


def draw(lots: random.Random, among: Sequence[T]) -> T:
    return among[int(lots.random() * len(among))] if len(among) > 1 else among[0]


class Platform(Generic[P]):
    """It shows the map of `mode`, which is that of its next vehicle.

    Where a method takes `at`, that is the sub-platform on which somebody stands, or None for the
    entrance in the platform's middle.
    """

    def __init__(self, station: int, name: str, direction: int, mode: Mode, habits: Habits) -> None:
        self.station, self.name, self.direction, self.mode = station, name, direction, mode
        self.board = Board(station, mode)
        self.queues: Queues[P] = Queues()
        self._speed_ms, self._pitch_m, self._lots = habits

    def options(self, leg_end: int, destination: int, at: str | None, now_s: float) -> list[Option]:
        """An option for each sub-platform from which to ride to `leg_end`, the soonest first."""
        routes, lengths = self.mode.routes, self.queues.lengths()
        on_map, onward = routes.map[self.station][leg_end], routes.onward(leg_end, destination)
        only = on_map[0] if at is None and len(on_map) == 1 and not self._speed_ms else None
        found: dict[str, Option] = {}
        wait_s = 0.0
        for name, leaves_s, ride_s in self._departures(leg_end, at, now_s):
            if name not in found and only in (None, name):
                walk_s = self._walk_s(at, name)
                wait_s = max(wait_s, leaves_s - now_s, walk_s)  # nobody overtakes
                expected = wait_s, ride_s + onward.seconds, onward.vehicles, lengths.get(name, 0)
                found[name] = Option(name, *expected, walk_s, self.name, name in on_map)
        return list(found.values())

    def usual_choice(self, leg_end: int, now_s: float) -> tuple[str, float]:
        """Where `Passenger.choose` goes from the entrance, and when it is there.

        This quick path spares most people the making of their options.
        """
        on_map = self.mode.routes.map[self.station][leg_end]
        if len(on_map) == 1 and not self._speed_ms:
            return on_map[0], now_s
        if self._lots is None or not on_map:
            return self._first_due(leg_end, None, now_s)
        sub_platform = draw(self._lots, on_map)
        return sub_platform, now_s + self._walk_s(None, sub_platform)

    def see_off(self, trip: Trip, call: int, leaves_s: float, full: bool, now_s: float) -> None:
        """A vehicle leaves or passes. If it is `full`, it leaves behind those who wanted it."""
        sub_platform = trip.course.sub_platforms[call]
        self.board.latest.append((leaves_s, trip.departures_s[call]))
        self.board.strike(trip, sub_platform)
        if full:
            self._leave_behind(sub_platform, trip.course.call_at, now_s)
        self.look_ahead(now_s)

    def look_ahead(self, now_s: float) -> None:
        """Show the next vehicle's map. If its routes are new, everybody chooses again."""
        before, self.mode = self.mode, self.board.next_mode
        routes = self.mode.routes
        # Where people change, some may have come here by the routes of a mode that skips it.
        if self.mode is not before and (routes is not before.routes or routes.changes):
            self.think_again(now_s)

    def think_again(self, now_s: float) -> None:
        """Everybody chooses anew."""
        for person in sorted(self.queues.empty(), key=PRIORITY):
            person.choose_again(self.station, now_s)

    def drop(self, person: P) -> None:
        self.queues.drop(person)

    def _leave_behind(self, sub_platform: str, serves: Container[int], now_s: float) -> None:
        """They keep their priority, and choose again."""
        groups = self.queues.groups
        missed = self.queues.groups_for(sub_platform, serves, now_s)
        for group in missed:
            group.misses += 1
        leg_ends = set()
        for person in self.queues.take_singles(sub_platform, serves, now_s):
            person.miss(now_s)
            leg_ends.add(person.leg_end)
            if person.decides_alone:
                person.move_along(self, sub_platform, now_s)
                continue
            if person.leg_end not in groups:
                groups[person.leg_end] = LeftBehind(sub_platform)
                missed.append(groups[person.leg_end])
            groups[person.leg_end].add(person)
        for group in missed:
            leg_end = group.people[0].leg_end
            group.sub_platform, group.ready_s = self._first_due(leg_end, sub_platform, now_s)
        by_timetable = self.mode.routes.connections is not None
        if by_timetable and not all(map(self.board.serves_soon, {*groups, *leg_ends})):
            self.think_again(now_s)

    def _first_due(self, leg_end: int, at: str | None, now_s: float) -> tuple[str, float]:
        """The sub-platform of the first vehicle that can be caught, and when it is reached."""
        for trip, sub_platform in self.board.due:
            if leg_end in trip.course.call_at:
                if not self._speed_ms:
                    return sub_platform, now_s
                if self._can_catch(trip, at, sub_platform, now_s):
                    return sub_platform, now_s + self._walk_s(at, sub_platform)
        sub_platform = self._by_map(leg_end, at)[0]
        return sub_platform, now_s + self._walk_s(at, sub_platform)

    def _departures(
        self, leg_end: int, at: str | None, now_s: float
    ) -> Iterator[tuple[str, float, float]]:
        """Sub-platform, time and ride: of those on the board, and then of those on the map."""
        for trip, sub_platform in self.board.due:
            call_at = trip.course.call_at
            if leg_end in call_at and self._can_catch(trip, at, sub_platform, now_s):
                ride_s = (
                    trip.arrivals_s[call_at[leg_end]] - trip.departures_s[call_at[self.station]]
                )
                yield sub_platform, trip.leaves_s(self.station, now_s), ride_s
        later_s = now_s + self.mode.cycle_s(self.direction)
        for sub_platform in self._by_map(leg_end, at):
            yield sub_platform, later_s, self.mode.routes.ride_s(self.station, leg_end)

    def _by_map(self, leg_end: int, at: str | None) -> Sequence[str]:
        """With nothing on the board, somebody who is at a right place stays there."""
        on_map = self.mode.routes.map[self.station][leg_end] or ("",)
        return sorted(on_map, key=lambda name: name != at)

    def _can_catch(self, trip: Trip, at: str | None, sub_platform: str, now_s: float) -> bool:
        """Nobody knows when a trip that is overdue to begin will come, so people try for it."""
        walk_s = self._walk_s(at, sub_platform)
        if not walk_s or trip.is_overdue(now_s):
            return True
        return now_s + walk_s <= trip.leaves_s(self.station, now_s)

    def _walk_s(self, at: str | None, to: str) -> float:
        if self._speed_ms is None or not to:
            return 0.0
        start = berth_of(at) if at else (self.mode.berths - 1) / 2
        return abs(berth_of(to) - start) * self._pitch_m / self._speed_ms
