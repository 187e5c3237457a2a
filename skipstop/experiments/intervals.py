"""95% intervals from replications, paired where the replications share their passengers."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

CONFIDENCE = 0.95
# Differences below this share of the figure are the arithmetic's, not the schemes'.
_ROUNDING = 1e-9


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


def interval(values: np.ndarray) -> Interval:
    """Student's interval for the mean. A missing value makes all missing; one value has no ends."""
    count, mean = len(values), float(np.mean(values))
    if count < 2:
        return Interval(mean, math.nan, math.nan)
    error = float(np.std(values, ddof=1)) / math.sqrt(count)
    half = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * error
    return Interval(mean, mean - half, mean + half)


def difference(values: np.ndarray, base: np.ndarray) -> Interval:
    gaps = values - base
    return interval(np.where(np.abs(gaps) < _ROUNDING * np.abs(base), 0.0, gaps))


def change_pct(values: np.ndarray, base: np.ndarray) -> Interval:
    """The change of the mean in percent, with the delta method's interval for a paired ratio."""
    level = float(np.mean(base))
    if not level:
        return Interval(*[math.nan if values.any() or math.isnan(level) else 0.0] * 3)
    change = difference(values, base).mean / level
    residuals = difference(values, base * (1 + change))
    half = (residuals.high - residuals.mean) / abs(level)
    return Interval(100 * change, 100 * (change - half), 100 * (change + half))


def against(values: np.ndarray, base: np.ndarray) -> dict[str, float]:
    """The figures of a comparison's row."""
    columns = (
        *("mean", "low", "high", "change_pct", "change_low", "change_high"),
        *("difference", "difference_low", "difference_high"),
    )
    figures = (*interval(values), *change_pct(values, base), *difference(values, base))
    return dict(zip(columns, figures, strict=True))


def side_by_side(runs: pd.DataFrame, metrics: Sequence[str]) -> list[dict[str, Any]]:
    """A row for each scheme and metric, against the first scheme. `runs` are by replication."""
    by_scheme = {
        scheme: group[list(metrics)].to_numpy(float, na_value=math.nan)
        for scheme, group in runs.groupby("scheme", sort=False)
    }
    first = next(iter(by_scheme.values()))
    rows, copes = [], runs["copes"].groupby(runs["scheme"]).all()
    for scheme, table in by_scheme.items():
        for metric, values, base in zip(metrics, table.T, first.T, strict=True):
            rows.append(
                {"scheme": scheme, "metric": metric}
                | against(values, base)
                | {"copes": bool(copes[scheme])}
            )
    return rows
