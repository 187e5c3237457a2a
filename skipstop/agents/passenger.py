"""A passenger, from entering a station until arriving."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, Protocol

import mesa

from skipstop.agents.concourse import Concourse
from skipstop.agents.decisions import Option
from skipstop.agents.logbook import Call, Logbook
from skipstop.agents.platform import Platform, draw


class Place(Protocol):
    """A platform or a vehicle."""

    def drop(self, passenger: Any, /) -> None: ...


class Passenger(mesa.Agent):  # type: ignore[misc]
    """Subclass it, and replace `choose`, to change where people wait.

    `number` is its row in the logbook. `leg_end` is where it gets off next: its destination, or a
    station to change at.
    """

    # Slots, Mesa's three included, spare each passenger a dict.
    __slots__ = (
        *("model", "unique_id", "pos", "number", "destination", "leg_end", "queued_s", "ready_s"),
        *("left_behind", "misses_before", "_concourse", "_logbook", "_place", "_call"),
        *("_missed_s", "_stands_at"),
    )
    filed_late = True

    leg_end: int
    queued_s: float
    ready_s: float
    misses_before: int
    _place: Place | None  # None once it has been removed
    _stands_at: str | None

    def __init__(
        self,
        model: mesa.Model,
        concourse: "Concourse[Passenger]",
        logbook: Logbook,
        number: int,
        destination: int,
    ) -> None:
        if type(self) is Passenger:  # all that Mesa's own does, in a third of the time
            self.model, self.pos = model, None
            model.register_late(self)
        else:
            super().__init__(model)
        self._concourse = concourse
        self._logbook = logbook
        self.number = number
        self.destination = destination
        self.left_behind = 0
        self._call: Call | None = None
        self._missed_s = math.inf

    def choose(self, options: Sequence[Option]) -> Option:
        """Where to wait. Asked on entering, on changing, and after being left behind.

        People take the first vehicle that they can catch. Those who go by the map take any of its
        sub-platforms, and look at the board only once they have been left behind.
        """
        lots, on_map = self._concourse.lots, [option for option in options if option.on_map]
        if lots is not None and on_map and self._stands_at is None:
            return draw(lots, sorted(on_map, key=attrgetter("sub_platform")))
        return min(options, key=attrgetter("wait_s"))

    @property
    def decides_alone(self) -> bool:
        """Whether it has a `choose` of its own, so that the platform cannot answer for it."""
        return type(self).choose is not _USUAL_CHOICE

    def wait_at(self, station: int, now_s: float) -> None:
        """Enter the station, or change at it: choose a sub-platform, walk there and queue."""
        self.queued_s = now_s
        platform, self.leg_end = self._concourse.route(station, self.destination, now_s)
        self._place = platform
        if type(self).choose is _USUAL_CHOICE:
            sub_platform, self.ready_s = platform.usual_choice(self.leg_end, now_s)
            platform.queues.at[sub_platform].append(self)
        else:
            self.move_along(platform, None, now_s)

    def choose_again(self, station: int, now_s: float) -> None:
        """The service has changed: choose anew, keeping the priority."""
        if self._place is None:
            return
        platform, self.leg_end = self._concourse.route(station, self.destination, now_s)
        self._place = platform
        if self.decides_alone:
            self.move_along(platform, None, now_s)
        else:
            sub_platform, self.ready_s = platform.usual_choice(self.leg_end, now_s)
            platform.queues.rejoin(self, sub_platform)

    def move_along(self, platform: "Platform[Any]", at: str | None, now_s: float) -> None:
        """Weigh the options from a sub-platform or from the entrance, and walk to the best."""
        self._stands_at = at
        options = platform.options(self.leg_end, self.destination, at, now_s)
        chosen = None if self._place is None else self.choose(list(options))
        if self._place is None:
            return
        if chosen is None or chosen not in options:
            raise ValueError(
                f"{type(self).__name__}.choose gave {chosen!r:.200} at {platform.name}. "
                "Return one of the options."
            )
        self.ready_s = now_s + chosen.walk_s
        platform.queues.rejoin(self, chosen.sub_platform)

    def miss(self, now_s: float) -> None:
        """A vehicle that would have done has left full."""
        self.left_behind += 1
        self._missed_s = min(self._missed_s, now_s)
        self._logbook.left_behind[self.number] = self.left_behind

    def board(self, vehicle: Place, call: Call) -> None:
        logbook = self._logbook
        if self._call is None:
            logbook.first_call[self.number] = call.number
        else:
            logbook.transfers[self.number] += 1
        if self.number < logbook.uncounted:
            call.boarded_uncounted += 1
        self._place = vehicle
        self._call = call

    def alight(self, station: int, now_s: float) -> None:
        """Leave the vehicle: for good at the destination, and else to wait for the next."""
        logbook, call, number = self._logbook, self._call, self.number
        assert call is not None
        if self._place is None:  # by a fellow rider's choice, a moment ago
            return
        logbook.ride_s[number] += now_s - call.departed_s
        if self.left_behind:
            logbook.left_behind[number] = self.left_behind
            logbook.extra_wait_s[number] += max(call.departed_s - self._missed_s, 0.0)
            self._missed_s = math.inf
        if station != self.destination:
            self.wait_at(station, now_s)
            return
        logbook.arrived_s[number] = now_s
        if number >= logbook.uncounted:
            logbook.arrivals.append(number)
        self.model.deregister_agent(self)

    def remove(self) -> None:
        """Give up the journey, wherever it has got to. The result says how many did."""
        logbook = self._logbook
        if self._place is None or not math.isnan(logbook.arrived_s[self.number]):
            return
        self._place.drop(self)
        self._place = None
        logbook.left_behind[self.number] = self.left_behind
        if self.number >= logbook.uncounted:
            logbook.removed.append(self.number)
        super().remove()


_USUAL_CHOICE = Passenger.choose
