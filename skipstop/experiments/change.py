"""A figure against the baseline's. Every table and sentence takes its changes from here."""

from typing import Any, NamedTuple

from skipstop.results.metrics import POINTS, missing, percent
from skipstop.results.overload import NOT_COMPARABLE


class Change(NamedTuple):
    """`direction` is +1 or -1 where the change is clear and large enough to show, and else 0.

    `interval` and `margin` are two ways to write its 95% interval, empty where it has no width.
    """

    text: str
    direction: int = 0
    interval: str = ""
    margin: str = ""

    def __str__(self) -> str:
        return f"{self.text} ({self.interval})" if self.interval else self.text


def direction_of(row: Any) -> int:
    """+1 or -1 where the interval of the difference from the baseline excludes zero, else 0."""
    return int(row["difference_low"] > 0) - int(row["difference_high"] < 0)


def change_of(row: Any, base: Any, signed: bool = True) -> Change:
    """From two rows of a comparison, such as `−9.5% (−9.9% to −9.1%)`.

    Without `signed`, a clear change is given by its size, for a sentence that says which way.
    """
    if not (row["copes"] and base["copes"]):
        return Change(NOT_COMPARABLE)
    if missing(row["difference"]):
        return Change("–")
    from_none = missing(row["change_pct"])
    direction = (
        direction_of(row) if round(row["difference" if from_none else "change_pct"], 1) else 0
    )
    if from_none:
        return Change(f"{row['difference']:+,.1f} from none".replace("-", "−"), direction)
    mean, low, high = row["change_pct"], row["change_low"], row["change_high"]
    written = percent
    if direction and not signed:
        mean, (low, high) = abs(mean), sorted((direction * low, direction * high))
        written = _size
    if missing(low) or written(low) == written(high):
        return Change(written(mean), direction)
    margin = POINTS.margin((high - low) / 2)
    return Change(written(mean), direction, f"{written(low)} to {written(high)}", margin)


def _size(value: float) -> str:
    return percent(value).removeprefix("+")
