"""What a report needs of a run beyond its summary, in a size that does not grow with the demand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skipstop.results.overload import Overload, find_overload
from skipstop.results.result import Result
from skipstop.scenario.line import DIRECTIONS


@dataclass(frozen=True)
class Totals:
    """`trips` and `journey_s`, a total, are by origin and destination.

    `load` is the mean number aboard a wagon, by direction and by section from the first station.
    """

    scheme: str
    stations: Sequence[str]
    trips: np.ndarray
    journey_s: np.ndarray
    load: np.ndarray
    overload: Overload | None = None

    @classmethod
    def total(cls, parts: Sequence["Totals"]) -> "Totals":
        """Several runs of one scheme as one."""
        return cls(
            parts[0].scheme,
            parts[0].stations,
            np.sum([part.trips for part in parts], axis=0),
            np.sum([part.journey_s for part in parts], axis=0),
            np.mean([part.load for part in parts], axis=0),
            next((part.overload for part in parts if part.overload), None),
        )

    @classmethod
    def of(cls, result: Result) -> "Totals":
        settings, names = result.scenario.settings, result.scenario.line.names
        size, index = len(names), {name: i for i, name in enumerate(names)}
        people = result.passengers
        pairs = (people["origin"].map(index) * size + people["destination"].map(index)).to_numpy(
            int
        )
        journey_s = (people["arrived_s"] - people["entered_s"]).to_numpy(float)
        stops = result.stops.assign(here=result.stops["station"].map(index))
        stops["there"] = stops.groupby("trip")["here"].shift(-1)
        runs = stops[stops["departed_s"].between(settings.start, settings.end)].dropna(
            subset="there"
        )
        load = np.zeros((2, size - 1))
        for direction, name in enumerate(DIRECTIONS):
            ours = runs[runs["direction"] == name]
            ends = np.sort(ours[["here", "there"]].to_numpy(int), axis=1)
            aboard, wagons = (
                np.cumsum(
                    np.bincount(ends[:, 0], ours[column], size)
                    - np.bincount(ends[:, 1], ours[column], size)
                )
                for column in ("load", "wagons")
            )
            load[direction] = aboard[:-1] / np.maximum(wagons[:-1], 1)
        return cls(
            result.scheme,
            names,
            np.bincount(pairs, minlength=size**2).reshape(size, size),
            np.bincount(pairs, journey_s, size**2).reshape(size, size),
            load,
            find_overload(result.scheme, [result.shortfalls]),
        )
