"""The greatest flow that a whole run keeps up, found by running it at several."""

import math
from itertools import chain
from typing import NamedTuple

from skipstop.agents.cast import Cast
from skipstop.agents.stage import Stage
from skipstop.experiments.throughput.tube import Part
from skipstop.results.coping import short_of_flow
from skipstop.scenario.network import Trunk
from skipstop.schedules.frequency import Frequency
from skipstop.schedules.plan import Plan
from skipstop.schedules.rings import Overfull
from skipstop.schedules.timetable import Mode

_MOST_RUNS = 14
_CLOSE = 1.02  # the search ends once a flow this much greater is known to fail
_LEAP = 1.15


class Sustained(NamedTuple):
    """`limit` is where vehicles queue at a greater flow."""

    wagons_per_hour: float
    limit: str
    frequency: Frequency


Modes = dict[int, Mode]  # by line


def sustained_flow(plan: Plan, part: Part, tube: float, seed: int, cast: Cast) -> Sustained:
    """Each scheme of a day is tried with the itineraries of its busiest period; the best counts.

    A trunk's lines grow in proportion. Any other line keeps its own flow.
    """
    lines = part.lines if isinstance(part, Trunk) else [part]
    by_flow = {
        line: sorted(plan.own_service(line).timetable.modes, key=lambda mode: mode.wagons_per_hour)
        for line in lines
    }
    busiest = {line: modes[-1] for line, modes in by_flow.items()}
    schemes = {mode.name: mode for mode in by_flow[lines[0]]}.values()
    found = (_search(plan, busiest | {lines[0]: m}, tube, Stage(seed, cast)) for m in schemes)
    return max(found, key=lambda each: each.wagons_per_hour)


def _at_flow(plan: Plan, modes: Modes, flow: float) -> Plan:
    planned = sum(mode.wagons_per_hour for mode in modes.values())
    return plan.busiest_hour(
        {n: (m, flow * (m.wagons_per_hour / planned)) for n, m in modes.items()}
    )


def _worst_queue(plan: Plan, modes: Modes, flow: float, stage: Stage) -> tuple[float, str] | None:
    """What gets through, and where vehicles queue, if they do."""
    try:
        trial = _at_flow(plan, modes, flow)
    except Overfull:
        return flow / _LEAP, "everywhere: the ring is full"
    trips = stage.rehearse(trial)
    lines = trial.scenario.network.group_of(min(modes))
    queues = [queue for line in lines for queue in short_of_flow(trial.services[line], trips)]
    worst = min(queues, key=lambda queue: queue.amount / queue.whole, default=None)
    return None if worst is None else (worst.amount * (flow / worst.whole), worst.place)


def _search(plan: Plan, modes: Modes, tube: float, stage: Stage) -> Sustained:
    """What gets through an overloaded line is a good guess at what it keeps up."""
    kept, failed, got_through, limit, flow = 0.0, math.inf, math.inf, "", tube * _LEAP
    for _ in range(_MOST_RUNS):
        if worst := _worst_queue(plan, modes, flow, stage):
            failed, (got_through, limit) = flow, worst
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
    planned = sum(mode.wagons_per_hour for mode in modes.values())
    headways = {
        plan.services[line].line.name: Frequency.of(
            (course.wagons, mode.gap_s(course) * planned / most) for course in chain(*mode.through)
        )
        for line, mode in modes.items()
    }
    return Sustained(most, limit, Frequency.by_line(headways))
