"""A pivot table writes each label once, and leaves it blank in the rows below."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from skipstop.readers.tables import Column
from skipstop.scenario.ridership.days import distinct_rows


def filled_down(labels: Mapping[str, Column]) -> tuple[dict[str, Column], np.ndarray] | None:
    """The columns that had blanks, filled, and the rows that are no subtotals.

    `labels` are from left to right. None if the blanks rather mean that something is unknown.
    """
    *outer, innermost = labels
    gaps = {f: labels[f] for f in outer if "" in labels[f].cells and any(labels[f].cells)}
    if not gaps:
        return None
    first = next(iter(gaps.values()))
    written = first.where(bool)
    repeated = (first.codes[1:] == first.codes[:-1]) & written[1:]
    if repeated.any() or not written[0]:
        return None
    filled = {field: _filled(column) for field, column in gaps.items()}
    details = labels[innermost].where(bool)
    codes = [column.codes[details] for column in {**labels, **filled}.values()]
    return (filled, details) if distinct_rows(*codes) == details.sum() > 0 else None


def _filled(column: Column) -> Column:
    last_written = np.maximum.accumulate(np.arange(len(column)) * column.where(bool))
    return replace(column, codes=column.codes[last_written])
