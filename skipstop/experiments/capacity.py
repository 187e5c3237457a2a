"""Line capacity, the most that a whole run keeps up, and the places that set them."""

from collections.abc import Sequence
from itertools import product
from statistics import fmean
from typing import Any

import pandas as pd

from skipstop.agents.cast import Agents, Cast
from skipstop.errors import warn
from skipstop.experiments.runner.arguments import chosen_schemes, plans, warnings_of
from skipstop.experiments.runner.jobs import Job, Outcome
from skipstop.experiments.runner.own_code import OwnCode
from skipstop.experiments.runner.runner import Progress, Runner
from skipstop.experiments.throughput.tube import Part, parts_of
from skipstop.model import check_seed
from skipstop.results.metrics import CAPACITY
from skipstop.scenario import Scenario
from skipstop.scenario.network import Trunk
from skipstop.scenario.scenario import Source, load
from skipstop.schedules.dwell import Dwell
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.schemes import scheme_name


def capacity(
    scenario: Source,
    schemes: Sequence[str | Scheme] | None = None,
    seed: int = 1,
    *,
    jobs: int | None = None,
    cluster: str | None = None,
    dwell: Dwell | None = None,
    agents: Agents = None,
) -> pd.DataFrame:
    """For each line, trunk and scheme: the flow out of a standing queue, and a whole run's."""
    scenario, own = load(scenario), OwnCode(dwell, Cast.of(agents))
    warn(warnings_of(plans(scenario, schemes), own.cast))
    with Runner(scenario, jobs, cluster, own) as runner:
        return pd.DataFrame(capacity_rows(runner, scenario, schemes, seed))


def capacity_rows(
    runner: Runner,
    scenario: Scenario,
    schemes: Sequence[str | Scheme] | None,
    seed: int,
    progress: Progress = lambda done, total: None,
) -> list[dict[str, Any]]:
    chosen, seed = chosen_schemes(scenario, schemes), check_seed(seed)
    wanted = list(product(parts_of(scenario), chosen))
    batch = [
        Job(number, scenario.written, scheme, seed, simulate=False, capacity=True, sustained=part)
        for number, (part, scheme) in enumerate(wanted)
    ]
    found = zip(wanted, runner.run_all(batch, progress), strict=True)
    return [_row(scenario, part, scheme_name(scheme), outcome) for (part, scheme), outcome in found]


def _row(scenario: Scenario, part: Part, scheme: str, outcome: Outcome) -> dict[str, Any]:
    lines = part.lines if isinstance(part, Trunk) else [part]
    places = fmean(scenario.lines[line].settings.wagon.capacity for line in lines)
    tube, sustained = outcome.figures[CAPACITY], outcome.sustained
    assert sustained is not None
    return {
        "scheme": scheme,
        "wagons_per_hour": tube,
        "passengers_per_hour": tube * places,
        "bottleneck": outcome.bottleneck,
        "sustained_wagons_per_hour": sustained.wagons_per_hour,
        "sustained_limit": sustained.limit,
        "service": str(sustained.frequency),
        "line": scenario.network.trunk_name(part)
        if isinstance(part, Trunk)
        else scenario.lines[part].line.name,
    }
