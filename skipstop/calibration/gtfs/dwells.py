"""The dwell that a feed states, in general and at single stations."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from skipstop.calibration.gtfs.schedule import Schedule
from skipstop.calibration.gtfs.ways import Train, Way
from skipstop.readers.gtfs.stations import Station

# A feed states its dwell if this share of the calls leave later than they arrive.
_STATED = 0.25
# A station has a dwell of its own if it differs by this much, and by as much as times are rounded.
_DIFFERS_S = 5
_MINUTE_S = 60

Platform = tuple[Station, int | None]  # with its direction, if the scenario has just one line


@dataclass(frozen=True)
class Dwells:
    """`usual_s` holds wherever `own_s` has none."""

    usual_s: float
    is_stated: bool
    own_s: dict[Platform, float] = field(default_factory=dict)

    def at(self, way: Way, station: int) -> float:
        return self.own_s.get(_platform(way, station), self.usual_s)


def read_dwells(schedules: Sequence[Schedule], typical_s: float) -> Dwells:
    """From the trains that give the times, or if those state none, from the whole day's."""
    stood_s = _stood_s((each.way, each.trains) for each in schedules)
    if not _is_stated(stood_s):
        all_day_s = _stood_s((each.way, dict.fromkeys(each.way.timed, 1)) for each in schedules)
        stood_s = all_day_s if _is_stated(all_day_s) else stood_s
    is_stated, every_s = _is_stated(stood_s), np.array([*chain(*stood_s.values())])
    in_minutes = is_stated and not (every_s % _MINUTE_S).any()
    usual_s = typical_s
    if in_minutes:  # half a minute shows as 0 or 1 by turns
        usual_s = round(np.minimum(every_s, np.median(every_s) + _MINUTE_S).mean())
    elif is_stated:
        usual_s = round(np.median(every_s[every_s > 0]))
    least_s = _MINUTE_S if in_minutes else _DIFFERS_S
    medians_s = {platform: float(round(np.median(each))) for platform, each in stood_s.items()}
    own_s = {
        platform: dwell_s
        for platform, dwell_s in medians_s.items()
        if dwell_s > (0 if is_stated else usual_s) and abs(dwell_s - usual_s) >= least_s
    }
    return Dwells(usual_s, is_stated, _without_rare_holds(own_s, usual_s, schedules))


def _without_rare_holds(
    own_s: dict[Platform, float], usual_s: float, schedules: Sequence[Schedule]
) -> dict[Platform, float]:
    """Every train would have to stand that long, so most of those in the hours must do so."""
    votes: Counter[Platform] = Counter()
    for schedule in schedules:
        for train, runs in schedule.in_hours.items():
            stood_s = (train.departures_s - train.arrivals_s).tolist()
            for station, dwell_s in zip(train.calls.tolist(), stood_s, strict=True):
                votes[_platform(schedule.way, station)] += runs if dwell_s > usual_s else -runs
    return {at: dwell_s for at, dwell_s in own_s.items() if dwell_s < usual_s or votes[at] >= 0}


def _stood_s(by_way: Iterable[tuple[Way, dict[Train, int]]]) -> dict[Platform, list[float]]:
    found = defaultdict[Platform, list[float]](list)
    for way, trains in by_way:
        for train, runs in trains.items():
            dwells_s = (train.trip.departures_s - train.trip.arrivals_s).tolist()
            for station, dwell_s in zip(train.calls[1:-1].tolist(), dwells_s[1:-1], strict=True):
                if dwell_s >= 0:  # and not blank
                    found[_platform(way, station)] += [dwell_s] * runs
    return found


def _is_stated(stood_s: dict[Platform, list[float]]) -> bool:
    stands = [dwell_s > 0 for dwell_s in chain(*stood_s.values())]
    return any(stands) and sum(stands) >= _STATED * len(stands)


def _platform(way: Way, station: int) -> Platform:
    return way.stops[station], None if way.line.name else way.direction
