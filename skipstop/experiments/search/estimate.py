"""Quick estimates, good enough to rank schemes before any is simulated. None is ever reported."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from skipstop.agents.cast import Cast
from skipstop.errors import InputError
from skipstop.experiments.throughput.saturation import Saturation, Stream
from skipstop.readers.clock import HOUR_S
from skipstop.results.appraisal import Hours, crowding_level, operating_cost
from skipstop.scenario import Scenario
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.course import Surveyor
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.plan import Plan
from skipstop.track.energy import KWH_J
from skipstop.track.layout import KMH

_PROBE_VEHICLES = 20


class Estimate(NamedTuple):
    """`cost` is 0 without prices."""

    journey_s: float
    perceived_s: float
    net_kwh: float
    cost: float


class _OneWay(NamedTuple):
    """Between each two stations in the order of travel: the mean wait and the direct ride.

    The rest is for a vehicle's mean trip, with its turnaround.
    """

    wait_s: np.ndarray
    ride_s: np.ndarray
    wagons: int
    trip_s: float
    trip_kwh: float


class _Running(NamedTuple):
    """By station, at the speed limit: the time and the drag so far, and what a call there costs.

    `resistance_j` and `brake_j` are a wagon's, and `nose_j` is a whole vehicle's.
    """

    passing_s: np.ndarray
    ramps_s: np.ndarray
    brake_j: np.ndarray
    resistance_j: float
    nose_j: float


class Estimator:
    """For the line of this `number`, at its greatest `flow`.

    It is as if vehicles never hindered each other or filled up, and all regenerated power was used.
    """

    def __init__(self, scenario: Scenario, number: int = 0) -> None:
        self._plan = Plan(scenario, "all-stop")
        self._service = self._plan.own_service(number)
        self._scenario = scenario = self._service.scenario
        self.surveyor, line = Surveyor(scenario), scenario.line
        self._trips = scenario.demand.matrix(len(line))
        self.flow = max(mode.wagons_per_hour for mode in self._service.timetable.modes)
        self._running = [_running(scenario, direction) for direction in (UP, DOWN)]
        self._dwell_s = cache(self._typical_dwell_s)
        self._ride_weight = self._mean_ride_weight()

    def estimate(self, scheme: Scheme) -> Estimate:
        settings = self._scenario.settings
        up, down = (self._one_way(scheme, direction) for direction in (UP, DOWN))
        trips = self.flow * settings.hours / up.wagons
        vehicle_hours = trips * (up.trip_s + down.trip_s) / HOUR_S
        hours = Hours(vehicle_hours * up.wagons, vehicle_hours)
        kwh = trips * (up.trip_kwh + down.trip_kwh)
        kwh += hours.wagon_hours * settings.wagon.auxiliary_kw
        wagon_km = 2 * trips * up.wagons * self._scenario.line.length_m / 1000
        cost = operating_cost(settings.appraisal, wagon_km, hours, kwh)
        return Estimate(*self._journeys_s(up, down), kwh, cost or 0.0)

    def has_time_to_call(self, wagons: int) -> bool:
        """Whether the headway allows the longest dwell, and moving up by one length from rest."""
        wagon, between = self._scenario.settings.wagon, range(1, len(self._scenario.line) - 1)
        dwells_s = (self._dwell_s(at, way, wagons, 1) for at in between for way in (UP, DOWN))
        slowness = 1 / wagon.accel_ms2 + 1 / wagon.brake_ms2
        moving_up_s = math.sqrt(2 * wagons * wagon.length_m * slowness)
        return max(dwells_s, default=0) + moving_up_s <= wagons * HOUR_S / self.flow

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

    def _journeys_s(self, up: _OneWay, down: _OneWay) -> tuple[float, float]:
        """The mean journey, plain and as perceived. Who must change takes the quickest way."""
        weights = self._scenario.settings.appraisal
        wait_s, ride_s = up.wait_s + down.wait_s[::-1, ::-1], up.ride_s + down.ride_s[::-1, ::-1]
        times_s = np.where(ride_s > 0, wait_s + ride_s, math.inf)
        felt_s = weights.wait_weight * wait_s + self._ride_weight * ride_s
        for origin in np.flatnonzero(np.isinf(times_s).sum(1) > 1):
            ends = np.flatnonzero(np.isinf(times_s[origin]))
            via = (times_s[origin, :, None] + times_s[:, ends]).argmin(0)
            times_s[origin, ends] = times_s[origin, via] + times_s[via, ends]
            felt_s[origin, ends] = (
                felt_s[origin, via] + felt_s[via, ends] + weights.change_penalty_s
            )
        used = self._trips > 0
        shares = self._trips[used] / (self._trips.sum() or 1)
        journey_s = float(times_s[used] @ shares)
        return journey_s, float(felt_s[used] @ shares) if journey_s < math.inf else math.inf

    def _one_way(self, scheme: Scheme, direction: int) -> _OneWay:
        """Where no vehicle calls at both of two stations, the wait and the ride are 0."""
        order, running = self._scenario.line.order(direction), self._running[direction]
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
        leaves_s = np.cumsum(calls * (running.ramps_s + dwell_s), 1) + running.passing_s
        ride_s = (leaves_s - calls * dwell_s)[:, None, :] - leaves_s[:, :, None]
        serves = (
            calls[:, :, None] & calls[:, None, :] & np.triu(np.ones((len(order),) * 2, bool), 1)
        )
        # Each serving vehicle takes those who came since the one before it, round the cycle.
        turn = np.arange(2 * len(patterns))[:, None, None]
        latest = np.maximum.accumulate(np.where(np.concatenate([serves, serves]), turn, -1))
        gaps = serves * (turn[len(patterns) :] - latest[len(patterns) - 1 : -1])
        # The motors supply whatever drag and the brakes take away.
        settings, brake_j = self._scenario.settings, wagons * float(shares @ running.brake_j)
        work_j = brake_j + wagons * running.resistance_j + running.nose_j
        net_j = work_j / settings.wagon.traction_efficiency
        net_j -= brake_j * settings.wagon.regen_efficiency
        return _OneWay(
            (gaps**2).mean(0) * wagons * HOUR_S / self.flow / 2,
            (gaps * ride_s).mean(0),
            wagons,
            float(ride_s[:, 0, -1].mean()) + settings.service.turnaround_s,
            net_j / KWH_J,
        )

    def _mean_ride_weight(self) -> float:
        """Every scheme has the same wagons an hour, and so about the same crowding."""
        settings, both_ways = self._scenario.settings, (self._trips, self._trips[::-1, ::-1])
        riders = np.concatenate(
            [np.cumsum(trips.sum(1) - trips.sum(0)) for trips in map(np.triu, both_ways)]
        )
        levels = crowding_level(riders / (self.flow * settings.hours * settings.wagon.capacity))
        level = float(levels @ riders / (riders.sum() or 1))
        return 1 + level * (settings.appraisal.crowding_weight - 1)

    def _typical_dwell_s(self, station: int, direction: int, wagons: int, share: float) -> float:
        trips = np.triu(self._trips) if direction == UP else np.tril(self._trips)
        vehicles = self.flow * self._scenario.settings.hours / wagons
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


def _running(scenario: Scenario, direction: int) -> _Running:
    wagon, line = scenario.settings.wagon, scenario.line
    profile, at_m = line.profiles[direction], np.array(line.position_m)[line.order(direction)]
    rows = np.searchsorted(profile.position_m, (at_m[1:] + at_m[:-1]) / 2) - 1
    speeds_ms = np.minimum(profile.limit_kmh[rows], wagon.max_speed_kmh) * KMH
    lengths_m, before_ms = np.abs(np.diff(at_m)), np.append(speeds_ms[0], speeds_ms)
    resistance_n = np.polyval(wagon.resistance_n[::-1], speeds_ms)
    inertia_kg = 1000 * wagon.mass_t * wagon.rotary_allowance
    brake_j = np.maximum(inertia_kg - resistance_n / wagon.brake_ms2, 0) * speeds_ms**2 / 2
    return _Running(
        np.cumsum(np.append(0, lengths_m / speeds_ms)),
        before_ms / 2 * (1 / wagon.accel_ms2 + 1 / wagon.brake_ms2),
        np.append(0, brake_j),
        float(resistance_n @ lengths_m),
        float(wagon.nose_drag * speeds_ms**2 @ lengths_m),
    )
