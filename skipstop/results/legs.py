"""Each passenger's rides, and what they add up to between neighbouring stations."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from skipstop.agents.logbook import Call
from skipstop.scenario import Scenario
from skipstop.scenario.demand import People
from skipstop.scenario.line import DIRECTIONS
from skipstop.scenario.network import Network
from skipstop.track.links import routes


class Rides(NamedTuple):
    """In order of passenger and time: who, the call that they boarded at, where to, and when."""

    passenger: np.ndarray
    call: np.ndarray
    place: np.ndarray
    arrived_s: np.ndarray

    @classmethod
    def of(cls, noted: np.ndarray, log: Mapping[str, np.ndarray], people: People) -> "Rides":
        """The logbook has `noted` all but the last ride of a journey that ends in a vehicle."""
        before = np.bincount(noted[:, 0].astype(int), minlength=len(people))
        boardings = log["transfers"] + (log["first_call"] >= 0)
        who = np.flatnonzero(~np.isnan(log["arrived_s"]) & (boardings > before))
        call = np.where(log["transfers"] > 0, log["last_call"], log["first_call"])[who]
        last = np.column_stack([who, call, people.destination[who], log["arrived_s"][who]])
        rows = np.vstack([noted, last])
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        passenger, boarded_at, place = rows[:, :3].T.astype(int)
        return cls(passenger, boarded_at, place, rows[:, 3])


def legs_table(network: Network, rides: Rides, stops: pd.DataFrame) -> pd.DataFrame:
    def boarded(column: str) -> np.ndarray:
        return np.asarray(stops[column].to_numpy()[rides.call])

    first = np.searchsorted(rides.passenger, rides.passenger)
    return pd.DataFrame(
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
    network, settings, parts = scenario.network, scenario.settings, []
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
        wagons, fronts_m = np.zeros(count, int), np.array(own.position_m)[order]
        for left, reached in runs.get(number, ()):
            first_at, last_at = order[left.station], order[reached.station]
            part = (fronts_m[first_at:last_at] - fronts_m[first_at]) / (
                fronts_m[last_at] - fronts_m[first_at]
            )
            passed_s = left.departed_s + part * (reached.arrived_s - left.departed_s)
            wagons[first_at:last_at] += left.trip.course.wagons * (
                (passed_s >= settings.start) & (passed_s < settings.end)
            )
        names = [network.names[network.places[line][each]] for each in order]
        ends = {"from": names[:-1], "to": names[1:], "passengers": passengers, "wagons": wagons}
        parts.append(pd.DataFrame({"line": own.name, "direction": DIRECTIONS[direction]} | ends))
    return pd.concat(parts, ignore_index=True)


def _runs(calls: Sequence[Call]) -> dict[int, list[tuple[Call, Call]]]:
    """By route: each call with its trip's next."""
    runs: dict[int, list[tuple[Call, Call]]] = {}
    for left, reached in pairwise(sorted(calls, key=lambda call: call.trip.number)):
        if left.trip is reached.trip and left.index < reached.index:
            runs.setdefault(left.trip.course.route, []).append((left, reached))
    return runs
