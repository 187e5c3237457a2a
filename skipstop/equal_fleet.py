"""The best even service that a fleet keeps up, found by rehearsing the undisturbed run."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from skipstop.readers.clock import HOUR_S
from skipstop.results.coping import short_of_flow
from skipstop.schedules.course import Ends
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Timetable
from skipstop.simulation import rehearse

_MOST_REHEARSALS = 10
# The search ends once the flow is known to within this share.
_CLOSE = 0.01
# A round trip this much longer than planned is within the accuracy of the plan.
_ACCURACY = 0.001
# A service counts as even while its departures are at most this late on average.
_EVEN_S = 30


class _Rehearsal(NamedTuple):
    """`took_s` is each kind of trip's mean time in its slowest hour."""

    took_s: dict[Ends, float]
    late_s: float
    got_through: float


def best_timetable(service: Service, seed: int) -> Timetable:
    """Trips take longer or shorter as the flow changes, so this closes in from both sides."""
    service = service.undisturbed()
    rostering = service.rostering(service.timetable.modes[0])
    timetable, kept, fallback = service.timetable, None, None
    too_much, step = math.inf, _CLOSE
    for _ in range(_MOST_REHEARSALS):
        seen, flow = _rehearse(service, timetable, seed), _flow(timetable)
        fitted = rostering.tightest(seen.took_s)
        fallback = fallback or fitted
        possible = min(_flow(fitted), seen.got_through)
        if seen.late_s <= _EVEN_S and possible >= flow * (1 - _ACCURACY):
            kept, took_s, ceiling = timetable, seen.took_s, _flow(fitted)
        else:
            too_much = flow
        if kept is None:
            took_s, ceiling = seen.took_s, _flow(fitted)
            aim = possible if seen.late_s <= _EVEN_S else min(possible, flow * (1 - step))
            step = min(2 * step, 0.2)
        elif min(ceiling, too_much) <= _flow(kept) * (1 + _CLOSE):
            break
        else:
            aim = ceiling if ceiling < too_much else (_flow(kept) + too_much) / 2
        timetable = rostering.tightest(took_s, spare=ceiling / aim)
    return kept or fallback or timetable


def _flow(timetable: Timetable) -> float:
    return timetable.modes[0].wagons_per_hour


def _rehearse(service: Service, timetable: Timetable, seed: int) -> _Rehearsal:
    settings, rows = service.scenario.settings, defaultdict(list)
    first_s = min(
        settings.start, settings.end - timetable.planner.longest_trip_s(timetable.modes[0])
    )
    trips = rehearse(service, timetable, seed)
    for trip, (first, *_, last) in trips.items():
        if first_s <= trip.arrivals_s[0] < settings.end:
            late_s = first.arrived_s - trip.arrivals_s[0]
            took_s = last.departed_s - first.arrived_s
            if service.keeps_time and not trip.course.on_request:
                took_s = max(took_s, trip.departures_s[-1] - trip.arrivals_s[0])
            rows[trip.course.ends].append((trip.arrivals_s[0], took_s, late_s))
    worst = {ends: _worst_hour(np.array(each)) for ends, each in rows.items()}
    return _Rehearsal(
        {ends: float(took_s) for ends, (took_s, _) in worst.items()},
        max((float(late_s) for _, late_s in worst.values()), default=0.0),
        min((each.amount for each in short_of_flow(service, trips)), default=math.inf),
    )


def _worst_hour(rows: np.ndarray) -> np.ndarray:
    """The greatest mean of each later column over any hour of the first."""
    in_an_hour = int((rows[:, 0] < rows[0, 0] + HOUR_S).sum())
    totals = np.cumsum(np.vstack([[0, 0], rows[:, 1:]]), axis=0)
    return np.asarray((totals[in_an_hour:] - totals[:-in_an_hour]).max(0) / in_an_hour)
