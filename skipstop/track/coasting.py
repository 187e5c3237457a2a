"""Where to motor and where to coast, so that a run takes the least traction work for its time.

By Pontryagin's principle (Howlett and Pudney, Energy-Efficient Train Control, 1995), put a price on
time, and ask what one more joule of speed is worth: the time that it saves until the brakes destroy
it, plus any traction that it spares later. Motor while that is over a joule; else coast. Cruising
is the speed at which the two are equal.
"""

import math
from dataclasses import dataclass

import numpy as np

from skipstop.scenario.settings import WagonSettings
from skipstop.track.compiling import cached
from skipstop.track.layout import KMH
from skipstop.track.records import GRAVITY_MS2, compiled

_SPACING_M, _MOST_POINTS = 15.0, 500
# A vehicle always motors up to this speed, so that it gets to its stop.
_LEAST_MS = 1.0
_HALVINGS = 13


@dataclass(frozen=True, eq=False)
class Curve:
    """A vehicle motors below these speeds, and coasts above them. They lead back from its stop."""

    speeds_ms: np.ndarray
    spacing_m: float


FLAT_OUT = Curve(np.full(2, 1e3), 1e9)


class Approach:
    """The track before a stop as an empty vehicle meets it, at evenly spaced points."""

    def __init__(
        self, segments: np.ndarray, wagon: WagonSettings, wagons: int, from_m: float, stop_m: float
    ) -> None:
        steps = min(math.ceil((stop_m - from_m) / _SPACING_M), _MOST_POINTS)
        self._spacing_m = (stop_m - from_m) / steps
        self._top_ms = wagon.max_speed_kmh * KMH
        fronts_m = np.linspace(from_m, stop_m, steps + 1)
        tails_m = fronts_m - wagons * wagon.length_m
        segments = segments[np.isfinite(segments["start_m"])]
        front, tail = (
            np.searchsorted(segments["start_m"], at_m, "right") - 1 for at_m in (fronts_m, tails_m)
        )

        def integral(total: str, rate: str, rows: np.ndarray, at_m: np.ndarray) -> np.ndarray:
            own = segments[rows]
            return np.asarray(own[total] + own[rate] * (at_m - own["start_m"]))

        rise_m = integral("height_m", "slope", front, fronts_m)
        rise_m -= integral("height_m", "slope", tail, tails_m)
        slopes = (rise_m[1:] + rise_m[:-1]) / 2 / (wagons * wagon.length_m)
        inertia_kg = wagons * wagon.mass_t * 1000 * wagon.rotary_allowance
        constant, self._linear, square = (wagons * each / inertia_kg for each in wagon.resistance_n)
        self._square = square + wagon.nose_drag / inertia_kg
        self._slowing_ms2 = constant + GRAVITY_MS2 * slopes / wagon.rotary_allowance

        limits_ms = segments["limit_ms"][front]
        for behind in range(1, int((front - tail).max()) + 1):
            limits_ms = np.minimum(
                limits_ms, segments["limit_ms"][np.maximum(front - behind, tail)]
            )
        near = np.pad(limits_ms, 1, "edge")
        self._unbounded_ms = np.maximum.reduce([near[:-2], near[1:-1], near[2:]])
        braking = integral("braking", "brake_ms2", front, fronts_m)
        reach = np.append(limits_ms[:-1] ** 2 / 2, 0) + braking - braking[0]
        self._ceilings = np.minimum.accumulate(reach[::-1])[::-1] - (braking - braking[0])

    @property
    def shape(self) -> bytes:
        """The same for runs that a vehicle cannot tell apart."""
        parts = self._spacing_m, self._square, *self._slowing_ms2, *self._ceilings
        return np.round(parts, 5).tobytes()

    def curve(self, price_w_kg: float) -> Curve:
        """For this price of time, in traction work a second for each kilogram of inertia."""
        speeds_ms = self._unbounded_ms.copy()
        stock = self._linear, self._square, self._spacing_m, price_w_kg
        _lower(speeds_ms, self._ceilings, self._slowing_ms2, stock)
        return Curve(speeds_ms[::-1].copy(), self._spacing_m)

    def raised(self, curve: Curve, haste: float) -> Curve:
        """As a vehicle with this haste follows it."""
        return Curve(curve.speeds_ms + haste * (self._top_ms - curve.speeds_ms), curve.spacing_m)


@compiled
def _is_worth_motoring(
    at: int,
    speed: float,
    speeds_ms: np.ndarray,
    ceilings: np.ndarray,
    slowing_ms2: np.ndarray,
    stock: tuple[float, float, float, float],
) -> bool:
    """Coast from here, until it must brake or would motor again. `ceilings` are of v²/2."""
    linear, square, spacing_m, price = stock
    energy, worth, left = speed**2 / 2, 0.0, 1.0  # `left` is what resistance leaves of the joule
    while worth < 1:
        after = energy - (slowing_ms2[at] + (linear + square * speed) * speed) * spacing_m
        over, room = after - ceilings[at + 1], ceilings[at] - energy
        part = max(room, 0.0) / (max(room, 0.0) + over) if over > 0 else 1.0
        mean_squared = 2 * energy + (after - energy) * part
        if after <= 0 or mean_squared <= 0:
            return True
        mean = math.sqrt(mean_squared)
        saved = part * spacing_m / (mean * mean_squared)
        worth += left * price * saved
        left *= max(1 - mean_squared * (linear + 2 * square * mean) * saved, 0.0)
        if over > 0:
            return bool(worth >= 1)
        at, energy, speed = at + 1, after, math.sqrt(2 * after)
        if speed <= speeds_ms[at]:
            return bool(worth + left >= 1)
    return True


@cached
def _lower(
    speeds_ms: np.ndarray,
    ceilings: np.ndarray,
    slowing_ms2: np.ndarray,
    stock: tuple[float, float, float, float],
) -> None:
    """From the stop backwards, since each point depends on what the vehicle does further on."""
    speeds_ms[-1] = _LEAST_MS
    for at in range(len(speeds_ms) - 2, -1, -1):
        low, high = _LEAST_MS, math.sqrt(2 * max(ceilings[at], 0.0))
        if _is_worth_motoring(at, high, speeds_ms, ceilings, slowing_ms2, stock):
            continue
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            if _is_worth_motoring(at, middle, speeds_ms, ceilings, slowing_ms2, stock):
                low = middle
            else:
                high = middle
        speeds_ms[at] = max((low + high) / 2, _LEAST_MS)
