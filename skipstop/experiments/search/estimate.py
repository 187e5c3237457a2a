"""Quick estimates, good enough to rank patterns before any is simulated. None is ever reported."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from skipstop.agents.cast import Cast
from skipstop.errors import InputError
from skipstop.experiments.throughput.saturation import Saturation, Stream
from skipstop.readers.clock import HOUR_S
from skipstop.scenario import Scenario
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.course import Surveyor
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.plan import Plan
from skipstop.track.layout import KMH

_PROBE_VEHICLES = 20


class Estimate(NamedTuple):
    """`calls` is the share of stations that a wagon calls at, which is what energy follows."""

    journey_s: float
    calls: float


class Estimator:
    """For the line of this `number`, as if vehicles never hindered each other or filled up."""

    def __init__(self, scenario: Scenario, number: int = 0) -> None:
        self._plan = Plan(scenario, "all-stop")
        self._service = self._plan.own_service(number)
        self._scenario = scenario = self._service.scenario
        self.surveyor, line = Surveyor(scenario), scenario.line
        self._trips = scenario.demand.matrix(len(line))
        self._flow = max(mode.wagons_per_hour for mode in self._service.timetable.modes)
        self._running_s = [_running_s(scenario, direction) for direction in (UP, DOWN)]
        self._dwell_s = cache(self._typical_dwell_s)

    def estimate(self, scheme: Scheme) -> Estimate:
        (up, up_calls), (down, down_calls) = (
            self._direct_s(scheme, direction) for direction in (UP, DOWN)
        )
        times_s = np.minimum(up, down[::-1, ::-1])
        for origin in np.flatnonzero(
            np.isinf(times_s).sum(1) > 1
        ):  # one change, where it is needed
            changing_s = (times_s[origin, :, None] + times_s).min(0)
            times_s[origin] = np.where(np.isinf(times_s[origin]), changing_s, times_s[origin])
        used = self._trips > 0
        journey_s = float(times_s[used] @ self._trips[used] / (self._trips.sum() or 1))
        return Estimate(journey_s, (up_calls + down_calls) / 2)

    def probe(self, scheme: Scheme) -> float:
        """Wagons an hour through the busiest station alone; 0 if the scheme does not fit."""
        stations = len(self._scenario.line)
        usage = (self._trips.sum(0) + self._trips.sum(1))[1:-1]
        at = int(usage.argmax()) + 1 if stations > 2 else 1
        try:
            courses = self.surveyor.courses(scheme, range(at - 1, min(at + 2, stations)))
        except InputError:
            return 0.0
        drain = Saturation(self._plan, [Stream(self._service, courses)], 0, Cast())
        return drain.flow(at, at, _PROBE_VEHICLES, varied=False)

    def _direct_s(self, scheme: Scheme, direction: int) -> tuple[np.ndarray, float]:
        """The mean wait and ride between each two stations, numbered in the order of travel."""
        order = self._scenario.line.order(direction)
        patterns = scheme.patterns(self.surveyor.way(order))
        calls = np.zeros((len(patterns), len(order)), bool)
        for row, pattern in zip(calls, patterns, strict=True):
            row[[0, *pattern.calls, -1]] = True
        wagons, shares = patterns[0].wagons, calls.mean(0)
        dwell_s = np.array(
            [
                self._dwell_s(s, direction, wagons, share)
                for s, share in zip(order, shares, strict=True)
            ]
        )
        passing_s, ramps_s = self._running_s[direction]
        leaves_s = np.cumsum(calls * (ramps_s + dwell_s), 1) + passing_s
        ride_s = (leaves_s - calls * dwell_s)[:, None, :] - leaves_s[:, :, None]
        serves = (
            calls[:, :, None] & calls[:, None, :] & np.triu(np.ones((len(order),) * 2, bool), 1)
        )
        # Each serving vehicle takes those who came since the one before it, round the cycle.
        turn = np.arange(2 * len(patterns))[:, None, None]
        latest = np.maximum.accumulate(np.where(np.concatenate([serves, serves]), turn, -1))
        gaps = serves * (turn[len(patterns) :] - latest[len(patterns) - 1 : -1])
        total_s = (gaps * (gaps * wagons * HOUR_S / self._flow / 2 + ride_s)).sum(0) / len(patterns)
        return np.where(serves.any(0), total_s, math.inf), float(shares.mean())

    def _typical_dwell_s(self, station: int, direction: int, wagons: int, share: float) -> float:
        trips = np.triu(self._trips) if direction == UP else np.tril(self._trips)
        vehicles = self._flow * self._scenario.settings.hours / wagons
        passing = (
            trips[:station, station:] if direction == UP else trips[station + 1 :, : station + 1]
        )
        off, on = (
            people / (vehicles * (share or 1))
            for people in (trips[:, station].sum(), trips[station].sum())
        )
        dwelling, people = self._service.dwelling, (passing.sum() / vehicles, off, on, 0)
        return dwelling.seconds(
            dwelling.exchange(station, direction, self._scenario.settings.start, wagons, people)
        )


def _running_s(scenario: Scenario, direction: int) -> tuple[np.ndarray, np.ndarray]:
    """By station: when a vehicle at the limit passes it, and what stopping there costs."""
    wagon, line = scenario.settings.wagon, scenario.line
    profile, at_m = line.profiles[direction], np.array(line.position_m)[line.order(direction)]
    rows = np.searchsorted(profile.position_m, (at_m[1:] + at_m[:-1]) / 2) - 1
    speeds_ms = np.minimum(profile.limit_kmh[rows], wagon.max_speed_kmh) * KMH
    passing_s = np.cumsum(np.append(0, np.abs(np.diff(at_m)) / speeds_ms))
    before_ms = np.append(speeds_ms[0], speeds_ms)
    return passing_s, before_ms / 2 * (1 / wagon.accel_ms2 + 1 / wagon.brake_ms2)
