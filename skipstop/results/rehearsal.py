"""What a rehearsal shows of a timetable, for the search for an equal fleet's best service."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from skipstop.agents.logbook import Call
from skipstop.readers.clock import HOUR_S
from skipstop.results.coping import short_of_flow
from skipstop.schedules.equal_fleet import Rehearsal
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Trip


def judge(service: Service, trips: Mapping[Trip, Sequence[Call]]) -> Rehearsal:
    timetable = service.timetable
    settings, rows = service.scenario.settings, defaultdict(list)
    first_s = min(
        settings.start, settings.end - timetable.planner.longest_trip_s(timetable.modes[0])
    )
    for trip, (first, *_, last) in trips.items():
        if trip.course.line == service.number and first_s <= trip.arrivals_s[0] < settings.end:
            late_s = first.arrived_s - trip.arrivals_s[0]
            took_s = last.departed_s - first.arrived_s
            if trip.course.is_lap:  # without the wait for its next turn, in the tunnel or not
                took_s = last.arrived_s - max(last.lost_s, 0) - first.departed_s + first.needed_s
            if service.keeps_time and not trip.course.on_request:
                took_s = max(took_s, trip.departures_s[-1] - trip.arrivals_s[0])
            rows[trip.course.ends].append((trip.arrivals_s[0], took_s, late_s))
    worst = {ends: _worst_hour(np.array(each)) for ends, each in rows.items()}
    return Rehearsal(
        {ends: float(took_s) for ends, (took_s, _) in worst.items()},
        max((float(late_s) for _, late_s in worst.values()), default=0.0),
        min((each.amount for each in short_of_flow(service, trips)), default=math.inf),
    )


def _worst_hour(rows: np.ndarray) -> np.ndarray:
    """The greatest mean of each later column over any hour of the first."""
    in_an_hour = int((rows[:, 0] < rows[0, 0] + HOUR_S).sum())
    totals = np.cumsum(np.vstack([[0, 0], rows[:, 1:]]), axis=0)
    return np.asarray((totals[in_an_hour:] - totals[:-in_an_hour]).max(0) / in_an_hour)
