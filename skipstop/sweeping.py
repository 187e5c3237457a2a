"""`skipstop.sweep`: a sweep together with its report, which `experiments` may not import."""

import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from skipstop.errors import warn
from skipstop.experiments.sweep import USUAL_MEASURES, Sweep, run_sweep
from skipstop.output import Folder
from skipstop.scenario import Scenario
from skipstop.schedules.pattern import Scheme
from skipstop.viz.document import Document
from skipstop.viz.sweep_report import sweep_report


def write_report(finished: Sweep, folder: Path) -> Document:
    report = sweep_report(finished)
    Folder(folder, ()).write({"report.html": report.html()})
    return report


def sweep(
    scenario: Scenario,
    vary: Mapping[str, str | Iterable[Any]],
    out: str | os.PathLike[str] | None = None,
    schemes: Sequence[str | Scheme] | None = None,
    replications: int = 5,
    seed: int = 1,
    *,
    measures: Sequence[str] = USUAL_MEASURES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> pd.DataFrame:
    """A row for each run, as in `runs.csv`. A run that failed has its message in `error`.

    `out` gets the files of `skipstop sweep`, and the same call goes on where it stopped.
    """
    with tempfile.TemporaryDirectory(prefix="skipstop-") as scratch:
        folder = Path(scratch if out is None else out)
        finished = run_sweep(
            scenario, vary, folder, schemes, replications, seed, measures, jobs, cluster
        )
    if out is not None:
        write_report(finished, folder)
    warn(finished.warnings)
    return finished.runs
