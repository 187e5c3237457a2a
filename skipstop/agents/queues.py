"""Who waits at each sub-platform, and the order in which they board."""

import heapq
import math
from bisect import insort
from collections import defaultdict, deque
from collections.abc import Callable, Container, Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import Any, Generic, Protocol, TypeVar

from skipstop.agents.tickets.office import Office, Ticket
from skipstop.agents.tickets.records import COUNT
from skipstop.schedules.course import Course

PRIORITY = attrgetter("queued_s")


class Waiting(Protocol):
    """Somebody who `wants` a ride, and stands at the sub-platform from `ready_s` on."""

    wants: Hashable
    queued_s: float
    ready_s: float
    left_behind: int
    misses_before: int  # those of their `LeftBehind` group, when they joined it


W = TypeVar("W", bound=Waiting)


@dataclass(slots=True, eq=False)
class LeftBehind(Generic[W]):
    """People who have been left behind and are bound for one station.

    They read the same board, so they move as one, and `misses` counts for all of them. Thus a call
    costs the same however long the queue is.
    """

    sub_platform: str
    ready_s: float = 0.0
    misses: int = 0
    people: deque[W] = field(default_factory=deque)

    def add(self, person: W) -> None:
        person.misses_before = self.misses
        place = len(self.people)
        while place and self.people[place - 1].queued_s > person.queued_s:
            place -= 1
        self.people.insert(place, person)

    def release(self, person: W) -> W:
        self.people.remove(person)
        person.left_behind += self.misses - person.misses_before
        return person


@dataclass(slots=True, eq=False)
class Queue(Generic[W]):
    """Those who wait singly at one sub-platform: `people`, and then the tickets of its `number`."""

    number: int
    people: list[W] = field(default_factory=list)


class Queues(Generic[W]):
    """`at` has those who wait singly, by sub-platform, and `groups` the rest, by what they want.

    A `Crowd` may queue tickets in place of people, and gives the means to `redeem` one.
    Wherever a method takes `serves`, it means those who stand ready for a vehicle that goes there.
    """

    redeem: Callable[[Ticket, Any], W]

    def __init__(self, office: Office, platform: object) -> None:
        self._office, self._platform = office, platform
        self.at: dict[str, Queue[W]] = defaultdict(partial(_open_queue, office))
        self.groups: dict[Hashable, LeftBehind[W]] = {}

    def __iter__(self) -> Iterator[W]:
        return chain(*map(self.singles, self.at), *(each.people for each in self.groups.values()))

    def singles(self, sub_platform: str) -> list[W]:
        """The queue there, with a person for each ticket."""
        queue = self.at[sub_platform]
        if self._office.waiting[queue.number]:
            tickets = self._office.take(queue.number)
            queue.people += [self.redeem(ticket, self._platform) for ticket in tickets]
        return queue.people

    def lengths(self) -> dict[str, int]:
        tickets = self._office.waiting
        counts = {name: len(each.people) + tickets[each.number] for name, each in self.at.items()}
        for group in self.groups.values():
            counts[group.sub_platform] = counts.get(group.sub_platform, 0) + len(group.people)
        return counts

    def rejoin(self, person: W, sub_platform: str) -> None:
        """Queue somebody who has waited already, before those who came later."""
        insort(self.singles(sub_platform), person, key=PRIORITY)

    def wanting(self, course: Course, call: int, now_s: float) -> int:
        """How many would board at this call, given room."""
        office, sub_platform, serves = self._office, course.sub_platforms[call], course.serves[call]
        queue, count = self.at[sub_platform], 0
        if queue.people:
            count += sum(p.wants in serves and p.ready_s <= now_s for p in queue.people)
        if office.waiting[queue.number]:
            count += office.ask(COUNT, now_s, queue.number, office.serving[course.ahead[call]])
        if self.groups:
            count += sum(len(g.people) for g in self.groups_for(sub_platform, serves, now_s))
        return count

    def take(
        self, sub_platform: str, serves: Container[Hashable], room: int, now_s: float
    ) -> list[W]:
        """Up to `room` people, first come first served. Any tickets left come after them."""
        queue = self.singles(sub_platform) if self.groups else self.at[sub_platform].people
        if not room or not (queue or self.groups):
            return []
        singly = [p for p in queue if p.wants in serves and p.ready_s <= now_s]
        groups = self.groups_for(sub_platform, serves, now_s) if self.groups else ()
        if not singly and not groups:
            return singly
        if groups:
            everyone = heapq.merge(*(group.people for group in groups), singly, key=PRIORITY)
            taken = list(islice(everyone, room))
            for person in taken:
                group = self.groups.get(person.wants)
                if group is not None and group.people[0] is person:
                    self._ungroup(person)
        else:
            taken = singly[:room]
        if len(taken) == len(queue) and not groups:
            queue.clear()
        elif len(taken) == len(singly) and not groups:
            queue[:] = [p for p in queue if p.wants not in serves or p.ready_s > now_s]
        elif taken and singly:
            gone = set(taken)
            queue[:] = [p for p in queue if p not in gone]
        return taken

    def take_singles(self, sub_platform: str, serves: Container[Hashable], now_s: float) -> list[W]:
        """All who are in no group."""
        taken: list[W] = []
        staying: list[W] = []
        for person in self.singles(sub_platform):
            ready = person.wants in serves and person.ready_s <= now_s
            (taken if ready else staying).append(person)
        self.at[sub_platform].people = staying
        return taken

    def take_all(self, serves: Container[Hashable]) -> list[W]:
        """Wherever they are, ready or not."""
        return [p for name in sorted(self.at) for p in self.take_singles(name, serves, math.inf)]

    def groups_for(
        self, sub_platform: str, serves: Container[Hashable], now_s: float
    ) -> list[LeftBehind[W]]:
        return [
            group
            for wants, group in self.groups.items()
            if group.sub_platform == sub_platform and wants in serves and group.ready_s <= now_s
        ]

    def drop(self, person: W) -> None:
        """Somebody who is choosing where to go is in no queue."""
        group = self.groups.get(person.wants)
        if group is not None and person in group.people:
            self._ungroup(person)
        for queue in self.at.values():
            if person in queue.people:
                queue.people.remove(person)

    def empty(self) -> list[W]:
        """Take everybody away."""
        everyone = [person for name in sorted(self.at) for person in self.singles(name)]
        for group in self.groups.values():
            everyone += [group.release(person) for person in list(group.people)]
        for queue in self.at.values():
            queue.people = []
        self.groups.clear()
        return everyone

    def _ungroup(self, person: W) -> None:
        group = self.groups[person.wants]
        group.release(person)
        if not group.people:
            del self.groups[person.wants]


def _open_queue(office: Office) -> Queue[Any]:
    return Queue(office.open_queue())
