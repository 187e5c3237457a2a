"""Who wins at each point of a sweep. Only a scheme that copes there in every run can."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skipstop.experiments.intervals import difference
from skipstop.experiments.sweep.sweep import Sweep
from skipstop.results.metrics import MEASURES, sign_of_better
from skipstop.results.overload import Overload, find_overloads


class Winner(NamedTuple):
    """`clear`: its paired interval against the runner-up excludes zero. `alone`: no other copes."""

    scheme: str | None
    clear: bool = False
    alone: bool = False


def winner(runs: pd.DataFrame, measure: str) -> Winner:
    """Nobody wins a point with a failed run."""
    coping = {name: own for name, own in runs.groupby("scheme", sort=False) if own["copes"].all()}
    scores = {
        name: sign_of_better(measure) * own[measure].to_numpy(float, na_value=math.nan)
        for name, own in coping.items()
    }
    if not scores or (runs["error"] != "").any():
        return Winner(None)
    if len(scores) == 1:
        return Winner(next(iter(scores)), alone=True)
    if np.isnan(list(scores.values())).any():
        return Winner(None)
    best, second, *_ = sorted(scores, key=lambda s: -scores[s].mean())
    return Winner(best, clear=difference(scores[best], scores[second]).low > 0)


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


def headline(sweep: Sweep) -> str:
    """How often each scheme wins on the first measure, and how often it does not cope."""
    measure, schemes = sweep.experiment.measures[0], sweep.experiment.schemes
    label, points = MEASURES[measure].label, [runs for _, runs in sweep.by_point()]
    found = list(overloads(sweep))
    if all(len(each) == len(schemes) for each in found):
        return f"{label}: no scheme copes at any setting, so none is best."
    jammed = _tally([name for each in found for name in each], "does not cope", len(points))
    if len(schemes) < 2:
        return f"{label} against {' and '.join(sweep.experiment.vary)}. {jammed}".strip()
    winners = [winner(runs, measure) for runs in points]
    best = _tally([w.scheme for w in winners if w.clear], "is clearly best", len(points))
    alone = _tally(
        [w.scheme for w in winners if w.alone], "is the only one that copes", len(points)
    )
    if not best and not alone:
        best = "no scheme is clearly best at any setting."
    return " ".join(filter(None, (f"{label}:", best, alone, jammed)))


def _tally(schemes: list[Any], predicate: str, points: int) -> str:
    if not schemes:
        return ""
    (leader, most), *others = pd.Series(schemes).value_counts().items()
    rest = "".join(f", {scheme} at {count}" for scheme, count in others)
    return f"{leader} {predicate} at {most} of {points} settings{rest}."
