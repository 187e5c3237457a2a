"""Python's handle on the crowd's kernel."""

import struct
from collections.abc import Iterator, Sequence, Set
from operator import itemgetter
from typing import Any, Protocol

import numpy as np

from skipstop.agents.logbook import Logbook, grown
from skipstop.agents.lots import Lots
from skipstop.agents.tickets import records
from skipstop.agents.tickets.records import DESK, NEEDS_ROOM, NONE, Coming, Pages, Tables
from skipstop.native.loading import Kernel, bound
from skipstop.scenario.journeys import Passage
from skipstop.scenario.network import Network

# The fields of `records.TICKET`, as far as `at`.
Ticket = tuple[float, float, int, int, int, int, int]
_TICKET = struct.Struct("=2d5i")
_REQUEST = struct.Struct("=d6q")


class Holder(Protocol):
    """The agent of a ticket."""

    number: int
    destination: int
    leg_end: int


class _Serving(dict[Set[int], int]):
    """The number by which the kernel knows a set of places."""

    def __init__(self, office: "Office") -> None:
        self._office = office

    def __missing__(self, places: Set[int]) -> int:
        number = self[places] = len(self)
        self._office._widen("serves", number + 1)[number, list(places)] = True
        return number


class Office:
    """It keeps the tickets. A queue is known by its number, and a vehicle by its row of the track.

    `waiting` counts the tickets in each queue, and `riding` those in each vehicle, by where they
    get off. `agents` has the agents of tickets, by number.
    """

    _kernel: Kernel | None

    def __init__(self, network: Network, logbook: Logbook, lots: Lots) -> None:
        places, self._logbook = len(network), logbook
        self._tables = Tables(
            request=np.zeros(1, records.REQUEST),
            tally=np.zeros(1, records.TALLY),
            tickets=np.zeros(DESK + 1, records.TICKET),
            walkers=np.zeros(0, records.WALKER),
            queues=np.zeros(0, records.CHAIN),
            aboard=np.zeros((0, places), records.CHAIN),
            serves=np.zeros((0, places), bool),
            signs=np.zeros(0, records.SIGN),
            sign_for=np.full((len(network.place_of_hall) + places, places), NONE, np.int32),
            place_of_hall=np.array(network.place_of_hall),
            lots=lots.drawn,
            lots_used=lots.used,
        )
        self._tables.tally["unused"] = NONE
        self.agents: dict[int, Any] = {}
        self._queues = self._signs = 0
        self.serving = _Serving(self)
        logbook.on_new_array = self._unbind
        self._make_views()

    def entered(self) -> int:
        """How many of those `coming` have."""
        return int(self._tables.tally["entered"][0])

    def walking(self) -> int:
        return int(self._tables.tally["walking"][0])

    def expect(self, coming: Coming) -> None:
        self.coming, self._kernel = coming, None

    def ask(
        self, task: int, time_s: float, a: int = 0, b: int = 0, c: int = 0, d: int = 0, e: int = 0
    ) -> int:
        """See `kernel.crowd.main` for what each task takes."""
        _REQUEST.pack_into(self._request, 0, time_s, task, a, b, c, d, e)
        while (answer := (self._kernel or self._bind_kernel())()) == NEEDS_ROOM:
            self._make_room()
        return answer

    def on_desk(self) -> Ticket:
        return _TICKET.unpack_from(self._desk)

    def walk(self, person: Holder, passage: Passage, now_s: float) -> None:
        self.agents[person.number] = person
        _TICKET.pack_into(self._desk, 0, 0, 0, person.number, person.destination, NONE, True, NONE)
        self.ask(records.WALK, now_s + passage.seconds, passage.hall)

    def seat(self, person: Holder, is_kept: bool, row: int, call: int) -> None:
        """Unless the agent `is_kept`, only the ticket rides on."""
        number, leg_end = person.number, person.leg_end
        if is_kept:
            self.agents[number] = person
        _TICKET.pack_into(self._desk, 0, 0, 0, number, person.destination, leg_end, is_kept, NONE)
        self.ask(records.SEAT, 0.0, row, call)

    def unseat(self, person: Holder, row: int) -> int:
        """Returns how many fewer are aboard: none, if this one is just stepping off."""
        self.agents.pop(person.number, None)
        return self.ask(records.DROP, 0.0, row, person.leg_end, person.number)

    def take(self, queue: int) -> Iterator[Ticket]:
        """Empty the queue."""
        for _ in range(self.waiting[queue]):
            self.ask(records.TAKE, 0.0, queue)
            yield self.on_desk()

    def open_queue(self) -> int:
        self._queues += 1
        self._widen("queues", self._queues)
        return self._queues - 1

    def open_vehicle(self, row: int) -> None:
        self._widen("aboard", row + 1)

    def leg_ends(self, row: int) -> list[int]:
        """Where this vehicle's riders get off, in the order in which the first of each boarded."""
        chains = self._tables.aboard[row]
        places = chains["count"].nonzero()[0]
        in_order: list[int] = places[chains["turn"][places].argsort()].tolist()
        return in_order

    def walking_sign(self, passage: Passage) -> int:
        return self._add_signs([(passage.seconds, passage.hall, NONE, NONE, 1)])

    def waiting_sign(self, queues: Sequence[int], leg_end: int) -> int:
        return self._add_signs([(0.0, NONE, queue, leg_end, len(queues)) for queue in queues])

    def put_up(self, sign: int, node: int, destination: int) -> None:
        self._tables.sign_for[node, destination] = sign

    def take_down_signs(self) -> None:
        if self._signs:
            self._tables.sign_for.fill(NONE)
            self._signs = 0

    def ignore_signs(self) -> None:
        """Every ticket is to go to the desk."""
        self._tables.tally["ignores_signs"] = True

    def claim(self, state: int) -> list[Ticket]:
        """Mark the tickets in this state as having agents. Returns those that had none."""
        tickets = self._tables.tickets
        rows = (tickets["state"] == state) & (tickets["has_agent"] == 0)
        tickets["has_agent"][rows] = True
        return [ticket[:-3] for ticket in tickets[rows].tolist()]

    def find(self, number: int) -> tuple[int, int]:
        """The `state` of this passenger's ticket and what it is `at`; `UNUSED` without one."""
        tickets = self._tables.tickets
        found = tickets[(tickets["number"] == number) & (tickets["state"] != records.UNUSED)]
        return (int(found["state"][0]), int(found["at"][0])) if len(found) else (records.UNUSED, 0)

    def _add_signs(self, signs: list[tuple[float, int, int, int, int]]) -> int:
        first, self._signs = self._signs, self._signs + len(signs)
        self._widen("signs", self._signs)[first : self._signs] = signs
        return first

    def _make_room(self) -> None:
        if self._tables.tally["unused"][0] != NONE:
            self._logbook.lengthen_legs()
            return
        had = len(self._tables.tickets)
        tickets = self._widen("tickets", had + 1)
        tickets["next"][had:] = np.append(np.arange(had + 1, len(tickets)), NONE)
        self._tables.tally["unused"] = had
        self._widen("walkers", len(tickets))

    def _widen(self, name: str, rows: int) -> np.ndarray:
        """That table, with at least so many rows."""
        table: np.ndarray = getattr(self._tables, name)
        if len(table) < rows:
            table = grown(table, rows)
            self._tables = self._tables._replace(**{name: table})
            self._make_views()
        return table

    def _make_views(self) -> None:
        # A memory view is indexed far quicker than an array.
        tables = self._tables
        self.boarded_uncounted: Any = tables.tally["boarded_uncounted"].data
        self.waiting: Any = tables.queues["count"].data
        self.riding: Any = tables.aboard["count"].data
        self._request, self._desk = (
            t.view(np.uint8).data for t in (tables.request, tables.tickets)
        )
        self._kernel = None

    def _unbind(self) -> None:
        self._kernel = None

    def _bind_kernel(self) -> Kernel:
        pages = itemgetter(*Pages._fields)(self._logbook.arrays())
        arrays = *self._tables, *pages, *self.coming
        self._kernel = bound("agents.tickets.kernel.crowd", *arrays)
        return self._kernel

    def __getstate__(self) -> dict[str, Any]:
        """A copy of a view would no longer show the copy of its array."""
        views = ("boarded_uncounted", "waiting", "riding", "_request", "_desk", "_kernel")
        return {name: item for name, item in vars(self).items() if name not in views}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._make_views()
