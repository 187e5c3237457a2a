"""Trips from entries and exits, by iterative proportional fitting.

Of all the matrices that have the given totals and mean length, this gives the one of most entropy:
a factor for the origin, times one for the destination, times exp(-decay * km).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from skipstop.errors import InputError

_MOST_ROUNDS = 2000
_SETTLED = 1e-8  # of a period's passengers, from one round to the next
# A station without exits keeps this share of them, for people who could leave nowhere else.
_LAST_RESORT = 1e-12
# With these two, no product of factors leaves the range of a float.
_LEAST_FACTOR = 1e-150
_MOST_EXPONENT = 200.0
# Where the counts leave no choice, a stated mean may differ from theirs by this share.
_ROUNDING = 0.02


@dataclass(frozen=True)
class Margins:
    """Entries and exits by period and station, and the pairs between which those people can go."""

    entries: np.ndarray
    exits: np.ndarray
    allowed: np.ndarray


@dataclass(frozen=True)
class Fit:
    """A period's trips are `seed`, times its factor for the origin and that for the destination."""

    origins: np.ndarray
    seed: np.ndarray
    destinations: np.ndarray

    def trips(self, period: int) -> np.ndarray:
        return np.asarray(self.origins[period, :, None] * self.seed * self.destinations[period])

    def passenger_km(self, km: np.ndarray) -> np.ndarray:
        """By period."""
        return np.asarray((self.origins @ (self.seed * km) * self.destinations).sum(1))


def fit(margins: Margins, km: np.ndarray, decay_per_km: float = 0) -> Fit:
    """The entries are always kept. The exits are scaled to them, and kept as far as can be."""
    exponent = -decay_per_km * km
    seed = np.exp(exponent - exponent.max()) * margins.allowed
    totals = margins.entries.sum(1, keepdims=True)
    entries = _ratio(margins.entries, totals)
    exits = _ratio(margins.exits, margins.exits.sum(1, keepdims=True)) + _LAST_RESORT
    destinations, before = exits, np.zeros_like(exits)
    for _ in range(_MOST_ROUNDS):
        reach = _ratio(entries, destinations @ seed.T) @ seed
        fitted = reach * destinations
        if np.abs(fitted - before).max(initial=0) < _SETTLED:
            break
        destinations, before = _ratio(exits, np.maximum(reach, _LEAST_FACTOR) * (reach > 0)), fitted
        destinations = _ratio(destinations, destinations.max(1, keepdims=True))
        destinations = np.maximum(destinations, _LEAST_FACTOR)
    return Fit(_ratio(entries, destinations @ seed.T) * totals, seed, destinations)


def decay_for(mean_km: float, groups: Sequence[Margins], km: np.ndarray) -> float:
    """The decay at which the trips of all these groups and periods have this mean length."""
    from scipy.optimize import brentq

    def mean_at(decay_per_km: float) -> float:
        fits = [fit(margins, km, decay_per_km) for margins in groups]
        trips = sum(each.passenger_km(np.ones_like(km)).sum() for each in fits)
        return float(sum(each.passenger_km(km).sum() for each in fits) / trips)

    free_km = mean_at(0)
    near, far = 0.0, np.sign(free_km - mean_km) / km.max()
    while (mean_at(far) - mean_km) * (free_km - mean_km) > 0:
        if abs(far) * km.max() >= _MOST_EXPONENT / 2:
            return _out_of_reach(mean_km, mean_at, far)
        near, far = far, 2 * far
    return float(brentq(lambda decay: mean_at(decay) - mean_km, near, far, xtol=1e-9)) if far else 0


def _out_of_reach(mean_km: float, mean_at: Callable[[float], float], steepest: float) -> float:
    least_km, most_km = sorted((mean_at(steepest), mean_at(-steepest)))
    if most_km > least_km * (1 + _ROUNDING):
        raise InputError(
            f"demand.mean_trip_km: with these counts, the mean trip is from {least_km:,.2f} to "
            f"{most_km:,.2f} km, not {mean_km:g}. Correct the key, or remove it."
        )
    if abs(mean_km / least_km - 1) > _ROUNDING:
        raise InputError(
            f"demand.mean_trip_km: these counts settle the mean trip by themselves, at "
            f"{least_km:,.2f} km and not {mean_km:g}. Remove the key."
        )
    return 0


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Zero where there is nothing to divide by."""
    return np.asarray(np.divide(above, below, out=np.zeros_like(above), where=below > 0))
