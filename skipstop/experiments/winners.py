"""Who wins at each point of a sweep. Only a scheme that copes there in every run can."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skipstop.experiments.intervals import difference
from skipstop.experiments.metrics import MEASURES, sign_of_better
from skipstop.experiments.overload import Overload
from skipstop.experiments.sweep import Sweep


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


def overloads(sweep: Sweep, runs: pd.DataFrame) -> dict[str, Overload]:
    """The schemes that do not cope in these runs. A run that failed shows nothing either way."""
    overloaded = runs[~runs["copes"] & (runs["error"] == "")]
    return {name: Overload(name) for name in overloaded["scheme"]}


def measure_rows(sweep: Sweep, measure: str) -> pd.DataFrame:
    """The summary's rows of one measure, by point and then scheme, with what a reader must know.

    `overload` is an `Overload` or None, and `comparable` says that the first scheme copes too.
    """

    def standings() -> Iterator[dict[str, Any]]:
        for _, runs in sweep.by_point():
            found, copes = overloads(sweep, runs), runs.groupby("scheme", sort=False)["copes"].all()
            for scheme in sweep.experiment.schemes:
                yield {"overload": found.get(scheme), "comparable": copes[scheme] & copes.iloc[0]}

    rows = sweep.summary[sweep.summary["metric"] == measure].reset_index(drop=True)
    return rows.join(pd.DataFrame(standings()))


def headline(sweep: Sweep) -> str:
    """How often each scheme wins on the first measure, and how often it does not cope."""
    measure, schemes = sweep.experiment.measures[0], sweep.experiment.schemes
    label, points = MEASURES[measure].label, [runs for _, runs in sweep.by_point()]
    found = [overloads(sweep, runs) for runs in points]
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
