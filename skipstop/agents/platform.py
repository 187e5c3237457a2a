"""One direction's platform at a station: where people read the board, choose a place and wait."""

from collections.abc import Callable, Container, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from skipstop.agents.board import Board, Entry
from skipstop.agents.lots import Lots
from skipstop.agents.queues import PRIORITY, LeftBehind, Queues, Waiting
from skipstop.agents.tickets.office import Office
from skipstop.schedules.course import Course
from skipstop.schedules.pattern import berth_of
from skipstop.schedules.timetable import Mode, Trip


class Traveller(Waiting, Protocol):
    """What a platform asks of those who wait on it."""

    leg_end: int

    @property
    def decides_alone(self) -> bool: ...

    def miss(self, platform: int, now_s: float) -> None: ...

    def move_along(self, platform: "Platform[Any]", at: str, now_s: float) -> None: ...

    def choose_again(self, hall: int, now_s: float) -> None: ...


P = TypeVar("P", bound=Traveller)


class Habits(NamedTuple):
    """How people use every platform. With `lots`, they go by the map and not by the board."""

    walk_speed_ms: float | None
    pitch_m: float
    lots: Lots | None


@dataclass(eq=False)
class LineMap:
    """One line's map at a platform: that of `mode`, in which its next vehicle runs.

    `stations` has the line's own number for each of its places. It `varies` if the line has
    several modes.
    """

    route: int
    station: int
    stations: Mapping[int, int]
    varies: bool
    mode: Mode
    last_announced: Mode

    def sub_platforms(self, place: int) -> tuple[str, ...]:
        routes, to = self.mode.routes, self.stations.get(place)
        if to is None or routes.direction(self.station, to) != self.route % 2:
            return ()
        return routes.map[self.station][to]


class Platform(Generic[P]):
    """`maps` has one for each line that calls here. It calls `on_new_map` when one changes.

    Where a method takes `at`, that is the sub-platform on which somebody stands, or None for the
    entrance in the platform's middle. `wants` is as for `Course.serves`.
    """

    def __init__(
        self,
        number: int,
        name: str,
        hall: int,
        maps: Sequence[LineMap],
        habits: Habits,
        office: Office,
        on_new_map: Callable[[], None],
    ) -> None:
        self.number, self.name, self.hall, self.maps = number, name, hall, maps
        self.board = Board()
        self.queues: Queues[P] = Queues(office, self)
        self.awaited: set[Course] = set()  # by somebody who lets other vehicles go
        self._speed_ms, self._pitch_m, self._lots = habits
        self._on_new_map, self._varying = on_new_map, tuple(each for each in maps if each.varies)
        self._on_map: dict[int, tuple[str, ...]] = {}
        self._middle = self._find_middle()

    def on_map(self, place: int) -> tuple[str, ...]:
        """The sub-platforms from which vehicles go there."""
        if place not in self._on_map:
            names = {name for each in self.maps for name in each.sub_platforms(place)}
            self._on_map[place] = tuple(sorted(names))
        return self._on_map[place]

    def at_once(self, place: int) -> tuple[str, ...]:
        """The sub-platforms to draw from, where nobody needs to look at the board or to walk."""
        on_map = self.on_map(place)
        return on_map if not self._speed_ms and (len(on_map) == 1 or self._lots) else ()

    def usual_choice(self, leg_end: int, wants: Hashable, now_s: float) -> tuple[str, float]:
        """Where `Passenger.choose` goes from the entrance, and when it is there.

        This quick path spares most people the making of their options.
        """
        on_map = self._on_map.get(leg_end) or self.on_map(leg_end)
        if len(on_map) == 1 and not self._speed_ms:
            return on_map[0], now_s
        if self._lots is None or not on_map:
            return self._first_due(leg_end, wants, None, now_s)
        sub_platform = self._lots.draw(on_map)
        return sub_platform, now_s + self.walk_s(None, sub_platform) if self._speed_ms else now_s

    def places_for(
        self, leg_end: int, wants: Hashable, at: str | None, now_s: float
    ) -> dict[str, Entry | None]:
        """The sub-platforms that will do, the soonest first, each with its first trip if known."""
        on_map = self.on_map(leg_end)
        found: dict[str, Entry | None] = {}
        for trip, call in self.board.due:
            if wants in trip.course.serves[call] and self._can_catch(trip, call, at, now_s):
                found.setdefault(trip.course.sub_platforms[call], (trip, call))
        for name in self._by_map(leg_end, at) if on_map or not found else ():
            found.setdefault(name, None)
        if at is None and len(only := self.at_once(leg_end)) == 1:
            return {only[0]: found[only[0]]}
        return found

    def walk_s(self, at: str | None, to: str) -> float:
        if self._speed_ms is None or not to:
            return 0.0
        start = berth_of(at) if at else self._middle
        return abs(berth_of(to) - start) * self._pitch_m / self._speed_ms

    def see_off(self, trip: Trip, call: int, leaves_s: float, full: bool, now_s: float) -> None:
        """A vehicle leaves or passes. If it is `full`, it leaves behind those who wanted it."""
        self.board.latest.append((leaves_s, trip.departures_s[call]))
        self.board.strike(trip, call)
        stood_up = self._take_those_awaiting(trip.course) if self.awaited and not full else ()
        if full:
            self._leave_behind(trip.course.sub_platforms[call], trip.course.serves[call], now_s)
        for person in stood_up:
            person.choose_again(self.hall, now_s)
        if self._varying:
            self.look_ahead(now_s)

    def look_ahead(self, now_s: float) -> None:
        """Show the next vehicles' maps. If their routes are new, everybody chooses again."""
        is_new = False
        for each in self._varying:
            mode = each.last_announced
            for trip, _ in self.board.due:
                if trip.course.route == each.route:
                    mode = trip.mode
                    break
            if mode is not each.mode:
                # Where people change, some may have come by the routes of a mode that skips here.
                is_new |= mode.routes is not each.mode.routes or bool(mode.routes.changes)
                each.mode = mode
                self._on_map.clear()
                self._middle = self._find_middle()
                self._on_new_map()
        if is_new:
            self.think_again(now_s)

    def think_again(self, now_s: float) -> None:
        """Everybody chooses anew."""
        self.awaited.clear()
        for person in sorted(self.queues.empty(), key=PRIORITY):
            person.choose_again(self.hall, now_s)

    def drop(self, person: P) -> None:
        self.queues.drop(person)

    def _take_those_awaiting(self, course: Course) -> list[P]:
        """Those who waited for just this vehicle, and have not caught it."""
        if course not in self.awaited:
            return []
        self.awaited.remove(course)
        return self.queues.take_all({(place, course) for place in course.places})

    def _leave_behind(self, sub_platform: str, serves: Container[Hashable], now_s: float) -> None:
        """They keep their priority, and choose again."""
        groups = self.queues.groups
        missed = self.queues.groups_for(sub_platform, serves, now_s)
        for group in missed:
            group.misses += 1
        wanted = set()
        for person in self.queues.take_singles(sub_platform, serves, now_s):
            person.miss(self.number, now_s)
            wanted.add(person.leg_end)
            if person.decides_alone:
                person.move_along(self, sub_platform, now_s)
                continue
            if person.wants not in groups:
                groups[person.wants] = LeftBehind(sub_platform)
                missed.append(groups[person.wants])
            groups[person.wants].add(person)
        for group in missed:
            first = group.people[0]
            choice = self._first_due(first.leg_end, first.wants, sub_platform, now_s)
            group.sub_platform, group.ready_s = choice
        by_timetable = any(each.mode.routes.go_by_the_clock for each in self.maps)
        if by_timetable and not all(map(self.board.serves_soon, {*groups, *wanted})):
            self.think_again(now_s)

    def _first_due(
        self, leg_end: int, wants: Hashable, at: str | None, now_s: float
    ) -> tuple[str, float]:
        """The sub-platform of the first vehicle that can be caught, and when it is reached."""
        for trip, call in self.board.due:
            if wants in trip.course.serves[call] and (
                not self._speed_ms or self._can_catch(trip, call, at, now_s)
            ):
                sub_platform = trip.course.sub_platforms[call]
                break
        else:
            sub_platform = self._by_map(leg_end, at)[0]
        return sub_platform, now_s + self.walk_s(at, sub_platform) if self._speed_ms else now_s

    def _can_catch(self, trip: Trip, call: int, at: str | None, now_s: float) -> bool:
        """Nobody knows when a trip that is overdue to begin will come, so people try for it."""
        walk_s = self.walk_s(at, trip.course.sub_platforms[call])
        return not walk_s or now_s + walk_s <= trip.leaves_s(call, now_s) or trip.is_overdue(now_s)

    def _find_middle(self) -> float:
        """The entrance, counted in berths."""
        return (max(each.mode.berths for each in self.maps) - 1) / 2

    def _by_map(self, leg_end: int, at: str | None) -> Sequence[str]:
        """With nothing on the board, somebody who is at a right place stays there."""
        return sorted(self.on_map(leg_end) or ("",), key=lambda name: name != at)
