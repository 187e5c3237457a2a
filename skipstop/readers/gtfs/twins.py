"""Stops of different names that are one station all the same."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations, pairwise, takewhile

import networkx as nx

from skipstop.errors import listed
from skipstop.readers.gtfs.stations import Station

# Calls that are closer than this leave no room for a platform.
CLOSEST_M = 40
_OPPOSITE_M = 100

Pattern = tuple[str, tuple[Station, ...]]  # a route's id, and the stops of one of its trips


def join_twins(patterns: Collection[Pattern], notes: list[str]) -> dict[Station, Station]:
    """The station that each stop has become part of, for those that have."""
    graph, users = nx.Graph(), defaultdict[str, dict[Station, set[int]]](dict)
    for number, (route, stops) in enumerate(patterns):
        graph.add_nodes_from(stops)
        graph.add_edges_from((a, b) for a, b in pairwise(stops) if a.distance_m(b) < CLOSEST_M)
        for stop in stops:
            users[route].setdefault(stop, set()).add(number)
    for used in users.values():  # the two sides of a station are never on one trip
        graph.add_edges_from(
            (a, b)
            for a, b in combinations(used, 2)
            if used[a].isdisjoint(used[b]) and a.distance_m(b) < _OPPOSITE_M
        )
    joined, said, order = dict[Station, Station](), [], list(graph)
    for group in nx.connected_components(graph):
        if len(group) > 1:
            twins = sorted(group, key=order.index)
            joined |= dict.fromkeys(twins, _one_station(twins))
            said.append(" / ".join(twin.name for twin in twins))
    if said:
        notes.append(f"These stops lie together, and are taken as one station: {listed(said)}.")
    return joined


def _one_station(twins: Sequence[Station]) -> Station:
    """It is named by the words with which all their names begin, or else as the first."""
    columns = zip(*(twin.name.split() for twin in twins), strict=False)
    common = [words[0] for words in takewhile(lambda words: len(set(words)) == 1, columns)]
    name = " ".join(common).rstrip(" ,:(/-") or twins[0].name
    ids = [each for twin in twins for each in twin.ids]
    return Station(name, twins[0].lat, twins[0].lon, ids, any(twin.served for twin in twins))
