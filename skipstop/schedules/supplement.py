"""Spending a supplement of running time: how each run of a course is driven, on time or late."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

from skipstop.readers.clock import DAY_S
from skipstop.track import DECIDE, DOCKED, Track
from skipstop.track.coasting import FLAT_OUT, Curve

# Haste raises a curve towards top speed: at 0 the vehicle follows it, and at 1 it runs flat out.
_HASTES = (1.0, 0.7, 0.45, 0.25, 0.12, 0.05, 0.0)
_LOG_PRICES = (math.log(1e-4), math.log(1e4))
_FIRST_STEP = 0.6
# A run's time may miss by this share before it is trimmed by haste.
_CLOSE = 0.001


class Leg(NamedTuple):
    """From one stop to the next."""

    direction: int
    wagons: int
    from_m: float
    stop_m: float


class Driving(NamedTuple):
    """One run's curve, and its time at each of the hastes.

    `passing_s` has those for a wagon that has just decided to pass the request stop before.
    """

    curve: Curve
    times_s: Sequence[float]
    passing_s: Sequence[float] = ()

    @property
    def planned_s(self) -> float:
        return self.times_s[-1]

    def haste(self, left_s: float, is_passing: bool = False) -> tuple[float, float]:
        """The least that gets there in time, and the seconds that the run then takes."""
        times_s = self.passing_s if is_passing else self.times_s
        wanted_s = max(min(left_s, times_s[-1]), times_s[0])
        slower = bisect_left(times_s, wanted_s)
        if not slower:
            return 1.0, wanted_s
        part = (times_s[slower] - wanted_s) / (times_s[slower] - times_s[slower - 1])
        return _HASTES[slower] + part * (_HASTES[slower - 1] - _HASTES[slower]), wanted_s


class Driver:
    """Tries runs on an empty track. Runs that are alike share their plan."""

    def __init__(self, track: Track) -> None:
        self._track = track
        self._plans: dict[tuple[bytes, int, float, float], Driving] = {}
        self._log_price = 0.0  # that of the latest plan, which is a good guess for the next

    def flat_out_s(self, leg: Leg) -> float:
        return self._drive(leg, FLAT_OUT)

    def plan(self, leg: Leg, supplement_pct: float) -> Driving:
        approach, flat_s = self._track.approach(*leg), self.flat_out_s(leg)
        key = approach.shape, leg.wagons, round(flat_s, 2), supplement_pct
        if key in self._plans:
            return self._plans[key]
        wanted_s = flat_s * (1 + supplement_pct / 100)

        tried: dict[float, tuple[float, Curve]] = {}

        def late(log_price: float) -> float:
            """On a scale on which it is nearly straight, and zero once it is close."""
            if log_price not in tried:
                curve = approach.curve(math.exp(log_price))
                tried[log_price] = self._drive(leg, curve), curve
            took_s = tried[log_price][0]
            is_close = abs(took_s - wanted_s) <= _CLOSE / 4 * wanted_s
            return 0.0 if is_close else math.log(max(took_s - flat_s, 1e-3) / (wanted_s - flat_s))

        self._log_price = _root(late, self._log_price)
        took_s, curve = min(
            tried.values(),
            key=lambda trial: (trial[0] < wanted_s * (1 - _CLOSE), abs(trial[0] - wanted_s)),
        )
        if took_s > wanted_s * (1 + _CLOSE):  # the time jumps with the price, so haste trims it
            haste = _between(lambda haste: self._drive(leg, curve, haste) - wanted_s, 0, 1)
            curve = approach.raised(curve, haste)
        self._plans[key] = Driving(curve, _rising([self._drive(leg, curve, h) for h in _HASTES]))
        return self._plans[key]

    def with_passing(self, leg: Leg, driving: Driving, before: Leg, earlier: Driving) -> Driving:
        times_s = [self._drive(leg, driving.curve, h, (before, earlier.curve)) for h in _HASTES]
        return driving._replace(passing_s=_rising(times_s))

    def _drive(
        self, leg: Leg, curve: Curve, haste: float = 0, passing: tuple[Leg, Curve] | None = None
    ) -> float:
        track = self._track
        track.advance(math.ceil(track.clock_s))  # so that every trial meets the steps alike
        row = track.add(leg.direction, leg.wagons, (passing[0] if passing else leg).from_m)
        track.place(row)
        left_s = track.clock_s
        if passing:
            track.send(row, leg.from_m)
            track.ease(row, passing[1], 0.0)
            track.leave_open(row)
            left_s = self._until(DECIDE)
        track.send(row, leg.stop_m)
        track.ease(row, curve, haste)
        took_s = self._until(DOCKED) - left_s
        track.remove(row)
        track.forget_curves()
        return took_s

    def _until(self, kind: int) -> float:
        latest_s = self._track.clock_s + DAY_S
        while events := self._track.advance(latest_s):
            if events[-1][2] == kind:
                return events[-1][0]
        return latest_s


def _root(falling: Callable[[float], float], guess: float) -> float:
    """Or else the end of the range: down a steep hill, a vehicle that hardly motors is early."""
    step = math.copysign(_FIRST_STEP, falling(guess))
    while falling(guess):
        further = min(max(guess + step, _LOG_PRICES[0]), _LOG_PRICES[1])
        if further == guess:
            break
        if falling(further) * falling(guess) <= 0:
            return _between(falling, guess, further)
        guess, step = further, 2 * step
    return guess


def _between(function: Callable[[float], float], one: float, other: float) -> float:
    from scipy.optimize import brentq  # slow to load, and few runs need it

    return float(brentq(function, one, other, xtol=5e-4))


def _rising(times_s: list[float]) -> list[float]:
    """Rounding must not make more haste seem slower."""
    return [max(times_s[: count + 1]) for count in range(len(times_s))]
