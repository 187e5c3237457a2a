"""What the timetable says of one way: the time over each section, and over several at once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skipstop.calibration.gtfs.hours import Hours
from skipstop.calibration.gtfs.ways import Train, Way
from skipstop.readers.clock import HOUR_S

_ROUNDINGS_S = (60, 30, 15, 10, 5)
# A stopping train calls at this share of the stations on its way. Others may wait to be passed.
_STOPPING = 0.9


class Hop(NamedTuple):
    """From one call to the next, as the mean of so many `trains`.

    `seconds` is from leaving to leaving, except for the share `ending` whose trips end there.
    `stood_s` is the dwell that the feed states at its end.
    """

    first: int
    last: int
    seconds: float
    ending: float
    stood_s: float
    trains: int


@dataclass(frozen=True, eq=False)
class Schedule:
    """`steps` are the hops between neighbours, by section, and `skips` the others.

    `trains` are those that are believed first, each with how often it runs. `end_to_end_s` is the
    median of those that call everywhere, if any do.
    """

    way: Way
    trains: dict[Train, int]
    steps: dict[int, Hop]
    skips: list[Hop]
    end_to_end_s: float | None
    in_hours: dict[Train, int]
    rounding_s: int

    @property
    def is_of_the_hours(self) -> bool:
        return self.trains.keys() <= self.in_hours.keys()


def schedule_of(way: Way, hours: Hours) -> Schedule:
    """Trains that call everywhere are believed first, then those that skip little, then any.

    Of each kind, those of the hours come before the rest of the day's.
    """
    all_day = {train: len(train.starts_s) for train in way.timed}
    in_hours = {train: runs for train in way.timed if (runs := hours.runs_of(train))}

    def kind(test: Callable[[Train], bool]) -> list[dict[Train, int]]:
        return [{t: runs for t, runs in each.items() if test(t)} for each in (in_hours, all_day)]

    whole_in_hours, whole_all_day = kind(lambda train: len(train.calls) == len(way.stops))
    whole = whole_in_hours or whole_all_day
    stopping = kind(lambda train: len(train.calls) >= _STOPPING * len(train.passing_s))
    believed = [whole, *stopping, in_hours, all_day]
    hops = [_hops(trains) for trains in believed]
    steps = {hop.first: hop for each in reversed(hops) for hop in each if _is_step(hop)}
    trains = next(filter(None, believed), {})
    alongside = in_hours if trains.keys() <= in_hours.keys() else _alongside(trains, all_day)
    skips = [hop for hop in _hops(alongside) if not _is_step(hop)]
    measured = {*steps, *(at for hop in skips for at in range(hop.first, hop.last))}
    if not skips or len(measured) < len(way.tracks):
        skips = [hop for hop in hops[-1] if not _is_step(hop)]
    totals_s = [train.arrivals_s[-1] - train.departures_s[0] for train in whole]
    return Schedule(
        way,
        trains,
        steps,
        skips,
        float(np.median(np.repeat(totals_s, list(whole.values())))) if whole else None,
        in_hours,
        _rounding_s(way.timed),
    )


def _alongside(believed: Iterable[Train], trains: dict[Train, int]) -> dict[Train, int]:
    """Those that begin within an hour of one of the believed, since the peak is slower for all."""
    starts_s = np.concatenate([train.starts_s for train in believed])
    return {
        train: runs
        for train, runs in trains.items()
        if np.abs(starts_s - train.starts_s[0]).min() <= HOUR_S
    }


def _is_step(hop: Hop) -> bool:
    return hop.last == hop.first + 1


def _hops(trains: dict[Train, int]) -> list[Hop]:
    found = defaultdict(list)
    for train, runs in trains.items():
        gaps_s = np.diff([*train.departures_s[:-1], train.arrivals_s[-1]]).tolist()
        calls, stood_s = train.calls.tolist(), (train.departures_s - train.arrivals_s)[1:-1]
        for ends, gap_s, dwell_s in zip(pairwise(calls), gaps_s, [*stood_s, 0], strict=True):
            found[ends].append((gap_s, ends[1] == calls[-1], dwell_s, runs))
    hops = []
    for (first, last), rows in found.items():
        table = np.array(rows)
        gap_s, ending, dwell_s = np.average(table[:, :-1], 0, table[:, -1]).tolist()
        hops.append(Hop(first, last, gap_s, ending, dwell_s, int(table[:, -1].sum())))
    return hops


def _rounding_s(trains: Sequence[Train]) -> int:
    """The unit that the times are given in."""
    times_s = np.nan_to_num(np.concatenate([[0], *(each.trip.departures_s for each in trains)]))
    return next((unit_s for unit_s in _ROUNDINGS_S if not (times_s % unit_s).any()), 1)
