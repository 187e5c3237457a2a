"""A file's figures on the run's clock: those that are counted, and those around them."""

from dataclasses import replace

import numpy as np

from skipstop.errors import InputError
from skipstop.readers.clock import HOUR_S, day_shift_s, format_clock
from skipstop.scenario.demand import Demand, share_within
from skipstop.scenario.ridership.matching import USE_ANYWAY
from skipstop.scenario.ridership.timing import When
from skipstop.scenario.settings import Settings

# Even an early hour of a working day has more of its trips than this.
_REMNANT = 0.01


class Window:
    """`share` is the part of each row that lies between `start` and `end`."""

    def __init__(self, when: When | None, rows: int, settings: Settings) -> None:
        self._settings, self.is_timed = settings, when is not None
        whole_run = np.full(rows, float(settings.start)), np.full(rows, settings.hours * HOUR_S)
        start_s, span_s = (when.start_s, when.span_s) if when else whole_run
        if when and not when.dated:
            start_s = start_s + day_shift_s(start_s, start_s + span_s, settings.start, settings.end)
        self.when = When(start_s, span_s, dated=True)
        self.share = share_within(start_s, span_s, settings.start, settings.end)
        self.hours = f"{format_clock(settings.start)} to {format_clock(settings.end)}"

    def check(self, file: str, amount: np.ndarray, what: str, warnings: list[str]) -> None:
        """The user may choose quiet hours, but the default ones must not pick a remnant."""
        today = ~self.when.other_days
        used, whole = amount @ self.share, amount[today].sum()
        if used >= _REMNANT * whole:
            return
        by_hour = np.bincount((self.when.start_s[today] // HOUR_S % 24).astype(int), amount[today])
        said = (
            f"{file}: only {used:,.0f} of {whole:,.0f} {what} are from {self.hours}. Its busiest "
            f"hour begins at {format_clock(int(by_hour.argmax()) * HOUR_S)}."
        )
        if self._settings.model_fields_set & {"start", "end"} or self._settings.demand.use_remnant:
            warnings.append(said)
        else:
            raise InputError(f"{said} Set start and end, or {USE_ANYWAY}.")

    def demand(
        self, rows: np.ndarray, count: np.ndarray, origin: np.ndarray, destination: np.ndarray
    ) -> Demand:
        """Of these rows. Without times, it goes on steadily before and after the run."""
        settings, start_s, span_s = self._settings, self.when.start_s, self.when.span_s
        inside = count * self.share
        kept = rows & (inside > 0)
        first_s = np.maximum(start_s[kept], settings.start)
        last_s = np.minimum((start_s + span_s)[kept], settings.end)
        scale = settings.demand.scale
        counted = Demand(
            first_s, last_s - first_s, inside[kept] * scale, origin[kept], destination[kept]
        )
        if not self.is_timed:
            return counted.with_steady_edges(settings.start, settings.end)
        rest = rows & ~self.when.other_days & (inside < count)
        around = Demand(
            start_s[rest], span_s[rest], count[rest] * scale, origin[rest], destination[rest]
        )
        return replace(counted, around=around)


def left_out(reasons: dict[str, float]) -> str:
    """A sentence with the amount for each reason; empty if there is none."""
    parts = [f"{amount:,.0f} {reason}" for reason, amount in reasons.items() if amount >= 0.5]
    return f"Left out: {'; '.join(parts)}." if parts else ""
