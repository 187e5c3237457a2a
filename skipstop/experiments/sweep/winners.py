"""Who wins at each point of a sweep. Only a scheme that copes there in every run can."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skipstop.experiments.change import change_of
from skipstop.experiments.intervals import against
from skipstop.experiments.sweep.sweep import Sweep
from skipstop.results.metrics import sign_of_better
from skipstop.results.overload import Overload, find_overloads


class Winner(NamedTuple):
    """`clear`: it has a clear lead over the runner-up. `alone`: no other copes."""

    scheme: str | None
    clear: bool = False
    alone: bool = False


def winner(runs: pd.DataFrame, measure: str) -> Winner:
    """Nobody wins a point with a failed run."""
    coping = {name: own for name, own in runs.groupby("scheme", sort=False) if own["copes"].all()}
    scores = {name: own[measure].to_numpy(float, na_value=math.nan) for name, own in coping.items()}
    if not scores or (runs["error"] != "").any():
        return Winner(None)
    if len(scores) == 1:
        return Winner(next(iter(scores)), alone=True)
    if np.isnan(list(scores.values())).any():
        return Winner(None)
    best, second, *_ = sorted(scores, key=lambda s: -sign_of_better(measure) * scores[s].mean())
    return Winner(best, clear=lead_of(scores[best], scores[second], measure)["lead"] > 0)


def lead_of(values: np.ndarray, other: np.ndarray, measure: str) -> dict[str, float]:
    """A comparison's row, with `lead`: +1 where `values` are clearly better, -1 worse, else 0."""
    row = against(values, other) | {"copes": True}
    return row | {"lead": change_of(row, row).direction * sign_of_better(measure)}


def overloads(sweep: Sweep) -> Iterator[dict[str, Overload]]:
    """For each point, the schemes that do not cope there. A failed run shows nothing either way."""
    schemes = sweep.experiment.schemes
    size = len(schemes) * sweep.experiment.replications
    for first in range(0, len(sweep.outcomes), size):
        shortfalls = [outcome.shortfalls for outcome in sweep.outcomes[first : first + size]]
        yield find_overloads(
            {name: shortfalls[at :: len(schemes)] for at, name in enumerate(schemes)}
        )


def measure_rows(sweep: Sweep, measure: str) -> pd.DataFrame:
    """The summary's rows of one measure, by point and then scheme, with what a reader must know.

    `overload` is an `Overload` or None, and `comparable` says that the first scheme copes too.
    """
    schemes = sweep.experiment.schemes
    rows = sweep.summary[sweep.summary["metric"] == measure].reset_index(drop=True)
    base_copes = rows["copes"][:: len(schemes)].repeat(len(schemes)).to_numpy()
    return rows.assign(
        overload=pd.Series(
            [found.get(name) for found in overloads(sweep) for name in schemes], dtype=object
        ),
        comparable=rows["copes"] & base_copes,
    )
