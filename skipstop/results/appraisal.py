"""Time as passengers feel it, and what the service costs to run. See docs/results.md."""

from collections.abc import Iterable, Sequence
from itertools import compress
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from skipstop.agents.logbook import Call
from skipstop.readers.clock import HOUR_S
from skipstop.results.legs import Rides
from skipstop.scenario import Scenario
from skipstop.scenario.settings import AppraisalSettings

# Up to this share of a vehicle's capacity, a ride counts at its face value.
_ROOMY = 0.5


class Hours(NamedTuple):
    """In service from the start to the end: on a trip, or turning round after it."""

    wagon_hours: float
    vehicle_hours: float


def hours_in_service(
    trips: Iterable[Sequence[Call]], standbys: np.ndarray, start_s: float, until_s: float
) -> Hours:
    """`standbys` are as in the logbook. A trip that is under way counts until `until_s`."""
    spans = [
        (first.trip.course.wagons, first.arrived_s, last.departed_s if last.ends_trip else until_s)
        for first, last in map(itemgetter(0, -1), trips)
    ]
    rows = np.vstack([np.reshape(spans, (-1, 3)), standbys[:, 1:]])
    from_s, to_s = rows[:, 1:].clip(start_s, max(until_s, start_s)).T
    hours = (to_s - from_s) / HOUR_S
    return Hours(float(hours @ rows[:, 0]), float(hours.sum()))


def operating_cost(
    prices: AppraisalSettings, wagon_km: float, hours: Hours, net_kwh: float
) -> float | None:
    if not prices.is_priced:
        return None
    bill = (
        (prices.per_wagon_km, wagon_km),
        (prices.per_wagon_hour, hours.wagon_hours),
        (prices.per_vehicle_hour, hours.vehicle_hours),
        (prices.per_kwh, net_kwh),
    )
    return sum((price or 0) * amount for price, amount in bill)


def crowding(scenario: Scenario, calls: Sequence[Call]) -> np.ndarray:
    """For each call, how crowded the vehicle left: 0 up to half full, and 1 when full."""
    places = [part.settings.wagon.capacity for part in scenario.lines]
    courses = ((call.load, call.trip.course) for call in calls)
    full = np.array([load / (course.wagons * places[course.line]) for load, course in courses])
    return crowding_level(full)


def crowding_level(full: np.ndarray) -> np.ndarray:
    """From the share of the places that are taken."""
    return np.asarray(np.clip((full - _ROOMY) / (1 - _ROOMY), 0, 1))


def may_meet_crowds(calls: Sequence[Call], levels: np.ndarray) -> np.ndarray:
    """For each call, whether its boarders may. Only on a ring do they stay for the next trip."""
    crowded = {call.trip for call in compress(calls, levels)}
    return np.array([call.trip in crowded or call.trip.course.is_lap for call in calls])


def crowded_s(calls: Sequence[Call], levels: np.ndarray, rides: Rides) -> np.ndarray:
    """For each ride, its seconds weighted by `crowding`, which holds until the next departure."""
    if not len(rides.call):
        return np.zeros(0)
    departed_s = np.array([call.departed_s for call in calls])
    # One clock on which the vehicles' days follow each other.
    day_s = max(np.nanmax(departed_s), rides.arrived_s.max()) - np.nanmin(departed_s) + 1
    offsets_s = day_s * np.array([call.vehicle for call in calls])
    left_s = offsets_s + departed_s
    order = np.argsort(left_s)[: np.count_nonzero(~np.isnan(left_s))]
    clock_s = np.append(left_s[order], left_s[order[-1]] + day_s)
    so_far_s = np.append(0, np.cumsum(levels[order] * np.diff(clock_s)))
    before_s = np.interp(left_s, clock_s, so_far_s)[rides.call]
    after_s = np.interp(offsets_s[rides.call] + rides.arrived_s, clock_s, so_far_s)
    return np.asarray(after_s - before_s)
