"""Reading a sweep: who wins at each point, and where a lead is lost."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skipstop.experiments.intervals import difference
from skipstop.experiments.metrics import MEASURES, percent
from skipstop.experiments.sweep import Sweep
from skipstop.experiments.verdict import direction_of

_UNITS = {
    "_per_hour": "an hour",
    "_kmh": "km/h",
    "_ms2": "m/s²",
    "_ms": "m/s",
    "_km": "km",
    "_kw": "kW",
    "_kn": "kN",
    "_kg": "kg",
    "_pct": "%",
    "_m": "m",
    "_s": "s",
    "_t": "t",
    "seconds": "s",
    "nose_drag": "N per (m/s)²",
    "fleet": "wagons",
    "capacity": "people",
}


class Winner(NamedTuple):
    """`clear` says that its paired interval against the runner-up excludes zero."""

    scheme: str | None
    clear: bool


def key_title(key: str) -> str:
    unit = next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), "")
    return f"{key} ({unit})" if unit else key


def is_numeric(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def sign_of_better(measure: str) -> int:
    """Where neither way is better, less is taken to be."""
    return MEASURES[measure].better or -1


def winner(runs: pd.DataFrame, measure: str) -> Winner:
    """Nobody wins a point with a failed run. A scheme that cannot carry the demand loses it."""
    scores = {
        scheme: sign_of_better(measure) * group[measure].to_numpy(float, na_value=math.nan)
        for scheme, group in runs.groupby("scheme", sort=False)
    }
    ranked = sorted(
        (s for s in scores if not np.isnan(scores[s]).any()), key=lambda s: -scores[s].mean()
    )
    if not ranked or (runs["error"] != "").any():
        return Winner(None, False)
    return Winner(
        ranked[0], len(ranked) == 1 or difference(scores[ranked[0]], scores[ranked[1]]).low > 0
    )


def break_evens(sweep: Sweep, measure: str) -> list[str]:
    """For each scheme, where along the first numeric key it passes the first scheme."""
    experiment = sweep.experiment
    varied = [key for key, values in experiment.vary.items() if len(values) > 1] or list(
        experiment.vary
    )
    key = next((key for key in varied if is_numeric(experiment.vary[key])), varied[0])
    others = [other for other in varied if other != key]
    base, *rivals = experiment.schemes
    rows = sweep.summary[
        (sweep.summary["metric"] == measure) & sweep.summary["scheme"].isin(rivals)
    ]
    sentences = []
    for (scheme, *values), curve in rows.groupby(["scheme", *others], sort=False):
        where = "".join(f"{other} = {value}: " for other, value in zip(others, values, strict=True))
        numeric = is_numeric(experiment.vary[key])
        said = _along(curve.sort_values(key) if numeric else curve, key, measure, base, numeric)
        sentences.append(f"{where}{scheme} {said}.")
    return sentences


def _along(curve: pd.DataFrame, key: str, measure: str, base: str, numeric: bool) -> str:
    known = curve.dropna(subset="difference")
    signs = [direction_of(row) * sign_of_better(measure) for _, row in known.iterrows()]
    words = {1: "beats", -1: "loses to"}
    gaps = f" ({len(curve) - len(known)} values have no result)" if len(known) < len(curve) else ""
    if not any(signs):
        why = (
            " (one replication gives no interval)"
            if known["difference_low"].isna().all() and len(known)
            else ""
        )
        return f"does not clearly differ from {base} at any {key} tried{why}{gaps}"
    if len(set(signs)) == 1:
        changes = known["change_pct"].dropna()
        ends = dict.fromkeys(percent(end(changes)) for end in (min, max)) if len(changes) else ()
        return (
            f"{words[signs[0]]} {base} at every {key} tried "
            f"({' to '.join(ends) or 'from none'}){gaps}"
        )
    if not numeric or not {1, -1} <= set(signs):
        groups = {sign: known[key][np.array(signs) == sign] for sign in dict.fromkeys(signs)}
        parts = (
            f"{words.get(sign, 'does not clearly differ from')} {base} at {key} = "
            f"{', '.join(map(str, values))}"
            for sign, values in groups.items()
        )
        return "; ".join(parts) + gaps
    first = next(sign for sign in signs if sign)
    turns = "; then ".join(_crossings(known, key, signs))
    return f"{words[first]} {base} up to the break-even at {key} ≈ {turns}{gaps}"


def _crossings(curve: pd.DataFrame, key: str, signs: list[int]) -> Iterator[str]:
    """Between each two clear points of opposite sign, by linear interpolation."""
    clear = [index for index, sign in enumerate(signs) if sign]
    for left, right in pairwise(clear):
        if signs[left] != signs[right]:
            part = curve.iloc[left : right + 1]
            xs = part[key].to_numpy(float)
            at, *ends = (
                zero_of(xs, part[f"difference{end}"].to_numpy(float))
                for end in ("", "_low", "_high")
            )
            low, high = (_rounded(end) for end in sorted(ends))
            spread = f"95% interval {low} to {high}; " if low != high else ""
            after = "wins" if signs[right] > 0 else "loses"
            yield (
                f"{_rounded(at)} ({spread}interpolated between {xs[0]:g} and {xs[-1]:g}), and "
                f"{after} above it"
            )


def zero_of(xs: np.ndarray, ys: np.ndarray) -> float:
    """Where the broken line first leaves the sign that it starts with."""
    after = int((np.sign(ys) != np.sign(ys[0])).argmax())
    part = ys[after - 1] / (ys[after - 1] - ys[after])
    return float(xs[after - 1] + part * (xs[after] - xs[after - 1]))


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"
