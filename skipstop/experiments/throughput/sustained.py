"""The greatest flow that a whole run keeps up, found by running it at several."""

import math
from typing import NamedTuple

from skipstop.agents.cast import Cast
from skipstop.agents.stage import Stage
from skipstop.results.coping import short_of_flow
from skipstop.schedules.frequency import Frequency
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Mode

_MOST_RUNS = 14
_CLOSE = 1.02  # the search ends once a flow this much greater is known to fail
_LEAP = 1.15


class Sustained(NamedTuple):
    """`limit` is where vehicles queue at a greater flow."""

    wagons_per_hour: float
    limit: str
    frequency: Frequency


def sustained_flow(service: Service, tube: float, seed: int, cast: Cast) -> Sustained:
    """Each scheme of a day is tried with the itineraries of its busiest period; the best counts."""
    by_flow = sorted(service.timetable.modes, key=lambda mode: mode.wagons_per_hour)
    modes = {mode.name: mode for mode in by_flow}.values()
    found = (_search(service, mode, tube, Stage(seed, cast)) for mode in modes)
    return max(found, key=lambda each: each.wagons_per_hour)


def _search(service: Service, mode: Mode, tube: float, stage: Stage) -> Sustained:
    """What gets through an overloaded line is a good guess at what it keeps up."""
    kept, failed, got_through, limit, flow = 0.0, math.inf, math.inf, "", tube * _LEAP
    for _ in range(_MOST_RUNS):
        trial = service.busiest_hour(mode, flow)
        if queues := short_of_flow(trial, stage.rehearse(trial, trial.timetable)):
            worst = min(queues, key=lambda queue: queue.amount)
            failed, got_through, limit = flow, worst.amount, worst.place
        else:
            kept = flow
        if failed <= kept * _CLOSE * (1 + 1e-9):
            break
        if failed == math.inf:
            flow *= _LEAP
        elif kept < (guess := min(got_through / math.sqrt(_CLOSE), failed / _CLOSE)):
            flow = guess
        else:
            flow = kept * _CLOSE if kept <= got_through * _CLOSE else (kept + failed) / 2
    # A queue can grow too slowly to show in an hour, so what got through may lower the answer.
    most = max(min(kept, got_through), kept / _CLOSE) or got_through
    return Sustained(most, limit, service.busiest_hour(mode, most).timetable.frequency)
