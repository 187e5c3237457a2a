"""The best even service that a fleet keeps up, found by rehearsing the undisturbed run."""

import math
from collections.abc import Callable
from typing import NamedTuple

from skipstop.schedules.course import Ends
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Timetable

_MOST_REHEARSALS = 10
# The search ends once the flow is known to within this share.
_CLOSE = 0.01
# A round trip this much longer than planned is within the accuracy of the plan.
_ACCURACY = 0.001
# A service counts as even while its departures are at most this late on average.
_EVEN_S = 30


class Rehearsal(NamedTuple):
    """`took_s` is each kind of trip's mean time in its slowest hour."""

    took_s: dict[Ends, float]
    late_s: float
    got_through: float


def best_timetable(
    service: Service, rehearse: Callable[[Service, Timetable], Rehearsal]
) -> Timetable:
    """Trips take longer or shorter as the flow changes, so this closes in from both sides."""
    service = service.undisturbed()
    rostering = service.rostering(service.timetable.modes[0])
    timetable, kept, fallback = service.timetable, None, None
    too_much, step = math.inf, _CLOSE
    for _ in range(_MOST_REHEARSALS):
        seen, flow = rehearse(service, timetable), _flow(timetable)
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
