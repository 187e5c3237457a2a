"""Who reaches where: directly, or by the quickest changes."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from skipstop.schedules.connections import Connections
from skipstop.schedules.course import Course


class Onward(NamedTuple):
    """The rest of a journey: its expected time, waits included, and the vehicles that it takes."""

    seconds: float
    vehicles: int


class Routes:
    """The line as a graph of stations and calls, joined by boarding, riding and alighting.

    `map[origin][destination]` has the sub-platforms at which direct vehicles dock.
    `changes` has, for each pair of stations without a direct vehicle, where to ride to first.
    A timetable file's trips vary through the day, so it has `connections`, which replace that.
    """

    def __init__(
        self, stations: int, courses: Sequence[Course], wait_s: float, dwell_s: float
    ) -> None:
        self._wait_s, self._dwell_s = wait_s, dwell_s
        self._seconds: dict[int, dict[Hashable, float]] = {}
        self.graph: nx.DiGraph[Hashable] = nx.DiGraph()
        self.graph.add_nodes_from(range(stations))
        for course in dict.fromkeys(courses):
            for (here, there), run_s in zip(pairwise(course.stations), course.run_s, strict=True):
                self.graph.add_edge(here, (course, here), seconds=wait_s)
                self.graph.add_edge((course, here), (course, there), seconds=run_s + dwell_s)
                self.graph.add_edge((course, there), there, seconds=0)
        self.map = [self._map_at(station, stations) for station in range(stations)]
        self.changes: dict[tuple[int, int], int] = {}
        self.connections: Connections | None = None
        self.unreachable: list[tuple[int, int]] = []
        for origin, row in enumerate(self.map):
            if indirect := [to for to, names in enumerate(row) if not names and to != origin]:
                self._find_changes(origin, indirect)

    def first_leg(self, origin: int, destination: int) -> int:
        """The station to ride to first."""
        return self.changes.get((origin, destination), destination)

    def ride_s(self, origin: int, destination: int) -> float:
        """From the first departure to the last arrival, by the quickest route."""
        if origin not in self._seconds:
            self._seconds[origin] = nx.shortest_path_length(self.graph, origin, weight="seconds")
        return self._seconds[origin].get(destination, math.inf) - self._wait_s - self._dwell_s

    def onward(self, station: int, destination: int) -> Onward:
        """For somebody who has just got off at `station`."""
        if station == destination:
            return Onward(0.0, 0)
        seconds, vehicles = self._wait_s + self.ride_s(station, destination), 0
        while station != destination:
            station, vehicles = self.first_leg(station, destination), vehicles + 1
        return Onward(seconds, vehicles)

    def _map_at(self, origin: int, stations: int) -> list[tuple[str, ...]]:
        reach: dict[str, set[int]] = defaultdict(set)
        for course, _ in self.graph.successors(origin):
            call = course.call_at[origin]
            reach[course.sub_platforms[call]].update(course.stations[call + 1 :])
        row: list[tuple[str, ...]] = [()] * stations
        for name in sorted(reach):
            for destination in reach[name]:
                row[destination] += (name,)
        return row

    def _find_changes(self, origin: int, destinations: list[int]) -> None:
        before, _ = nx.dijkstra_predecessor_and_distance(self.graph, origin, weight="seconds")
        for destination in destinations:
            if destination not in before:
                self.unreachable.append((origin, destination))
                continue
            node: Hashable = destination
            while node != origin:
                if isinstance(node, int):
                    self.changes[origin, destination] = node
                node = before[node][0]
