"""How many people want to go where and when, and one draw of them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from skipstop.scenario.clock import HOUR_S
from skipstop.scenario.line import Line
from skipstop.scenario.settings import Settings


@dataclass(frozen=True)
class People:
    """Passengers in order of entry."""

    origin: np.ndarray
    destination: np.ndarray
    entered_s: np.ndarray


@dataclass(frozen=True)
class Demand:
    """Rows of `count` trips, each spread over `span_s` from `start_s`.

    With `shares`, a matrix by origin and destination, the stations are drawn too.
    """

    start_s: np.ndarray
    span_s: np.ndarray
    count: np.ndarray
    origin: np.ndarray
    destination: np.ndarray
    shares: np.ndarray | None = None

    @property
    def total(self) -> float:
        return float(self.count.sum())

    def matrix(self, stations: int) -> np.ndarray:
        """Expected trips by origin and destination."""
        if self.shares is not None:
            return np.asarray(self.shares * self.total)
        pairs = self.origin.astype(int) * stations + self.destination
        return np.asarray(np.bincount(pairs, self.count, stations**2).reshape(stations, stations))

    def between(self, from_s: float, to_s: float) -> float:
        """Expected trips that enter in this time."""
        start_s, span_s, count = self._by_time
        return float(count @ share_within(start_s, span_s, from_s, to_s))

    @cached_property
    def _by_time(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows, with millions of single taps added up by the second."""
        spread = self.span_s > 0
        taps = np.bincount(self.start_s[~spread].astype(int), self.count[~spread])
        seconds = np.flatnonzero(taps)
        return (
            np.append(self.start_s[spread], seconds),
            np.append(self.span_s[spread], np.zeros(len(seconds))),
            np.append(self.count[spread], taps[seconds]),
        )

    def busiest_s(self, start_s: int, end_s: int) -> int:
        """When the quarter of an hour with the most entries begins."""
        return max(range(start_s, end_s, 900), key=lambda at: round(self.between(at, at + 900), 6))

    def draw(self, rng: np.random.Generator) -> People:
        """Whole counts are kept exactly; fractions are rounded at random, keeping their total."""
        whole = np.floor(self.count + 1e-9)
        fractions = np.cumsum(np.maximum(self.count - whole, 0))
        if len(fractions) and (spare := round(fractions[-1])):
            marks = (np.arange(spare) + rng.random()) * fractions[-1] / spare
            whole += np.bincount(np.searchsorted(fractions, marks), minlength=len(whole))
        rows = np.repeat(np.arange(len(whole)), whole.astype(int))
        entered_s = self.start_s[rows] + self.span_s[rows] * rng.random(len(rows))
        if self.shares is None:
            origin, destination = self.origin[rows], self.destination[rows]
        else:
            pairs = rng.choice(self.shares.size, len(rows), p=self.shares.ravel())
            origin, destination = np.divmod(pairs, len(self.shares))
        order = np.argsort(entered_s, kind="stable")
        return People(
            origin[order].astype(np.int16), destination[order].astype(np.int16), entered_s[order]
        )


def share_within(start_s: np.ndarray, span_s: np.ndarray, from_s: float, to_s: float) -> np.ndarray:
    """The part of each interval, or moment, that lies in [from_s, to_s)."""
    overlap = np.minimum(start_s + span_s, to_s) - np.maximum(start_s, from_s)
    part = np.maximum(overlap, 0) / np.where(span_s > 0, span_s, 1)
    return np.where(span_s > 0, part, (start_s >= from_s) & (start_s < to_s))


def synthetic_demand(settings: Settings, line: Line) -> Demand:
    """A gravity model: a pair's share is its stations' weights, fading with their distance."""
    demand = settings.demand
    shares = np.outer(line.weights, line.weights)
    if demand.decay_km is not None:
        km = np.abs(np.subtract.outer(line.position_m, line.position_m)) / 1000
        shares *= np.exp(-np.minimum(km / demand.decay_km, 500))
    np.fill_diagonal(shares, 0)
    rates = [demand.passengers_per_hour, *(p.passengers_per_hour for p in demand.period)]
    edges = [settings.start, *(p.from_s for p in demand.period), settings.end]
    clipped = np.clip(edges, settings.start, settings.end).astype(float)
    spans = np.array([later - earlier for earlier, later in pairwise(clipped)])
    counts = np.array(rates) * demand.scale * spans / HOUR_S
    nowhere = np.empty(0, int)
    return Demand(clipped[:-1], spans, counts, nowhere, nowhere, shares / shares.sum())
