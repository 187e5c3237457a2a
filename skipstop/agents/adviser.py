"""What a passenger can choose from, and what each choice promises."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from skipstop.agents.board import Entry
from skipstop.agents.concourse import Concourse, Step
from skipstop.agents.decisions import Option
from skipstop.agents.platform import Platform
from skipstop.scenario.journeys import Passage
from skipstop.schedules.forecast import Forecast

# Another route is worth offering only if it gains this much on the usual one.
_GAIN_S = 1.0


class Offer(NamedTuple):
    option: Option
    step: Step


class _Where(NamedTuple):
    """Somebody's platform and sub-platform, if they are on one, and their destination."""

    platform: "Platform[Any] | None"
    at: str | None
    destination: int
    now_s: float


class Adviser:
    """With a `forecast`, it also finds routes that are quicker than the one with fewest changes."""

    def __init__(
        self, concourse: Concourse[Any], forecast: Forecast | None, quickest: bool
    ) -> None:
        self._concourse, self._forecast, self.quickest = concourse, forecast, quickest
        self._network = concourse.network

    def offers(
        self, node: int, usual: Step, destination: int, at: str | None, may_walk: bool, now_s: float
    ) -> list[Offer]:
        """The usual route's, the soonest first, and then any that arrive before all of those."""
        where = _Where(usual.platform if at is not None else None, at, destination, now_s)
        offers = list(self._usual(usual, where))
        if self._forecast is None:
            return offers
        timed = [o.option.wait_s + o.option.ride_s for o in offers if o.option.is_timed]
        to_beat_s = min(timed, default=math.inf) - _GAIN_S
        others = (
            offer
            for hall, walk_s in self._concourse.halls_near(node, may_walk).items()
            for platform in self._concourse.in_hall[hall]
            for offer in self._others(self._forecast, platform, walk_s, where)
        )
        return offers + [o for o in others if o.option.wait_s + o.option.ride_s < to_beat_s]

    def _usual(self, step: Step, where: _Where) -> Iterator[Offer]:
        platform, passage_s = step.platform, step.passage.seconds if step.passage else 0.0
        if platform is None:
            name = self._network.names[where.destination]
            yield Offer(Option("", passage_s, 0.0, 0, 0, passage_s, name, True, False, True), step)
            return
        there_s, lengths, wait_s = where.now_s + passage_s, platform.queues.lengths(), 0.0
        for name, entry in platform.places_for(step.leg_end, step.wants, where.at, there_s).items():
            leaves_s, ride_s, changes, is_timed = self._expect(platform, step.leg_end, entry, where)
            walk_s = passage_s + platform.walk_s(where.at, name)
            wait_s = max(wait_s, leaves_s - where.now_s, walk_s)  # the board has the real order
            on_map = name in platform.on_map(step.leg_end) and not passage_s
            expected = wait_s, ride_s, changes, lengths.get(name, 0), walk_s
            yield Offer(Option(name, *expected, platform.name, True, on_map, is_timed), step)

    def _expect(
        self, platform: Platform[Any], leg_end: int, entry: Entry | None, where: _Where
    ) -> tuple[float, float, int, bool]:
        """When it leaves, the time from then on, the changes, and whether it is forecast."""
        destination, now_s = where.destination, where.now_s
        onward = self._concourse.onward(platform, leg_end, destination, now_s)
        if entry is not None and self._forecast is not None:
            prospect = self._forecast.by_way_of(*entry, leg_end, destination, now_s)
            if prospect is not None:
                leaves_s, arrives_s, _, _ = prospect
                return leaves_s, arrives_s - leaves_s, onward.vehicles, True
        own = next((each for each in platform.maps if leg_end in each.stations), platform.maps[0])
        leaves_s = now_s + own.mode.cycle_s(own.route % 2)
        ride_s = own.mode.routes.ride_s(own.station, own.stations[leg_end])
        if entry is not None:
            trip, call = entry
            leaves_s, last = trip.leaves_s(call, now_s), trip.course.call_to(leg_end, call)
            ride_s = ride_s if last is None else trip.arrivals_s[last] - trip.departures_s[call]
        return leaves_s, ride_s + onward.seconds, onward.vehicles, False

    def _others(
        self, forecast: Forecast, platform: Platform[Any], passage_s: float, where: _Where
    ) -> Iterator[Offer]:
        """By the first vehicle of each course that can be caught."""
        now_s, seen, lengths = where.now_s, set(), None
        at = where.at if platform is where.platform else None
        for trip, call in platform.board.due:
            course, name = trip.course, trip.course.sub_platforms[call]
            if course in seen:
                continue
            prospect = forecast.quickest(trip, call, where.destination, now_s)
            walk_s = passage_s + platform.walk_s(at, name)
            if prospect is not None and walk_s and now_s + walk_s > prospect.leaves_s:
                continue
            seen.add(course)
            if prospect is not None:
                leaves_s, arrives_s, changes, leg_end = prospect
                lengths = platform.queues.lengths() if lengths is None else lengths
                expected = max(leaves_s - now_s, 0.0), arrives_s - leaves_s, changes
                option = Option(
                    name, *expected, lengths.get(name, 0), walk_s, platform.name, False, False, True
                )
                passage = Passage(platform.hall, passage_s) if passage_s else None
                yield Offer(option, Step(platform, leg_end, (leg_end, course), passage))
