"""`skipstop.sweep`: a sweep whose folder also gets its report."""

import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from skipstop.agents.cast import Agents, Cast
from skipstop.errors import warn
from skipstop.experiments.runner.own_code import OwnCode
from skipstop.experiments.sweep.plan import USUAL_MEASURES
from skipstop.experiments.sweep.sweep import run_sweep
from skipstop.scenario.scenario import Source, load
from skipstop.schedules.dwell import Dwell
from skipstop.schedules.pattern import Scheme
from skipstop.viz.reports.sweep import sweep_report


def sweep(
    scenario: Source,
    vary: Mapping[str, str | Iterable[Any]],
    out: str | os.PathLike[str] | None = None,
    schemes: Sequence[str | Scheme] | None = None,
    replications: int = 5,
    seed: int = 1,
    *,
    measures: Sequence[str] = USUAL_MEASURES,
    jobs: int | None = None,
    cluster: str | None = None,
    dwell: Dwell | None = None,
    agents: Agents = None,
) -> pd.DataFrame:
    """A row for each run, as in `runs.csv`. A run that failed has its message in `error`.

    `out` gets the files of `skipstop sweep`, and a call with the same or more goes on from them.
    With `dwell` or `agents`, a run that fails raises `RunError` instead.
    """
    report = None if out is None else lambda done: sweep_report(done).html()
    with tempfile.TemporaryDirectory(prefix="skipstop-") as scratch:
        folder = Path(scratch if out is None else out)
        finished = run_sweep(
            load(scenario),
            vary,
            folder,
            schemes,
            replications,
            seed,
            measures,
            jobs,
            cluster,
            report=report,
            own=OwnCode(dwell, Cast.of(agents)),
        )
    warn(finished.warnings)
    return finished.runs
