"""The search for a timetable whose trains never wait in the tunnel for a turnback track.

As in Ballis et al., section 3.4: the offset between the two terminals' departures decides how long
each train spends in each turnback track, so trying offsets tries those times too.
"""

import math
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from skipstop.errors import InputError
from skipstop.experiments.runner.jobs import Job
from skipstop.experiments.runner.runner import Progress, Runner
from skipstop.model import check_seed
from skipstop.readers import limits
from skipstop.results.result import Result
from skipstop.scenario import Scenario
from skipstop.scenario.line import UP
from skipstop.schedules.service import Service

# What makes an offset good, most important first, and how far from the best still counts.
_CRITERIA = {"tunnel_stops": 0, "blocked_s": 1, "mean_delay_s": 1, "fleet": 0}


def search_offsets(
    scenario: Scenario,
    scheme: str | None = None,
    step_s: float = 10,
    seed: int = 1,
    progress: Progress = lambda done, total: None,
) -> pd.DataFrame:
    """A row for each offset tried. `best` marks the middle of the widest run of good ones."""
    service = Service(scenario, scheme or scenario.settings.service.schemes[0])
    if service.published:
        raise InputError(f"scheme '{service.name}' has its times from a file. Choose another.")
    if not 0 < step_s < math.inf:
        raise InputError("--step: give a positive number of seconds.")
    itineraries = max(len(scenario.settings.service.itinerary), 1)
    span_s = itineraries * max(mode.gap_s(mode.courses[UP][0]) for mode in service.timetable.modes)
    limits.at_most(span_s / step_s, 1000, "--step: offsets", "Use a longer step.")
    offsets_s, seed = np.arange(0, span_s, step_s).tolist(), check_seed(seed)
    variants = (scenario.set({"service.down_offset_s": offset_s}) for offset_s in offsets_s)
    batch = [
        Job(number, variant.written, service.name, seed, extract=_turning)
        for number, variant in enumerate(variants)
    ]
    with Runner(scenario) as runner:
        table = pd.DataFrame([outcome.extracted for outcome in runner.run_all(batch, progress)])
    table.insert(0, "down_offset_s", offsets_s)
    left = table
    for criterion, tolerance in _CRITERIA.items():
        values = left[criterion].fillna(0)
        left = left[values <= values.min() + tolerance]
    good = table.index.isin(left.index).tolist()
    around = groupby(range(2 * len(good)), key=lambda index: good[index % len(good)])
    widest = max((list(run) for is_good, run in around if is_good), key=len)
    return table.assign(best=table.index == widest[len(widest) // 2] % len(good))


def _turning(result: Result) -> dict[str, Any]:
    scenario, stops = result.scenario, result.stops
    before = stops.groupby("vehicle").shift()
    turned = (stops["trip"] != before["trip"]) & (stops["arrived_s"] >= scenario.settings.start)
    turning_s = (stops["arrived_s"] - before["departed_s"])[turned].dropna()
    by_station = turning_s.groupby(stops["station"]).median()
    figures = {name: result.summary[name] for name in ("tunnel_stops", "mean_delay_s", "fleet")}
    ends = stops.drop_duplicates("trip", keep="last")
    blocked_s = ends["departed_s"] - ends["arrived_s"] - ends["needed_dwell_s"]
    return figures | {
        "blocked_s": round(float(blocked_s.max()), 3),
        "turnback_s": {name: by_station[name] for name in scenario.stations if name in by_station},
    }
