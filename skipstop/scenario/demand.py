"""How many people want to go where and when, and one draw of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from skipstop.readers import limits
from skipstop.readers.clock import HOUR_S
from skipstop.scenario.settings import Settings

_AROUND_S = float(limits.DURATION_H * HOUR_S)
_BLOCK_S = 900
_QUARTER_S = 900


@dataclass(frozen=True)
class People:
    """Passengers in order of entry."""

    origin: np.ndarray
    destination: np.ndarray
    entered_s: np.ndarray

    def __len__(self) -> int:
        return len(self.entered_s)

    def only(self, rows: np.ndarray | slice) -> "People":
        return People(self.origin[rows], self.destination[rows], self.entered_s[rows])

    @classmethod
    def joined(cls, groups: Sequence["People"]) -> "People":
        columns = ((each.origin, each.destination, each.entered_s) for each in groups)
        return cls(*map(np.concatenate, zip(*columns, strict=True)))


NOBODY = People(np.empty(0, np.int16), np.empty(0, np.int16), np.empty(0))


@dataclass(frozen=True)
class Demand:
    """Rows of `count` trips, each spread over `span_s` from `start_s`.

    With `shares`, a matrix by origin and destination, the stations are drawn too. `around` has the
    rows that reach before and after the run, where their people are not counted.
    """

    start_s: np.ndarray
    span_s: np.ndarray
    count: np.ndarray
    origin: np.ndarray
    destination: np.ndarray
    shares: np.ndarray | None = None
    around: "Demand | None" = None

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

    def within(self, from_s: float, to_s: float) -> "Demand":
        """The parts of the rows that lie in this time."""
        count = self.count * share_within(self.start_s, self.span_s, from_s, to_s)
        rows = np.flatnonzero(count > 0)
        first_s = np.maximum(self.start_s[rows], from_s)
        last_s = np.minimum(self.start_s[rows] + self.span_s[rows], to_s)
        stations = self.origin[rows], self.destination[rows]
        return Demand(first_s, last_s - first_s, count[rows], *stations, self.shares)

    def without_around(self, pairs: np.ndarray) -> "Demand":
        """Without the uncounted trips for which this matrix is true."""
        around = self.around
        if around is None or around.shares is not None:
            return self
        count = around.count * ~pairs[around.origin, around.destination]
        return replace(self, around=replace(around, count=count))

    def with_steady_edges(self, start_s: int, end_s: int) -> "Demand":
        """This demand, going on before and after the run at the rate of that edge."""
        busy = self.within(start_s, end_s)
        first, last = busy.start_s <= start_s, busy.start_s + busy.span_s >= end_s
        rows = np.concatenate([np.flatnonzero(first), np.flatnonzero(last)])
        around = Demand(
            np.repeat([start_s - _AROUND_S, end_s], [first.sum(), last.sum()]),
            np.full(len(rows), _AROUND_S),
            busy.count[rows] / busy.span_s[rows] * _AROUND_S,
            busy.origin[rows],
            busy.destination[rows],
            self.shares,
        )
        return replace(self, around=around)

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
        return self._busiest_s(range(start_s, end_s, _QUARTER_S), _QUARTER_S)

    def _busiest_s(self, starts_s: range, span_s: int) -> int:
        """The first of those that are equal but for rounding."""
        return max(starts_s, key=lambda at: round(self.between(at, at + span_s), 6))

    def busiest_hour(self, start_s: int, end_s: int) -> tuple[int, "Demand"]:
        """When the hour with the most entries begins, and its mean demand going on steadily.

        A shorter run is taken whole.
        """
        starts_s = range(start_s, max(end_s - HOUR_S, start_s) + 1, _QUARTER_S)
        from_s = self._busiest_s(starts_s, HOUR_S)
        rows, span_s = self.within(from_s, from_s + HOUR_S), min(end_s - start_s, HOUR_S)
        every = np.ones(len(rows.count))
        hour = replace(
            rows, start_s=every * from_s, span_s=every * HOUR_S, count=rows.count * HOUR_S / span_s
        )
        return from_s, hour.with_steady_edges(from_s, from_s + HOUR_S)

    def draw(self, rng: np.random.Generator) -> People:
        """Whole counts are kept exactly; fractions are rounded at random, keeping their total."""
        whole = np.floor(self.count + 1e-9)
        fractions = np.cumsum(np.maximum(self.count - whole, 0))
        if len(fractions) and (spare := round(fractions[-1])):
            marks = (np.arange(spare) + rng.random()) * fractions[-1] / spare
            whole += np.bincount(np.searchsorted(fractions, marks), minlength=len(whole))
        counts = whole.astype(int)
        entered_s = rng.random(counts.sum())
        entered_s *= np.repeat(self.span_s, counts)
        entered_s += np.repeat(self.start_s, counts)
        if self.shares is None:
            ends = [
                np.repeat(at.astype(np.int16), counts) for at in (self.origin, self.destination)
            ]
        else:
            pairs = _picked(self.shares.ravel(), rng.random(len(entered_s)))
            ends = [at.ravel()[pairs] for at in np.indices(self.shares.shape, np.int16)]
        order = np.argsort(entered_s)  # several times as quick as a stable sort
        rising_s = entered_s[order]
        if (rising_s[1:] == rising_s[:-1]).any():
            order = np.argsort(entered_s, kind="stable")
        return People(ends[0][order], ends[1][order], rising_s)

    def draw_around(self, seed: np.random.SeedSequence, edge_s: int, reach_s: float) -> People:
        """The uncounted people from an edge of the run until `reach_s`, which may be earlier.

        Each block of time from the edge has its own stream, so a scheme that needs a longer
        warm-up gets the same people and some more.
        """
        blocks = math.ceil(abs(reach_s - edge_s) / _BLOCK_S)
        if self.around is None or not blocks:
            return NOBODY
        borders_s = edge_s + np.arange(blocks + 1) * math.copysign(_BLOCK_S, reach_s - edge_s)
        near = self.around.within(borders_s.min(), borders_s.max())
        cure = "Lower the demand, or set demand.warm_up = false."
        limits.at_most(near.total, 2 * limits.PASSENGERS, "demand: warm-up passengers", cure)
        drawn = People.joined(
            [
                near.within(*sorted(block_s)).draw(np.random.default_rng(stream))
                for block_s, stream in zip(pairwise(borders_s), seed.spawn(blocks), strict=True)
            ]
        )
        return drawn.only(abs(drawn.entered_s - edge_s) <= abs(reach_s - edge_s))


def _picked(shares: np.ndarray, lots: np.ndarray) -> np.ndarray:
    """As `Generator.choice` picks, but most lots need no search: their whole bin has one pick."""
    upto = shares.cumsum()
    upto /= upto[-1]
    bins = 1 << (len(lots) // 16).bit_length()  # a power of two, so that nothing is rounded
    at_edge = upto.searchsorted(np.arange(bins + 1) / bins, "right").astype(np.int32)
    picks = np.where(at_edge[:-1] == at_edge[1:], at_edge[:-1], -1)[(lots * bins).astype(np.int32)]
    unsure = np.flatnonzero(picks < 0)
    picks[unsure] = upto.searchsorted(lots[unsure], "right")
    return np.asarray(picks)


def share_within(start_s: np.ndarray, span_s: np.ndarray, from_s: float, to_s: float) -> np.ndarray:
    """The part of each interval, or moment, that lies in [from_s, to_s)."""
    overlap = np.minimum(start_s + span_s, to_s) - np.maximum(start_s, from_s)
    part = np.maximum(overlap, 0) / np.where(span_s > 0, span_s, 1)
    return np.where(span_s > 0, part, (start_s >= from_s) & (start_s < to_s))


def synthetic_demand(settings: Settings, weights: Sequence[float], apart_m: np.ndarray) -> Demand:
    """A gravity model: a pair's share is its stations' weights, fading with their distance."""
    demand = settings.demand
    shares = np.outer(weights, weights)
    if demand.decay_km is not None:
        km = apart_m / 1000
        shares *= np.exp(-np.minimum(km / demand.decay_km, 500))
    np.fill_diagonal(shares, 0)
    rates = [demand.passengers_per_hour, *(p.passengers_per_hour for p in demand.period)]
    edges = [settings.start, *(p.from_s for p in demand.period), settings.end]
    clipped = np.clip(edges, settings.start, settings.end).astype(float)
    spans = np.array([later - earlier for earlier, later in pairwise(clipped)])
    counts = np.array(rates) * demand.scale * spans / HOUR_S
    nowhere = np.zeros(len(spans), int)
    counted = Demand(clipped[:-1], spans, counts, nowhere, nowhere, shares / shares.sum())
    return counted.with_steady_edges(settings.start, settings.end)
