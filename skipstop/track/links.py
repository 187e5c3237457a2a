"""The track as a graph. A link is one direction of track between two switches.

A *route* is one direction of one line. Its path is a row of legs, each on one link, or on either of
two where a station has a loop. A plain line is two routes of one leg each.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skipstop.scenario.line import DOWN, UP
from skipstop.scenario.network import Network, Side
from skipstop.scenario.track_settings import SignallingSettings
from skipstop.track.layout import SIGNAL_SETBACK_M, station_positions
from skipstop.track.records import FAR_M, LEG, ROUNDING_M

Key = tuple[str, int]

# A vehicle at its berth has at least this much track before the point that it may not pass.
_BEYOND_BERTH_M = 1.0


def route_of(line: int, direction: int) -> int:
    return 2 * line + direction


class Window(NamedTuple):
    """Of a route, only the stations `first` to `last` in the order of travel.

    Endless track leads to it and away. Routes with one `approach` come on the same track.
    """

    first: int
    last: int
    approach: int


class _Piece(NamedTuple):
    """A platform or a section. `front_m` is the front of the platform that it is or follows."""

    key: Key
    start_m: float
    front_m: float
    has_loop: bool = False
    begins_link: bool = False


class Links:
    """`paths` has each route's legs. Links are numbered downstream first, rings apart."""

    def __init__(
        self,
        network: Network,
        signalling: SignallingSettings,
        signals: Sequence[Sequence[float]],
        windows: Mapping[int, Window] | None = None,
    ) -> None:
        self._signalling = signalling
        routes = range(2 * len(network.lines))
        pieces = [self._pieces(network, route, windows) for route in routes]
        keys = [piece.key for row in pieces for piece in row]
        self._onward_m: dict[Key, dict[Key, float]] = {key: {} for key in keys}
        self._before: dict[Key, set[Key]] = {key: set() for key in keys}
        for row in pieces:
            for before, after in pairwise(row):
                self._onward_m[before.key][after.key] = after.start_m - before.start_m
                self._before[after.key].add(before.key)
        self._loops = {piece.key for row in pieces for piece in row if piece.has_loop}
        self._cuts = {piece.key for row in pieces for piece in row if piece.begins_link}
        self._chain()
        rows = [self._legs(row, signals[route]) for route, row in enumerate(pieces)]
        self.paths = np.zeros((len(rows), max(map(len, rows))), LEG)
        self.paths["end_m"], self.paths["link"], self.paths["loop"] = FAR_M, -1, -1
        for path, legs in zip(self.paths, rows, strict=True):
            path[: len(legs)] = legs

    def _pieces(
        self, network: Network, route: int, windows: Mapping[int, Window] | None
    ) -> list[_Piece]:
        number, direction = divmod(route, 2)
        line = network.lines[number]
        order, fronts_m = line.order(direction), station_positions(line, direction)
        first, last, approach = (0, len(line) - 1, None)
        if windows is not None:
            if route not in windows:
                return []
            first, last, approach = windows[route]
        pieces = []
        if approach is not None:
            behind_m = fronts_m[first] - line.room_m - 1
            pieces.append(_Piece(("approach", approach), behind_m, -FAR_M))
        for at in range(first, last + 1):
            station, front_m = order[at], fronts_m[at]
            laps = line.is_ring and windows is None  # cut up, so that no link leads into itself
            seam = line.is_ring and not laps and at == len(line) - 1
            key = "seam" if seam else "platform", network.platforms[number][direction][station]
            pieces.append(_Piece(key, front_m - line.room_m, front_m, station in line.loops, laps))
            onward_m = fronts_m[at + 1] - line.room_m - front_m if at + 1 < len(line) else FAR_M
            switch_m = front_m + min(self._clearance_m, onward_m / 2)
            if at + 1 < len(line):
                section = network.section_before(Side(number, direction, order[at + 1]))
                pieces.append(_Piece(("section", section or 0), switch_m, front_m))
            elif windows is not None:
                pieces.append(_Piece(("beyond", key[1]), switch_m, front_m))
        return pieces

    @property
    def _clearance_m(self) -> float:
        """From a platform's front to a switch, such that a vehicle can dock while that is busy."""
        given = self._signalling
        if given.system == "fixed-block":
            return SIGNAL_SETBACK_M + given.overlap_m + _BEYOND_BERTH_M
        return SIGNAL_SETBACK_M + given.margin_m

    def _continues(self, before: Key, after: Key) -> bool:
        plain = before not in self._loops and after not in self._loops and after not in self._cuts
        return plain and len(self._onward_m[before]) == len(self._before[after]) == 1

    def _chain(self) -> None:
        """Join the pieces that have no switch between them, and number the links."""
        graph, before = self._onward_m, self._before
        heads = [key for key in graph if not any(self._continues(p, key) for p in before[key])]
        self._head: dict[Key, Key] = {}
        self._along_m: dict[Key, float] = defaultdict(float)
        for head in heads:
            key = self._head[head] = head
            while onward := [after for after in graph[key] if self._continues(key, after)]:
                self._along_m[onward[0]] = self._along_m[key] + graph[key][onward[0]]
                key, self._head[onward[0]] = onward[0], head
        ends = [(self._head[key], self._head[after]) for key in graph for after in graph[key]]
        self._link: dict[Key, int] = {}
        self.count = 0
        for head in _downstream_first(heads, [(a, b) for a, b in ends if a != b]):
            self._link[head] = self.count
            self.count += 1 + (head in self._loops)

    def _legs(self, pieces: list[_Piece], signals: Sequence[float]) -> list[tuple[float, ...]]:
        starts = [
            i for i, piece in enumerate(pieces) if not i or self._head[piece.key] == piece.key
        ]
        legs = []
        for first, after in pairwise([*starts, len(pieces)] if pieces else ()):
            piece, last = pieces[first], pieces[after - 1]
            link, end_m = self._link[self._head[piece.key]], FAR_M
            hold_m = loop_hold_m = FAR_M
            if after < len(pieces):
                end_m = pieces[after].start_m
                hold_m, loop_hold_m = self._holds_m(last.front_m, end_m, signals)
            entries = sum(1 + (key in self._loops) for key in self._before[piece.key])
            values = {
                "start_m": piece.start_m,
                "end_m": end_m,
                "origin_m": piece.start_m - self._along_m[piece.key],
                "hold_m": hold_m,
                "loop_hold_m": loop_hold_m,
                "link": link,
                "loop": link + 1 if piece.key in self._loops else -1,
                "merges": bool(first) and entries > 1,
            }
            legs.append(tuple(values[name] for name in LEG.names or ()))
        return legs

    def _holds_m(
        self, front_m: float, end_m: float, signals: Sequence[float]
    ) -> tuple[float, float]:
        """Where a vehicle waits for the next link, as if another stood with its tail at the switch.

        A loop's starting signal has its overlap in a trap, and not across the switch.
        """
        given, least_m = self._signalling, front_m + _BEYOND_BERTH_M
        if given.system != "fixed-block":
            return (max(end_m - given.margin_m, least_m),) * 2
        hold_m, loop_hold_m = (
            max([least_m, *(at_m for at_m in signals if at_m <= limit_m + ROUNDING_M)])
            for limit_m in (end_m - given.overlap_m, min(end_m, front_m + SIGNAL_SETBACK_M))
        )
        return hold_m, loop_hold_m


def _downstream_first(links: list[Key], switches: list[tuple[Key, Key]]) -> list[Key]:
    if not switches:
        return links
    import networkx as nx  # slow to load, and a plain line has no switch

    graph = nx.DiGraph()
    graph.add_nodes_from(links)
    graph.add_edges_from(switches)
    return list(nx.dfs_postorder_nodes(graph))


def routes(network: Network) -> list[tuple[int, int]]:
    """The line and the direction of each route."""
    return [(line, direction) for line in range(len(network.lines)) for direction in (UP, DOWN)]
