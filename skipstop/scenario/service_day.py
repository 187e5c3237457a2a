"""Putting every time of a scenario on the run's own clock, which may pass 24:00."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import TypeVar

from skipstop.readers.clock import DAY_S, day_shift_s, following
from skipstop.scenario.scheme_settings import SwitchSettings
from skipstop.scenario.setting_types import Period, Stretch
from skipstop.scenario.settings import Settings

P = TypeVar("P", bound=Period)
S = TypeVar("S", bound=Stretch)


def on_service_day(settings: Settings) -> Settings:
    """The settings with `00:10` read as 24:10 wherever the run gets there."""
    day = _Day(settings.start, settings.end)
    service, demand, dwell = settings.service, settings.demand, settings.dwell
    schemes = {
        name: table.model_copy(update={"peaks": day.peaks(table.peaks)})
        if isinstance(table, SwitchSettings) and table.peaks
        else table
        for name, table in settings.schemes.items()
    }
    incidents = [each.model_copy(update={"at": day.moment(each.at)}) for each in settings.incident]
    return settings.model_copy(
        update={
            "service": service.model_copy(update={"period": day.periods(service.period)}),
            "demand": demand.model_copy(update={"period": day.periods(demand.period)}),
            "dwell": dwell.model_copy(update={"scheduled": day.stretches(dwell.scheduled)}),
            "entry_limit": day.stretches(settings.entry_limit),
            "schemes": schemes,
            "incident": incidents,
        }
    )


class _Day:
    def __init__(self, start_s: int, end_s: int) -> None:
        self._start_s, self._end_s = start_s, end_s

    def moment(self, time_s: int) -> int:
        return int(time_s + day_shift_s(time_s, time_s, self._start_s, self._end_s))

    def spans(self, first_s: int, last_s: int) -> list[tuple[int, int]]:
        """The span on its day; and again on the next, if it touches both ends of one day's run."""
        last_s = following(first_s, last_s)
        shifts_s = [day_shift_s(first_s, last_s, self._start_s, self._end_s)]
        if first_s + shifts_s[0] + DAY_S < self._end_s <= self._start_s + DAY_S:
            shifts_s.append(shifts_s[0] + DAY_S)
        return [(first_s + shift_s, last_s + shift_s) for shift_s in shifts_s]

    def peaks(self, peaks: Sequence[Sequence[int]]) -> list[list[int]]:
        spans = (span for first_s, last_s in peaks for span in self.spans(first_s, last_s))
        return [list(span) for span in dict.fromkeys(spans)]

    def stretches(self, stretches: Sequence[S]) -> list[S]:
        placed = [copy for each in stretches for copy in self._stretch(each)]
        return list(dict.fromkeys(reversed(placed)))[::-1]  # of two alike, the last decides

    def _stretch(self, stretch: S) -> Iterator[S]:
        if stretch.from_s is not None and stretch.to_s is not None:
            for from_s, to_s in self.spans(stretch.from_s, stretch.to_s):
                yield stretch.model_copy(update={"from_s": from_s, "to_s": to_s})
        else:
            ends = {"from_s": stretch.from_s, "to_s": stretch.to_s}
            given = {name: self.moment(end_s) for name, end_s in ends.items() if end_s is not None}
            yield stretch.model_copy(update=given)

    def periods(self, periods: Sequence[P]) -> list[P]:
        """A list that itself runs past midnight is taken as it stands."""
        times_s = list(accumulate((period.from_s for period in periods), following))
        placed = dict(zip(times_s, periods, strict=True))
        if times_s and times_s[-1] < DAY_S:
            moved = {self.moment(time_s): period for time_s, period in placed.items()}
            # Small hours that head a whole day's list hold on both mornings.
            placed = (placed if times_s[-1] in moved else {}) | moved
        return [placed[at].model_copy(update={"from_s": at}) for at in sorted(placed)]
