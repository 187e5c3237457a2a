"""Where to motor and where to coast, so that a run takes the least traction work for its time.

By Pontryagin's principle (Howlett and Pudney, Energy-Efficient Train Control, 1995), put a price on
time, and ask what one more joule of speed is worth: the time that it saves until the brakes destroy
it, plus any traction that it spares later. Motor while that is over a joule; else coast. Cruising
is the speed at which the two are equal.
"""

import math
from dataclasses import dataclass

import numpy as np

from skipstop.native.loading import bound
from skipstop.scenario.track_settings import WagonSettings
from skipstop.track.layout import KMH
from skipstop.track.records import GRAVITY_MS2

_SPACING_M, _MOST_POINTS = 15.0, 500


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
        constants = np.array([self._linear, self._square, self._spacing_m, price_w_kg])
        bound("track.kernel.curves", speeds_ms, self._ceilings, self._slowing_ms2, constants)()
        return Curve(speeds_ms[::-1].copy(), self._spacing_m)

    def raised(self, curve: Curve, haste: float) -> Curve:
        """As a vehicle with this haste follows it."""
        return Curve(curve.speeds_ms + haste * (self._top_ms - curve.speeds_ms), curve.spacing_m)
