"""Whether a run carried the flow that was asked of it, and its demand."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from skipstop.agents.logbook import Call
from skipstop.scenario.clock import HOUR_S
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Timetable, Trip
from skipstop.shortfalls import Kind, Shortfall
from skipstop.track.layout import KMH, along

# A scheme falls short of the flow, or of the demand, once it misses by more than this share.
_FLOW_SHORTFALL = 0.02
_LEFT_BEHIND_SHARE = 0.01


def short_of_flow(
    service: Service, timetable: Timetable, calls: Sequence[Call], passed: int, until_s: float
) -> list[Shortfall]:
    """Compare the wagons that `passed` mid-line with those that were planned to.

    Vehicles of the warm-up were empty. Later ones take longer by their own calls, which thins the
    flow once without any queue, so that much is allowed for.
    """
    settings, positions = service.scenario.settings, service.scenario.line.position_m
    mid_m, planned, slack = service.mid_line_m, 0, 0.0
    longer_s: dict[Trip, float] = defaultdict(float)
    for call in calls:
        trip, course = call.trip, call.trip.course
        if along(course.direction, positions[course.stations[call.index]] - mid_m) < 0:
            usual_s = trip.departures_s[call.index] - trip.arrivals_s[call.index]
            longer_s[trip] += call.needed_s - usual_s
    for way in (UP, DOWN):
        own_s = max((s for trip, s in longer_s.items() if trip.course.direction == way), default=0)
        early_s, wagons, gap_s = 0.0, 0, float(HOUR_S)
        for trip in takewhile(lambda t: t.announced_s < settings.end, timetable.trips(way)):
            course = trip.course
            places_m = [along(way, positions[station] - mid_m) for station in course.stations]
            passing_s = float(np.interp(0, places_m, trip.arrivals_s))
            if places_m[0] < 0 <= places_m[-1] and settings.start <= passing_s < until_s:
                planned += course.wagons
                wagons, gap_s = course.wagons, trip.mode.gap_s(course)
                if course.on_request:  # its plan has every call in it
                    nonstop_s = -places_m[0] / (settings.wagon.max_speed_kmh * KMH)
                    early_s = passing_s - trip.departures_s[0] - nonstop_s
        bunch = 1 + len(timetable.modes[0].courses[way]) // 4  # may fall just outside the count
        slack += wagons * (bunch + (early_s + max(own_s, 0)) / gap_s)
    if passed >= planned * (1 - _FLOW_SHORTFALL) - slack:
        return []
    hourly = HOUR_S / (until_s - settings.start) / 2
    return [Shortfall(Kind.FLOW, service.name, "mid-line", passed * hourly, planned * hourly)]


def short_of_demand(service: Service, summary: dict[str, Any]) -> list[Shortfall]:
    everyone, left = summary["passengers"], summary["left_behind"]
    if stranded := everyone - summary["delivered"]:
        return [
            Shortfall(
                Kind.STRANDED, service.name, "the line", stranded, everyone, service.published
            )
        ]
    if left > _LEFT_BEHIND_SHARE * everyone:
        return [Shortfall(Kind.OVERFULL, service.name, "the line", left, everyone)]
    return []
