"""Reading a sweep: where a lead is lost, and where a scheme stops coping."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import pandas as pd

from skipstop.experiments.change import direction_of
from skipstop.experiments.sweep.sweep import Sweep
from skipstop.experiments.sweep.winners import measure_rows
from skipstop.results.metrics import percent, sign_of_better
from skipstop.results.overload import NOT_COMPARABLE, Overload

_VERBS = {1: "beats", -1: "loses to", 0: "does not clearly differ from"}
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


def key_title(key: str) -> str:
    unit = next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), "")
    return f"{key} ({unit})" if unit else key


def is_numeric(values: list[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def break_evens(sweep: Sweep, measure: str) -> list[str]:
    """For each scheme, where along the first numeric key it passes the first, or stops coping."""
    experiment = sweep.experiment
    varied = [key for key, values in experiment.vary.items() if len(values) > 1] or list(
        experiment.vary
    )
    key = next((key for key in varied if is_numeric(experiment.vary[key])), varied[0])
    others = [other for other in varied if other != key]
    numeric, base = is_numeric(experiment.vary[key]), experiment.schemes[0]
    sentences = []
    for (scheme, *values), curve in measure_rows(sweep, measure).groupby(
        ["scheme", *others], sort=False
    ):
        where = "".join(f"{other} = {value}: " for other, value in zip(others, values, strict=True))
        curve = (curve.sort_values(key) if numeric else curve).reset_index(drop=True)
        said = [_coping(curve, key, numeric)]
        if scheme != base:
            said.insert(0, _against(curve, key, measure, base, numeric))
        if any(said):
            sentences.append(where + " ".join(f"{scheme} {part}." for part in said if part))
    return sentences


def _coping(curve: pd.DataFrame, key: str, numeric: bool) -> str:
    """Where along the curve the scheme does not cope, and where on the line. Empty if it does."""
    overloaded = curve["overload"].notna()
    if not overloaded.any():
        return ""
    found: Overload = Counter(curve["overload"][overloaded]).most_common(1)[0][0]
    place = f"; it is overloaded at {found.place}" if found.place else ""
    if overloaded.all():
        return f"does not cope at any {key} tried{place}"
    edges = np.flatnonzero(np.diff(overloaded))
    if numeric and len(edges) == 1 and (overloaded | curve["copes"]).all():
        low, high = curve[key].iloc[edges[0] : edges[0] + 2]
        verb = "stops" if overloaded.iloc[-1] else "starts"
        return f"{verb} coping between {key} = {low:g} and {high:g}{place}"
    return f"does not cope at {key} = {_listed(curve[key][overloaded])}{place}"


def _against(curve: pd.DataFrame, key: str, measure: str, base: str, numeric: bool) -> str:
    known = curve[curve["comparable"] & curve["difference"].notna()]
    unknown = int((curve["difference"].isna() & curve["overload"].isna()).sum())
    gaps = f" (no difference is known at {unknown} of {len(curve)} values)" if unknown else ""
    if known.empty:
        return f"is {NOT_COMPARABLE} with {base} at any {key} tried{gaps}"
    signs = [direction_of(row) * sign_of_better(measure) for _, row in known.iterrows()]
    known = known.assign(sign=signs)
    if len(known) == len(curve) and len(set(signs)) == 1:
        extent = "every" if signs[0] else "any"
        return f"{_VERBS[signs[0]]} {base} at {extent} {key} tried{_size(known)}"
    # Nothing is interpolated across a value at which the two cannot be compared.
    neighbours = known.groupby(known.index - np.arange(len(known)))
    parts = []
    for turns, stretches in groupby(
        (stretch for _, stretch in neighbours), lambda s: numeric and {1, -1} <= set(s["sign"])
    ):
        if turns:
            parts += [_turning(stretch, key, base, len(curve)) for stretch in stretches]
        else:
            parts += [
                f"{_VERBS[sign]} {base} at {key} = {_listed(alike[key])}{_size(alike)}"
                for sign, alike in pd.concat(stretches).groupby("sign", sort=False)
            ]
    return "; ".join(parts) + gaps


def _size(alike: pd.DataFrame) -> str:
    """The range of the changes at values with one outcome, or why that outcome is unclear."""
    if not alike["sign"].any():
        return " (one replication gives no interval)" * bool(alike["difference_low"].isna().all())
    changes = alike["change_pct"].dropna()
    ends = dict.fromkeys(percent(end(changes)) for end in (min, max)) if len(changes) else ()
    return f" ({' to '.join(ends) or 'from none'})"


def _turning(stretch: pd.DataFrame, key: str, base: str, tried: int) -> str:
    signs, values = stretch["sign"].tolist(), stretch[key].tolist()
    first = next(sign for sign in signs if sign)
    turns = "; then ".join(_crossings(stretch, key, signs))
    only = f" (comparable from {values[0]:g} to {values[-1]:g})" if len(stretch) < tried else ""
    return f"{_VERBS[first]} {base} up to the break-even at {key} ≈ {turns}{only}"


def _listed(values: pd.Series) -> str:
    return ", ".join(map(str, values))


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
