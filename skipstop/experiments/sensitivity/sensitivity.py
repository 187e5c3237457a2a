"""A finished study of sensitivity, and its tables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skipstop.experiments.compare.comparison import Comparison
from skipstop.experiments.sensitivity.assumption import Assumption
from skipstop.experiments.sensitivity.trials import Reading, Standing, Trial
from skipstop.experiments.sensitivity.turns import Turn

ALL = "all"
_COLUMNS = (
    *("scheme", "metric", "assumption", "value", "change_pct", "change_low", "change_high"),
    *("copes", "share_better", "share_coping", "given_change_pct", "given_copes"),
    *("holds_at", "turned_at"),
)


class Varied(NamedTuple):
    """One assumption alone, with a trial for each end of its range."""

    assumption: Assumption
    trials: list[Trial]


class Draw(NamedTuple):
    """All assumptions together, by key. It has no trial if the scenario cannot take them."""

    values: dict[str, Any]
    trial: Trial | None


class Joint(NamedTuple):
    """Of `draws`, in how many the scheme is better, worse, or does not cope.

    The changes are the median and the middle 90% of the draws in which it and the baseline cope.
    """

    draws: int
    better: int
    worse: int
    overloaded: int
    comparable: int
    change_pct: float
    low: float
    high: float


@dataclass
class Sensitivity:
    """`comparison` and `given` are the scenario as it stands. The first of `metrics` was asked."""

    comparison: Comparison
    metrics: list[str]
    given: Trial
    varied: list[Varied]
    turns: list[Turn]
    draws: list[Draw]
    replications: int
    notes: list[str]

    @property
    def rivals(self) -> list[str]:
        return self.comparison.names[1:]

    @property
    def warnings(self) -> list[str]:
        return [*self.comparison.warnings, *self.notes]

    def joint(self, scheme: str, metric: str) -> Joint:
        readings = [draw.trial.reading(scheme, metric) for draw in self.draws if draw.trial]
        standings = [each.standing for each in readings]
        counted = (Standing.BETTER, Standing.WORSE, Standing.OVERLOADED)
        better, worse, overloaded = map(standings.count, counted)
        changes = [each.change_pct for each in readings if each.copes]
        middle, low, high = np.percentile(changes or [math.nan], (50, 5, 95)).tolist()
        return Joint(len(self.draws), better, worse, overloaded, len(changes), middle, low, high)

    def rows(self, metric: str) -> pd.DataFrame:
        rows = [row for scheme in self.rivals for row in self._rows(scheme, metric)]
        table = pd.DataFrame(rows, columns=_COLUMNS).astype({"share_better": float})
        for name in ("value", "holds_at", "turned_at"):  # whole numbers and words stay as they are
            table[name] = pd.Series([_finite(row.get(name)) for row in rows], dtype=object)
        table.attrs.update(baseline=self.comparison.names[0], warnings=self.warnings)
        return table

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.rows(self.metrics[0])

    @cached_property
    def draws_table(self) -> pd.DataFrame:
        """A row for each draw and scheme: its values, and its changes."""
        return pd.DataFrame(
            {"draw": number, "scheme": scheme}
            | {key: _finite(value) for key, value in draw.values.items()}
            | self._drawn(draw.trial, scheme)
            for number, draw in enumerate(self.draws, 1)
            for scheme in self.rivals
        )

    def _drawn(self, trial: Trial | None, scheme: str) -> dict[str, Any]:
        if trial is None:
            return {"copes": False}
        readings = {metric: trial.reading(scheme, metric) for metric in self.metrics}
        changes = {f"{metric}_change_pct": each.change_pct for metric, each in readings.items()}
        return {"copes": readings[self.metrics[0]].copes} | changes

    def _rows(self, scheme: str, metric: str) -> Iterator[dict[str, Any]]:
        given = self.given.reading(scheme, metric)
        common: dict[str, Any] = {"scheme": scheme, "metric": metric}
        common |= {"given_change_pct": given.change_pct, "given_copes": given.copes}
        turns = [turn for turn in self.turns if (turn.scheme, turn.metric) == (scheme, metric)]
        for assumption, trials in self.varied:
            for value, trial in zip(assumption.ends, trials, strict=True):
                row = common | {"assumption": assumption.key, "value": value}
                for turn in turns:
                    if turn.assumption is assumption and turn.end == value:
                        row |= {"holds_at": turn.holds, "turned_at": turn.fails}
                yield row | _changes(trial.reading(scheme, metric))
        joint = self.joint(scheme, metric)
        yield common | {
            "assumption": ALL,
            "change_pct": joint.change_pct,
            "change_low": joint.low,
            "change_high": joint.high,
            "copes": joint.comparable == joint.draws,
            "share_better": joint.better / joint.draws,
            "share_coping": joint.comparable / joint.draws,
        }


def _finite(value: Any) -> Any:
    """No limit is no value, as in a scenario."""
    return None if value == math.inf else value


def _changes(reading: Reading) -> dict[str, Any]:
    return {
        "change_pct": reading.change_pct,
        "change_low": reading.low,
        "change_high": reading.high,
        "copes": reading.copes,
    }
