"""All the platforms, and the usual way through them."""

import math
from bisect import bisect_right
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Generic

from skipstop.agents.platform import Habits, LineMap, P, Platform
from skipstop.agents.tickets.office import Holder, Office
from skipstop.scenario.journeys import VEHICLE, Journeys, Passage, Ride
from skipstop.scenario.line import DOWN, UP
from skipstop.scenario.network import Network
from skipstop.schedules.connections import Connections
from skipstop.schedules.routes import Onward, Routes
from skipstop.schedules.timetable import Mode, mode_at
from skipstop.track.links import route_of


@dataclass(slots=True, eq=False)  # quicker to read than a NamedTuple
class Step:
    """What to do next: walk any `passage`, and then ride from `platform` to `leg_end`.

    There is no platform if the passage ends the journey. `sign` tells the kernel the same,
    where nobody has to look at the board.
    """

    platform: "Platform[Any] | None"
    leg_end: int
    wants: Hashable
    passage: Passage | None = None
    sign: int | None = None


class Concourse(Generic[P]):
    """`modes` are each line's, in order. Somebody is at a *node*: a hall, or a station's gates."""

    def __init__(
        self, network: Network, modes: Sequence[Sequence[Mode]], habits: Habits, office: Office
    ) -> None:
        self.office = office
        self.network, self._modes, self.lots = network, modes, habits.lots
        # By node and destination, as far as they are known. Many share their first ride.
        nodes = len(network.place_of_hall) + len(network)
        self.steps: list[list[Step | None]] = [[None] * len(network) for _ in range(nodes)]
        self._by_ride: dict[tuple[Ride, Passage | None], Step] = {}
        self._nodes_known: set[int] = set()
        self._journeys: dict[tuple[Routes, ...], Journeys] = {}
        self._borders_s = sorted({mode.from_s for own in modes for mode in own})
        self._by_period: dict[int, Journeys] = {}
        stations = [
            {place: at for at, place in reversed([*enumerate(own)])} for own in network.places
        ]
        self.platforms: list[Platform[P]] = []
        for number, sides in network.sides.items():
            maps = [
                LineMap(
                    route_of(line, direction),
                    stations[line][network.places[line][station]],
                    stations[line],
                    len(modes[line]) > 1,
                    *[modes[line][0]] * 2,
                )
                for line, direction, station in sides
            ]
            hall = network.halls[sides[0].line][sides[0].station]
            name = network.names[network.place_of_hall[hall]]
            self.platforms.append(Platform(number, name, hall, maps, habits, office, self._forget))
        self.in_hall: dict[int, list[Platform[P]]] = {}
        for platform in self.platforms:
            self.in_hall.setdefault(platform.hall, []).append(platform)

    def __iter__(self) -> Iterator[Platform[P]]:
        return iter(self.platforms)

    def platform(self, line: int, direction: int, station: int) -> Platform[P]:
        return self.platforms[self.network.platforms[line][direction][station]]

    def halls_near(self, node: int, may_walk: bool) -> dict[int, float]:
        """The seconds to the halls of this node, and to those that are one walk away."""
        here = self._halls_of(node)
        walks_s = [each for hall in here for each in self.network.passages.get(hall, {}).items()]
        return (dict(walks_s) if may_walk else {}) | dict.fromkeys(here, 0.0)

    def route(self, node: int, destination: int, now_s: float) -> Step:
        """The next step of the way with the fewest changes."""
        return self.steps[node][destination] or self._find(node, destination, now_s)

    def onward(self, platform: Platform[P], leg_end: int, destination: int, now_s: float) -> Onward:
        """What is expected after the ride from this platform."""
        if leg_end == destination:
            return Onward(0.0, 0)
        own = next((each for each in platform.maps if leg_end in each.stations), platform.maps[0])
        if self._is_one_line:
            return own.mode.routes.onward(leg_end, destination)
        hall = self.network.halls[own.route // 2][own.stations[leg_end]]
        cost = self._journeys_at(now_s).cost(hall, destination)
        if cost == math.inf:
            return Onward(math.inf, 1)
        return Onward(cost % (VEHICLE / 2), int(cost // VEHICLE))

    def drop(self, person: Holder) -> None:
        """A walker who has been removed is passed over when their walk ends."""
        self.office.agents.pop(person.number, None)

    @property
    def _is_one_line(self) -> bool:
        """Then every hall is a station, and no network of journeys needs to be searched."""
        return len(self._modes) == 1 and not self.network.passages

    def _forget(self) -> None:
        for node in self._nodes_known:
            self.steps[node] = [None] * len(self.network)
        self._nodes_known.clear()
        self._by_ride.clear()
        self.office.take_down_signs()

    def _find(self, node: int, destination: int, now_s: float) -> Step:
        across_lines = self._modes[0][0].routes.across_lines
        if across_lines and (step := self._across_lines(across_lines, node, destination, now_s)):
            return step
        ride, passage = self._next_ride(node, destination, now_s)
        if ride is None:
            return Step(None, destination, destination, passage or Passage(node, 0.0))
        step = self._by_ride.get((ride, passage)) or self._step_for(ride, passage, now_s)
        if (ride, passage) in self._by_ride:
            self.steps[node][destination] = step
            self._nodes_known.add(node)
            if step.sign is not None:
                self.office.put_up(step.sign, node, destination)
        return step

    def _step_for(self, ride: Ride, passage: Passage | None, now_s: float) -> Step:
        """It is kept, unless it depends on the time."""
        line, origin, target = ride
        first = self._map(
            line, self._map(line, UP, origin).mode.routes.direction(origin, target), origin
        )
        routes = first.mode.routes
        if routes.connections is not None:
            leg_end = self._by_timetable(routes.connections, ride, now_s)
        else:
            leg_end = self._by_map(first, ride)
        platform = self.platform(line, routes.direction(origin, leg_end), origin)
        place = self.network.places[line][leg_end]
        wants = (place, line) if routes.is_long_way(origin, leg_end) else place
        step = Step(platform, place, wants, passage)
        if not routes.go_by_the_clock:
            self._by_ride[ride, passage], step.sign = step, self._sign_for(step, platform)
        return step

    def _sign_for(self, step: Step, platform: Platform[P]) -> int | None:
        if step.passage is not None:
            return self.office.walking_sign(step.passage)
        queues = [platform.queues.at[name].number for name in platform.at_once(step.leg_end)]
        takes_any = step.wants == step.leg_end
        return self.office.waiting_sign(queues, step.leg_end) if queues and takes_any else None

    def _across_lines(
        self, connections: Connections, node: int, destination: int, now_s: float
    ) -> Step | None:
        """The timetables' best way, perhaps after a walk. None once their last train has gone."""
        best_s, best = math.inf, None
        for hall, walk_s in sorted(self.halls_near(node, True).items(), key=itemgetter(1)):
            passage = None if hall in self._halls_of(node) else Passage(hall, walk_s)
            if self.network.place_of_hall[hall] == destination and now_s + walk_s < best_s:
                best_s = now_s + walk_s
                best = Step(None, destination, destination, Passage(hall, walk_s))
            for platform in self.in_hall[hall]:
                late_s = now_s - platform.board.earliest_planned_s(now_s)
                from_s = now_s + walk_s if passage else now_s - late_s
                cost_s, leg_end = connections.best(platform.number, from_s, destination)
                if (cost_s := cost_s + late_s) < best_s:
                    best_s, best = cost_s, Step(platform, leg_end, leg_end, passage)
        return best

    def _halls_of(self, node: int) -> list[int]:
        halls = len(self.network.place_of_hall)
        return [node] if node < halls else self.network.halls_at[node - halls]

    def _next_ride(
        self, node: int, destination: int, now_s: float
    ) -> tuple[Ride | None, Passage | None]:
        if self._is_one_line:
            return Ride(0, node, destination), None
        journeys, walk_s = self._journeys_at(now_s), 0.0
        if journeys.cost(node, destination) == math.inf:  # until a later period serves it
            journeys = self._journeys.get(()) or Journeys.by_distance(self.network)
            self._journeys[()] = journeys
        while isinstance(step := journeys.next_step(node, destination), Passage):
            node, walk_s = step.hall, walk_s + step.seconds
        return step, Passage(node, walk_s) if walk_s or step is None else None

    def _journeys_at(self, now_s: float) -> Journeys:
        period = bisect_right(self._borders_s, now_s)
        if period not in self._by_period:
            key = tuple(mode_at(modes, now_s).routes for modes in self._modes)
            if key not in self._journeys:
                self._journeys[key] = Journeys(self.network, [routes.costs for routes in key])
            self._by_period[period] = self._journeys[key]
        return self._by_period[period]

    def _map(self, line: int, direction: int, station: int) -> LineMap:
        maps = self.platform(line, direction, station).maps
        return next(each for each in maps if each.route == route_of(line, direction))

    def _by_map(self, first: LineMap, ride: Ride) -> int:
        """Take the quickest route. While a switch is under way, trust the later of two modes."""
        line, origin, target = ride
        leg_end = first.mode.routes.first_leg(origin, target)
        mode = self._map(line, first.mode.routes.direction(origin, leg_end), origin).mode
        return mode.routes.first_leg(origin, target) if mode.from_s > first.mode.from_s else leg_end

    def _by_timetable(self, connections: Connections, ride: Ride, now_s: float) -> int:
        """Take the timetable's best route, counting on the trains that are late but yet to come."""
        (line, origin, target), found = ride, []
        for direction in (UP, DOWN):
            platform = self.platform(line, direction, origin)
            from_s = platform.board.earliest_planned_s(now_s)
            cost_s, leg_end = connections.best(
                platform.number, from_s, self.network.places[line][target]
            )
            found.append((cost_s + now_s - from_s, leg_end))
        return self.network.places[line].index(min(found)[1])
