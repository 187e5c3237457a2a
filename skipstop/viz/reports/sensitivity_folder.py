"""`skipstop.sensitivity`: a study of sensitivity, and the files of its folder."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from skipstop.agents.cast import Agents, Cast
from skipstop.errors import warn
from skipstop.experiments.compare.comparison import Comparison
from skipstop.experiments.runner.own_code import OwnCode
from skipstop.experiments.sensitivity.sensitivity import Sensitivity
from skipstop.experiments.sensitivity.study import run_sensitivity
from skipstop.results.output import Folder
from skipstop.results.output.writing import Content
from skipstop.scenario.scenario import Source, input_paths, load
from skipstop.schedules.dwell import Dwell
from skipstop.schedules.pattern import Scheme
from skipstop.viz.reports.sensitivity import sensitivity_report

TABLES = ("sensitivity.csv", "draws.csv")


def tables_of(study: Sensitivity) -> dict[str, Content]:
    """With the rows of every metric that the report has, the one asked for first."""
    rows = pd.concat([study.rows(metric) for metric in study.metrics], ignore_index=True)
    return dict(zip(TABLES, (rows, study.draws_table), strict=True))


def write_study(folder: Folder, study: Sensitivity) -> None:
    folder.write(tables_of(study) | {"report.html": sensitivity_report(study).html()})


def sensitivity(
    scenario: Source,
    schemes: Sequence[str | Scheme] | None = None,
    metric: str = "mean_journey_s",
    samples: int = 40,
    out: str | os.PathLike[str] | None = None,
    *,
    replications: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    cluster: str | None = None,
    dwell: Dwell | None = None,
    agents: Agents = None,
) -> pd.DataFrame:
    """For each scheme but the first, a row for each end of each range, and one for all together.

    `out` gets the files of `skipstop sensitivity`, and a later call reuses the runs that it holds.
    """
    begun = Comparison.begun(load(scenario), schemes, seed, OwnCode(dwell, Cast.of(agents)))
    names, inputs = [*TABLES, "report.html"], input_paths(begun.scenario)
    folder = None if out is None else Folder(Path(out), names, inputs)
    study = run_sensitivity(
        begun,
        metric,
        samples,
        replications,
        folder=folder.path if folder else None,
        jobs=jobs,
        cluster=cluster,
    )
    if folder:
        write_study(folder, study)
    warn(study.warnings)
    return study.table
