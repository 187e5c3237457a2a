"""What only a rehearsal of the undisturbed run can settle: a fleet's best service, and a lap."""

import math
from collections.abc import Callable
from typing import NamedTuple

from skipstop.schedules.course import Ends
from skipstop.schedules.plan import Plan
from skipstop.schedules.rings import Overfull, planned_lap_s
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Timetable

_MOST_REHEARSALS = 10
# The search ends once the flow is known to within this share.
_CLOSE = 0.01
# A round trip this much longer than planned is within the accuracy of the plan.
_ACCURACY = 0.001
# A service counts as even while its departures are at most this late on average.
_EVEN_S = 30
# While a ring's laps begin late, each is allowed this much more, up to twice its planned time.
_LONGER_LAP, _LONGEST_LAP, _MOST_LAP_REHEARSALS = 1.04, 2, 5


class Rehearsal(NamedTuple):
    """`took_s` is each kind of trip's mean time in its slowest hour."""

    took_s: dict[Ends, float]
    late_s: float
    got_through: float


Rehearse = Callable[[Service], Rehearsal]


def settle(plan: Plan, rehearse: Callable[[Plan, int], Rehearsal]) -> Plan:
    """Line by line, each rehearsed among the others as they stand."""
    for line in range(len(plan.services)):
        service, calm = plan.own_service(line), plan.undisturbed()

        def in_network(trial: Service, calm: Plan = calm, line: int = line) -> Rehearsal:
            return rehearse(calm.with_services({line: trial.undisturbed()}), line)

        if service.line.is_ring and not service.published:
            plan = plan.with_services({line: _with_enough_laps(service, in_network)})
        elif service.scenario.settings.service.fleet is not None:
            best = service.with_timetable(_best_timetable(service, in_network))
            plan = plan.with_services({line: best})
    return plan


def _with_enough_laps(service: Service, rehearse: Rehearse) -> Service:
    """Crowds and other vehicles lengthen a lap, and passed request stops shorten it."""
    planned_s = max(planned_lap_s(mode, service.planner) for mode in service.timetable.modes)
    allowed, may_shorten = 1.0, all(course.on_request for course in service.courses)
    for _ in range(_MOST_LAP_REHEARSALS):
        seen = rehearse(service)
        needed = max(seen.took_s.values(), default=planned_s) * (1 + _CLOSE) / planned_s
        if seen.late_s > _EVEN_S:
            needed = max(needed, allowed * _LONGER_LAP)
        elif not may_shorten or needed >= allowed:
            break
        if needed > _LONGEST_LAP:
            break
        try:
            service, allowed, may_shorten = service.with_lap(needed), needed, False
        except Overfull:
            break  # the run itself then shows that the flow is not kept up
    return service


def _best_timetable(service: Service, rehearse: Rehearse) -> Timetable:
    """Trips take longer or shorter as the flow changes, so this closes in from both sides."""
    rostering = service.rostering(service.timetable.modes[0])
    timetable, kept, fallback = service.timetable, None, None
    too_much, step = math.inf, _CLOSE
    for _ in range(_MOST_REHEARSALS):
        seen, flow = rehearse(service.with_timetable(timetable)), _flow(timetable)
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
