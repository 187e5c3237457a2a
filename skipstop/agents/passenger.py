"""A passenger, from entering a station until arriving."""

import math
from collections.abc import Hashable, Sequence
from operator import attrgetter
from typing import Any, Protocol

from mesa.agent import Agent
from mesa.model import Model

from skipstop.agents.adviser import Adviser
from skipstop.agents.concourse import Concourse, Step
from skipstop.agents.decisions import Option
from skipstop.agents.logbook import Call, Logbook
from skipstop.agents.platform import Platform
from skipstop.scenario.journeys import Passage
from skipstop.schedules.course import Course


class Place(Protocol):
    """A platform, a vehicle, or the concourse between platforms."""

    def drop(self, passenger: Any, /) -> None: ...


class Passenger(Agent):  # type: ignore[misc]
    """Subclass it, and replace `choose`, to change where people wait.

    `number` is its row in the logbook. `leg_end` is where it gets off next: its destination, or a
    station to change at. `wants` says which vehicles will do for that.
    """

    # Slots, Mesa's three included, spare each passenger a dict.
    __slots__ = (
        *("model", "unique_id", "pos", "number", "destination", "leg_end", "queued_s", "ready_s"),
        *("left_behind", "misses_before", "_concourse", "_logbook", "_place", "_call"),
        *("_missed_s", "_stands_at", "_adviser", "wants"),
    )
    filed_late = True

    leg_end: int
    wants: Hashable
    queued_s: float
    ready_s: float
    misses_before: int
    _place: Place | None  # None once it has arrived or been removed
    _stands_at: str | None

    def __init__(
        self,
        model: Model,
        concourse: "Concourse[Passenger]",
        adviser: Adviser,
        logbook: Logbook,
        number: int,
        destination: int,
    ) -> None:
        if model.lists_passengers:
            super().__init__(model)
        else:
            self.model, self.pos, self.unique_id = model, None, 0  # until it is listed
        self._concourse = concourse
        self._adviser = adviser
        self._logbook = logbook
        self.number = number
        self.destination = destination
        self.left_behind = 0
        self._call: Call | None = None
        self._missed_s = math.inf

    def choose(self, options: Sequence[Option]) -> Option:
        """Where to wait. Asked on entering, on changing, and after being left behind.

        With `route_choice = "quickest"`, people take whatever arrives first. Otherwise they keep to
        the fewest changes, and take the first vehicle that they can catch. Those who go by the map
        take any of its sub-platforms, and look at the board only once they have been left behind.
        """
        if self._adviser.quickest and (timed := [option for option in options if option.is_timed]):
            return min(timed, key=lambda option: (option.wait_s + option.ride_s, option.changes))
        lots, on_map = self._concourse.lots, [option for option in options if option.on_map]
        if lots is not None and on_map and self._stands_at is None:
            return lots.draw(sorted(on_map, key=attrgetter("sub_platform")))
        return min(options, key=lambda option: (not option.is_usual, option.wait_s))

    @property
    def decides_alone(self) -> bool:
        """Whether it needs its options, so that the platform cannot answer for it."""
        return self._adviser.quickest or type(self).choose is not USUAL_CHOICE

    def wait_at(self, node: int, now_s: float, may_walk: bool = True) -> None:
        """Enter a station, or change at it: find the platform, choose a place on it and queue."""
        self.queued_s = now_s
        step = self._concourse.steps[node][self.destination]
        if step is None or self._adviser.quickest or type(self).choose is not USUAL_CHOICE:
            self._set_out(node, may_walk, now_s)
            return
        if step.passage is not None:
            self._walk(step.passage, now_s)
        elif (platform := step.platform) is not None:
            self._place, self.leg_end, self.wants = platform, step.leg_end, step.wants
            sub_platform, self.ready_s = platform.usual_choice(step.leg_end, step.wants, now_s)
            platform.queues.singles(sub_platform).append(self)

    def reach(self, hall: int, now_s: float, may_walk: bool) -> None:
        """By a ride or on foot: leave for good at the destination, and else wait to go on."""
        if self._concourse.network.place_of_hall[hall] != self.destination:
            self.wait_at(hall, now_s, may_walk)
            return
        self._place = None
        if self.model.lists_passengers:
            self.model.deregister_agent(self)
        else:
            self.model.spare.append(self)

    def choose_again(self, hall: int, now_s: float) -> None:
        """The service has changed: choose anew, keeping the priority."""
        if self._place is not None:
            self._set_out(hall, True, now_s)

    def move_along(self, platform: "Platform[Any]", at: str, now_s: float) -> None:
        """Left behind at this sub-platform, choose again from there."""
        if self._place is None:
            return
        step = Step(platform, self.leg_end, self.wants)
        if _only_course(self.wants):
            step = self._concourse.route(platform.hall, self.destination, now_s)
        self._decide(platform.hall, step, at if step.platform is platform else None, False, now_s)

    def miss(self, platform: int, now_s: float) -> None:
        """A vehicle that would have done has left full."""
        self.left_behind += 1
        self._missed_s = min(self._missed_s, now_s)
        self._logbook.of["left_behind"][self.number] = self.left_behind
        self._logbook.of["stuck_at"][self.number] = platform

    def alight(self, hall: int, now_s: float) -> None:
        if self.left_behind and self._call is not None:
            log, number = self._logbook.of, self.number
            log["left_behind"][number] = self.left_behind
            log["extra_wait_s"][number] += max(self._call.departed_s - self._missed_s, 0.0)
            self._missed_s = math.inf
        self.reach(hall, now_s, may_walk=True)

    def remove(self) -> None:
        """Give up the journey, wherever it has got to. The result says how many did."""
        if self._place is None:
            return
        self._place.drop(self)
        self._place = None
        self._logbook.of["left_behind"][self.number] = self.left_behind
        self._logbook.note_removal(self.number)
        super().remove()

    def _set_out(self, node: int, may_walk: bool, now_s: float) -> None:
        step = self._concourse.route(node, self.destination, now_s)
        if self.decides_alone:
            self._decide(node, step, None, may_walk, now_s)
        elif step.passage is not None:
            self._walk(step.passage, now_s)
        elif step.platform is not None:
            sub_platform, ready_s = step.platform.usual_choice(step.leg_end, step.wants, now_s)
            self._queue(step.platform, step, sub_platform, ready_s)

    def _decide(self, node: int, usual: Step, at: str | None, may_walk: bool, now_s: float) -> None:
        self._place, self._stands_at = self._concourse, at
        offers = self._adviser.offers(node, usual, self.destination, at, may_walk, now_s)
        options = [offer.option for offer in offers]
        chosen = self.choose(list(options))
        if self._place is None:  # it has given up
            return
        if chosen not in options:
            raise ValueError(
                f"{type(self).__name__}.choose gave {chosen!r:.200} at {options[0].station}. "
                "Return one of the options."
            )
        step = offers[options.index(chosen)].step
        if step.passage is not None:
            self._walk(step.passage, now_s)
        elif step.platform is not None:
            self._queue(step.platform, step, chosen.sub_platform, now_s + chosen.walk_s)

    def _queue(self, platform: "Platform[Any]", step: Step, at: str, ready_s: float) -> None:
        self._place, self.ready_s = platform, ready_s
        self.leg_end, self.wants = step.leg_end, step.wants
        if course := _only_course(step.wants):
            platform.awaited.add(course)
        platform.queues.rejoin(self, at)

    def _walk(self, passage: Passage, now_s: float) -> None:
        self._place = self._concourse
        self._concourse.office.walk(self, passage, now_s)


def _only_course(wants: Hashable) -> Course | None:
    return wants[1] if isinstance(wants, tuple) and isinstance(wants[1], Course) else None


USUAL_CHOICE = Passenger.choose
