"""Seeing a network one line at a time."""

import math
from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd

from skipstop.errors import InputError, suggest
from skipstop.results.totals import Totals
from skipstop.scenario.line import DIRECTIONS, DOWN, UP
from skipstop.scenario.network import Network


def line_number(network: Network | None, name: str | None) -> int:
    """Of the line with this name, or else of the first."""
    return name_number([line.name for line in network.lines] if network else [""], name)


def name_number(names: Sequence[str], name: str | None) -> int:
    if name is None:
        return 0
    if name not in names:
        cure = suggest(str(name), names) if any(names) else "Leave it out: there is only one."
        raise InputError(f"line: there is no line {name!r}. {cure}")
    return names.index(name)


def walks(network: Network) -> list[tuple[int, int]]:
    """The pairs of different stations that a passage joins."""
    place = network.place_of_hall
    pairs = {(place[a], place[b]) for a, reached in network.passages.items() for b in reached}
    return sorted((here, there) for here, there in pairs if here < there)


def station_graph(network: Network, walk: float) -> nx.Graph:
    """A section has a `weight` of one, and a passage that of `walk`."""
    graph = nx.Graph()
    graph.add_edges_from((pair for own in network.places for pair in pairwise(own)), weight=1)
    graph.add_edges_from(walks(network), weight=walk)
    return graph


def stations_apart(totals: Totals) -> np.ndarray:
    """The fewest sections between each two stations; 0 where there is no way."""
    places = np.arange(len(totals.stations))
    if totals.network is None or totals.network.is_plain:
        return np.abs(np.subtract.outer(places, places))
    apart = np.zeros((len(places), len(places)), int)
    for here, found in nx.all_pairs_dijkstra_path_length(station_graph(totals.network, walk=0)):
        apart[here, list(found)] = list(found.values())
    return apart


def guests(moves: pd.DataFrame, network: Network, line: int) -> pd.DataFrame:
    """Other lines' moves on this line's track, in its directions and on its scale."""
    ours_m, found = network.lines[line].position_m, []
    ours = {
        section: (direction, at)
        for direction in (UP, DOWN)
        for at, section in enumerate(network.sections[line][direction])
    }
    for other in network.group_of(line):
        if other == line:
            continue
        theirs = moves[moves["line"] == network.lines[other].name]
        edges_m = network.lines[other].position_m
        # A vehicle at a line's first platform stands short of the station's position.
        sections = np.searchsorted([-math.inf, *edges_m[1:-1]], theirs["position_m"]) - 1
        for (way, at), rows in theirs.groupby([theirs["direction"], sections]):
            shared = ours.get(network.sections[other][DIRECTIONS.index(way)][at])
            if shared is not None:
                direction, own = shared
                into_m = rows["position_m"] - edges_m[at]
                alike = DIRECTIONS[direction] == way
                position_m = ours_m[own] + into_m if alike else ours_m[own + 1] - into_m
                found.append(rows.assign(direction=DIRECTIONS[direction], position_m=position_m))
    return pd.concat(found) if found else moves.iloc[:0]
