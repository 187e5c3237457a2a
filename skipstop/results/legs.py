"""Each passenger's rides, and what they add up to between neighbouring stations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from skipstop.agents.logbook import Call
from skipstop.results.frames import data_frame
from skipstop.scenario import Scenario
from skipstop.scenario.demand import People
from skipstop.scenario.line import DIRECTIONS, Line
from skipstop.scenario.network import Network
from skipstop.track.links import routes

if TYPE_CHECKING:
    import pandas as pd


class Rides(NamedTuple):
    """Who, the call that they boarded at, where to, and when. Each passenger's are in order."""

    passenger: np.ndarray
    call: np.ndarray
    place: np.ndarray
    arrived_s: np.ndarray

    @classmethod
    def of(
        cls, wanted: np.ndarray, noted: np.ndarray, log: Mapping[str, np.ndarray], people: People
    ) -> Rides:
        """Those that began at the calls for which `wanted` is true.

        The logbook has `noted` all but the last ride of a journey that ends in a vehicle.
        """
        before = np.bincount(noted[:, 0].astype(int), minlength=len(people))
        boardings = log["transfers"] + (log["first_call"] >= 0)
        who = np.flatnonzero(~np.isnan(log["arrived_s"]) & (boardings > before))
        who = who[wanted[log["last_call"][who]]]
        call = log["last_call"][who]
        last = who, call.astype(int), people.destination[who].astype(int), log["arrived_s"][who]
        earlier = noted[wanted[noted[:, 1].astype(int)]].T
        return cls(*(np.append(a.astype(b.dtype), b) for a, b in zip(earlier, last, strict=True)))

    def by_passenger(self) -> Rides:
        order = np.argsort(self.passenger, kind="stable")
        return Rides(*(column[order] for column in self))


def legs_table(network: Network, rides: Rides, stops: pd.DataFrame) -> pd.DataFrame:
    rides = rides.by_passenger()

    def boarded(column: str) -> np.ndarray:
        return np.asarray(stops[column].to_numpy()[rides.call])

    first = np.searchsorted(rides.passenger, rides.passenger)
    return data_frame(
        {
            "passenger": rides.passenger + 1,
            "leg": np.arange(len(first)) - first + 1,
            "line": boarded("line"),
            "vehicle": boarded("vehicle"),
            "trip": boarded("trip"),
            "origin": boarded("station"),
            "destination": np.array(network.names, object)[rides.place],
            "departed_s": boarded("departed_s"),
            "arrived_s": rides.arrived_s,
        }
    )


def sections_table(scenario: Scenario, rides: Rides, calls: Sequence[Call]) -> pd.DataFrame:
    """A wagon counts if it passes the section's first station in the run."""
    network, settings, rows = scenario.network, scenario.settings, []
    route = np.array([call.trip.course.route for call in calls], int)
    station = np.array([call.station for call in calls], int)
    runs = _runs(calls)
    for number, (line, direction) in enumerate(routes(network)):
        own = network.lines[line]
        order, count = np.array(own.order(direction)), len(own) - 1
        along = np.full(len(network), -1)  # a ring's first station is where a ride ends a lap
        along[np.array(network.places[line])[order]] = range(len(own))
        ours = route[rides.call] == number
        first, last = order[station[rides.call[ours]]], along[rides.place[ours]]
        rising = np.bincount(first, minlength=len(own)) - np.bincount(last, minlength=len(own))
        passengers = np.cumsum(rising)[:count] + np.count_nonzero(last <= first)
        wagons = _wagons(own, direction, runs.get(number, ()), settings.start, settings.end)
        names = pairwise(network.names[network.places[line][each]] for each in order)
        for ends, *counts in zip(names, passengers.tolist(), wagons, strict=True):
            rows.append((own.name, DIRECTIONS[direction], *ends, *counts))
    return data_frame(rows, columns=["line", "direction", "from", "to", "passengers", "wagons"])


def _wagons(
    line: Line, direction: int, runs: Sequence[tuple[Call, Call]], start_s: float, end_s: float
) -> list[int]:
    """By section, in the order of travel. A station that is skipped is passed in proportion."""
    order = line.order(direction)
    fronts_m, wagons = [line.position_m[station] for station in order], [0] * (len(line) - 1)
    for left, reached in runs:
        first, last = order[left.station], order[reached.station]
        for section in range(first, last):
            part = (fronts_m[section] - fronts_m[first]) / (fronts_m[last] - fronts_m[first])
            if start_s <= left.departed_s + part * (reached.arrived_s - left.departed_s) < end_s:
                wagons[section] += left.trip.course.wagons
    return wagons


def _runs(calls: Sequence[Call]) -> dict[int, list[tuple[Call, Call]]]:
    """By route: each call with its trip's next."""
    runs: dict[int, list[tuple[Call, Call]]] = {}
    for left, reached in pairwise(sorted(calls, key=lambda call: call.trip.number)):
        if left.trip is reached.trip and left.index < reached.index:
            runs.setdefault(left.trip.course.route, []).append((left, reached))
    return runs
