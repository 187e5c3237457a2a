"""What a report needs of a run beyond its summary, in a size that does not grow with the demand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from skipstop.results.overload import Overload, find_overload
from skipstop.results.result import Result
from skipstop.scenario.line import DIRECTIONS
from skipstop.scenario.network import Network

_MOST_MOMENTS = 900


@dataclass(frozen=True)
class Totals:
    """`trips` and `journey_s`, a total, are by origin and destination.

    `load` is the mean number aboard a wagon, by direction and by section from the first station,
    line after line. `passengers` has those who ride each section likewise, but not on a plain line.
    `power` and `feeding` are as in a result, but `power` has only the most of each few seconds.
    """

    scheme: str
    stations: Sequence[str]
    trips: np.ndarray
    journey_s: np.ndarray
    load: np.ndarray
    overload: Overload | None = None
    network: Network | None = None
    passengers: np.ndarray | None = None
    power: pd.DataFrame = field(default_factory=pd.DataFrame)
    feeding: pd.DataFrame = field(default_factory=pd.DataFrame)

    @classmethod
    def total(cls, parts: Sequence["Totals"]) -> "Totals":
        """Several runs of one scheme as one."""
        riding = [part.passengers for part in parts if part.passengers is not None]
        return replace(
            parts[0],
            trips=np.sum([part.trips for part in parts], axis=0),
            journey_s=np.sum([part.journey_s for part in parts], axis=0),
            load=np.mean([part.load for part in parts], axis=0),
            overload=next((part.overload for part in parts if part.overload), None),
            passengers=np.mean(riding, axis=0) if riding else None,
            feeding=parts[0].feeding.assign(
                peak_kw=np.mean([part.feeding.get("peak_kw", []) for part in parts], axis=0)
            ),
        )

    @classmethod
    def of(cls, result: Result) -> "Totals":
        settings, network = result.scenario.settings, result.scenario.network
        size, index = len(network), {name: i for i, name in enumerate(network.names)}
        people = result.passengers
        pairs = (people["origin"].map(index) * size + people["destination"].map(index)).to_numpy(
            int
        )
        journey_s = (people["arrived_s"] - people["entered_s"]).to_numpy(float)
        stops = result.stops.assign(here=stations_along(network, result.stops))
        stops["there"] = stops.groupby("trip")["here"].shift(-1)
        runs = stops[stops["departed_s"].between(settings.start, settings.end)].dropna(
            subset="there"
        )
        return cls(
            result.scheme,
            network.names,
            np.bincount(pairs, minlength=size**2).reshape(size, size),
            np.bincount(pairs, journey_s, size**2).reshape(size, size),
            np.hstack(
                [_load(runs[runs["line"] == line.name], len(line)) for line in network.lines]
            ),
            find_overload(result.scheme, [result.shortfalls]),
            network,
            None if network.is_plain else section_passengers(result),
            _thinned(result.power),
            result.feeding,
        )

    def places_on(self, line: int) -> Sequence[int]:
        """The line's stations, as indexes of `stations`."""
        return self.network.places[line] if self.network else range(len(self.stations))

    def load_on(self, line: int) -> np.ndarray:
        first = sum(len(self.places_on(earlier)) - 1 for earlier in range(line))
        return self.load[:, first : first + len(self.places_on(line)) - 1]


def stations_along(network: Network, stops: pd.DataFrame) -> np.ndarray:
    """Each call's station as its own line counts them. A lap begins at one end of a ring's list."""
    found = np.zeros(len(stops), int)
    for line, places in zip(network.lines, network.places, strict=True):
        ours = (stops["line"] == line.name).to_numpy()
        calls = stops[ours]
        index = {network.names[place]: station for station, place in enumerate(places)}
        stations = calls["station"].map(index).to_numpy(int)
        if line.is_ring:
            planned_s = calls["planned_arrival_s"]
            begins = planned_s == planned_s.groupby(calls["trip"]).transform("min")
            at_zero = (stations == len(line) - 1) & (begins == (calls["direction"] == "up"))
            stations = np.where(at_zero, 0, stations)
        found[ours] = stations
    return found


def section_passengers(result: Result) -> np.ndarray:
    """`sections` in the layout of `Totals.passengers`."""
    by_route = result.sections.groupby(["line", "direction"])["passengers"]
    return np.hstack(
        [
            [by_route.get_group((line.name, "up")), by_route.get_group((line.name, "down"))[::-1]]
            for line in result.scenario.network.lines
        ]
    )


def _thinned(power: pd.DataFrame) -> pd.DataFrame:
    bins = power.index // max(math.ceil(len(power) / _MOST_MOMENTS), 1)
    return power.groupby(bins).agg({"time_s": "min", "power_kw": "max"})


def _load(runs: pd.DataFrame, stations: int) -> np.ndarray:
    load = np.zeros((2, stations - 1))
    for direction, name in enumerate(DIRECTIONS):
        ours = runs[runs["direction"] == name]
        ends = np.sort(ours[["here", "there"]].to_numpy(int), axis=1)
        aboard, wagons = (
            np.cumsum(
                np.bincount(ends[:, 0], ours[column], stations)
                - np.bincount(ends[:, 1], ours[column], stations)
            )
            for column in ("load", "wagons")
        )
        load[direction] = aboard[:-1] / np.maximum(wagons[:-1], 1)
    return load
