"""One direction's platform at a station: its board, its queues and the order of boarding."""

from __future__ import annotations

import heapq
from collections import defaultdict, deque
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from itertools import islice
from operator import attrgetter
from typing import TYPE_CHECKING

from skipstop.scenario.settings import Incident
from skipstop.schedules.timetable import Mode, Trip

if TYPE_CHECKING:
    from skipstop.agents.passenger import Passenger
    from skipstop.agents.vehicle import Vehicle

_PRIORITY = attrgetter("queued_s")
_SOON = 3  # trains


@dataclass(slots=True, eq=False)
class Crowd:
    """People who have been left behind and are bound for one station.

    They read the same board, so they move as one, and `misses` counts for all of them. Thus a call
    costs the same however long the queue is.
    """

    sub_platform: str
    ready_s: float = 0.0
    misses: int = 0
    people: deque[Passenger] = field(default_factory=deque)

    def add(self, passenger: Passenger) -> None:
        passenger.left_behind -= self.misses
        place = len(self.people)
        while place and self.people[place - 1].queued_s > passenger.queued_s:
            place -= 1
        self.people.insert(place, passenger)

    def release(self) -> Passenger:
        passenger = self.people.popleft()
        passenger.left_behind += self.misses
        return passenger


class Platform:
    """`due` is the board: the trips to call here, with their sub-platform, in order of coming.

    `bound` has the vehicles that stand here with open doors or have decided to call, in order;
    `nearing` has those that are yet to decide.
    """

    def __init__(self, station: int, mode: Mode) -> None:
        self.station, self.mode = station, mode
        self.due: deque[tuple[Trip, str]] = deque()
        self.queues: dict[str, list[Passenger]] = defaultdict(list)
        self.crowds: dict[int, Crowd] = {}
        self.bound: list[Vehicle] = []
        self.nearing: list[Vehicle] = []
        self.incidents: deque[Incident] = deque()
        self.latest: deque[tuple[float, float]] = deque(maxlen=7)  # departures: actual, planned

    def waiting(self) -> dict[str, int]:
        """How many people wait, by sub-platform."""
        counts = {name: len(queue) for name, queue in self.queues.items()}
        for crowd in self.crowds.values():
            counts[crowd.sub_platform] = counts.get(crowd.sub_platform, 0) + len(crowd.people)
        return counts

    def wanting(self, sub_platform: str, serves: Container[int], now_s: float) -> int:
        """How many people stand at the sub-platform for a vehicle that `serves` these stations."""
        queue = self.queues[sub_platform]
        fresh = sum(p.leg_end in serves and p.ready_s <= now_s for p in queue)
        return fresh + sum(len(c.people) for c in self._crowds_for(sub_platform, serves, now_s))

    def take(
        self, sub_platform: str, serves: Container[int], room: int, now_s: float
    ) -> list[Passenger]:
        """Up to `room` of those people, first come first served."""
        queue = self.queues[sub_platform]
        if not room or not (queue or self.crowds):
            return []
        fresh = [p for p in queue if p.leg_end in serves and p.ready_s <= now_s]
        crowds = self._crowds_for(sub_platform, serves, now_s) if self.crowds else ()
        if crowds:
            everyone = heapq.merge(*(crowd.people for crowd in crowds), fresh, key=_PRIORITY)
            taken = list(islice(everyone, room))
            self._release(taken)
        else:
            taken = fresh[:room]
        if len(taken) == len(queue) and not crowds:
            queue.clear()
        elif taken and fresh:
            gone = set(taken)
            queue[:] = [p for p in queue if p not in gone]
        return taken

    def leave_behind(self, sub_platform: str, serves: Container[int], now_s: float) -> None:
        """A full vehicle has gone. Those who wanted it keep their priority and choose again."""
        missed = dict.fromkeys(self._crowds_for(sub_platform, serves, now_s))
        for crowd in missed:
            crowd.misses += 1
        staying = []
        for passenger in self.queues[sub_platform]:
            if passenger.leg_end in serves and passenger.ready_s <= now_s:
                passenger.miss(now_s)
                if passenger.leg_end not in self.crowds:
                    crowd = self.crowds[passenger.leg_end] = Crowd(sub_platform)
                    missed[crowd] = None
                self.crowds[passenger.leg_end].add(passenger)
            else:
                staying.append(passenger)
        self.queues[sub_platform] = staying
        for crowd in missed:
            first = crowd.people[0]
            crowd.sub_platform, crowd.ready_s = first.read_board(self, sub_platform, now_s)
        by_timetable = self.mode.routes.connections is not None
        if by_timetable and not all(map(self.is_served_soon, self.crowds)):
            self.think_again(now_s)

    def strike(self, trip: Trip, sub_platform: str) -> None:
        """Take a trip off the board."""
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
        return min(trip.departures_s[trip.course.call_at[self.station]], now_s)

    def is_served_soon(self, station: int) -> bool:
        return any(station in trip.course.call_at for trip, _ in islice(self.due, _SOON))

    def think_again(self, now_s: float) -> None:
        """Everybody chooses anew."""
        for passenger in sorted(self.empty(), key=_PRIORITY):
            passenger.choose_again(self.station, now_s)

    def follow(self, mode: Mode, now_s: float) -> None:
        """The next vehicles run in this mode. If its routes are new, everybody chooses again."""
        # Where people change, some may have come here by the routes of a mode that skips it.
        switched, self.mode = mode.routes is not self.mode.routes or mode.routes.changes, mode
        if switched:
            self.think_again(now_s)

    def empty(self) -> list[Passenger]:
        """Take everybody off the platform."""
        everyone = [passenger for queue in self.queues.values() for passenger in queue]
        for crowd in self.crowds.values():
            everyone += [crowd.release() for _ in range(len(crowd.people))]
        self.queues.clear()
        self.crowds.clear()
        return everyone

    def _crowds_for(self, sub_platform: str, serves: Container[int], now_s: float) -> list[Crowd]:
        return [
            crowd
            for leg_end, crowd in self.crowds.items()
            if crowd.sub_platform == sub_platform and leg_end in serves and crowd.ready_s <= now_s
        ]

    def _release(self, taken: list[Passenger]) -> None:
        for passenger in taken:
            crowd = self.crowds.get(passenger.leg_end)
            if crowd is not None and crowd.people[0] is passenger:
                crowd.release()
                if not crowd.people:
                    del self.crowds[passenger.leg_end]
