"""The cells that the reports' tables share."""

from typing import Any

from skipstop.experiments.change import change_of
from skipstop.results.metrics import MEASURES
from skipstop.results.overload import Overload
from skipstop.viz.reports.document import Cell

_TONES = {1: "better", -1: "worse", 0: "unclear"}


def figure_cell(metric: str, value: float, copes: bool, margin: float = 0) -> Cell:
    """Greyed for a scheme that does not cope. `margin` is half of the 95% interval."""
    kind = MEASURES[metric]
    return Cell(kind.number(value), "" if copes else "void", kind.margin(margin))


def mean_cell(row: Any) -> Cell:
    return figure_cell(row["metric"], row["mean"], row["copes"], row["high"] - row["mean"])


def change_cell(row: Any, base: Any, better: int) -> Cell:
    change = change_of(row, base)
    detail = f"({change.interval})" if change.interval else ""
    tone = _TONES[change.direction * better] if row["copes"] and base["copes"] else "void"
    return Cell(change.text, tone, detail)


def coping_text(overload: Overload | None) -> str:
    """For a column or a row that is headed "Copes"."""
    if overload is None:
        return "yes"
    return f"no, at {overload.place}" if overload.place else "no"
