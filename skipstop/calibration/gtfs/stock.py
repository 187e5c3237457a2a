"""The top speed, the acceleration and the dwell with which the timetable can be kept.

A feed says nothing of its trains, so typical values stand unless its times rule them out. The
choice is made with a train that speeds up and brakes at one rate a, and cruises at v between: over
L metres it takes L / v + v / a seconds. So a call costs it the dwell and v / a.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from skipstop.calibration.gtfs.dwells import Dwells, read_dwells
from skipstop.calibration.gtfs.schedule import Hop, Schedule
from skipstop.track.layout import KMH


class _Typical(NamedTuple):
    """Quick sections may raise the top speed as far as `most_kmh`."""

    top_kmh: int
    most_kmh: int
    dwell_s: int


_TYPICAL = {"metro": _Typical(80, 130, 30), "rail": _Typical(100, 320, 40)}
_ON_STREET = _Typical(50, 100, 20)
_FASTEST_KMH = 350
_TYPICAL_RATE_MS2 = 1.0
_RATES_MS2 = [rate / 100 for rate in range(40, 131, 5)]
_DWELLS_S = range(10, 121)
# A way may be slower than its schedule by this share, flat out, and still count as keeping it.
_KEPT = 0.005
# The cost of a call is matched to within this.
_CLOSE_S = 3
# Skipping trains that save little may be held up by others, so they lower the dwell only this far.
_LEAST_OF_TYPICAL = 2 / 3


@dataclass(frozen=True)
class Stock:
    top_kmh: int
    rate_ms2: float
    dwells: Dwells

    def cruise_ms(self, length_m: float, run_s: float) -> float:
        """The speed that takes this time; if none does, the most that there is room to reach."""
        reach_ms = run_s * self.rate_ms2
        spare = reach_ms**2 - 4 * length_m * self.rate_ms2
        if run_s <= 0 or spare < 0:
            return math.sqrt(length_m * self.rate_ms2)
        return (reach_ms - math.sqrt(spare)) / 2

    def run_s(self, length_m: float, cruise_ms: float = math.inf) -> float:
        speed_ms = min(cruise_ms, self.top_kmh * KMH, math.sqrt(length_m * self.rate_ms2))
        return length_m / speed_ms + speed_ms / self.rate_ms2

    def hop(self, schedule: Schedule, hop: Hop) -> tuple[float, float]:
        """Its metres, and what the dwell leaves of its time."""
        way = schedule.way
        dwell_s = max((1 - hop.ending) * self.dwells.at(way, hop.last), hop.stood_s)
        return way.along_m[hop.last] - way.along_m[hop.first], hop.seconds - dwell_s

    def standing_s(self, schedule: Schedule) -> float:
        """All-stop's dwell from end to end."""
        way = schedule.way
        return sum(self.dwells.at(way, station) for station in range(1, len(way.tracks)))

    def sections_s(self, schedule: Schedule) -> np.ndarray:
        """The scheduled running time of each section, or NaN if no train runs over it.

        One that no train runs from call to call has the speed of those that pass through.
        """
        found_s = np.full(len(schedule.way.tracks), math.nan)
        for section, length_m in enumerate(np.diff(schedule.way.along_m).tolist()):
            if section in schedule.steps:
                found_s[section] = self.hop(schedule, schedule.steps[section])[1]
            elif over := [hop for hop in schedule.skips if hop.first <= section < hop.last]:
                speeds_ms = [self.cruise_ms(*self.hop(schedule, hop)) for hop in over]
                found_s[section] = self.run_s(length_m, float(np.mean(speeds_ms)))
        if schedule.end_to_end_s is not None:  # the median trip, with the shape of the mean
            wanted_s = schedule.end_to_end_s - self.standing_s(schedule)
            found_s += (wanted_s - found_s.sum()) / len(found_s)
        return found_s


class CallCost(NamedTuple):
    """What a train saves by skipping one station, in the feed and with the stock."""

    scheduled_s: float
    modelled_s: float
    uncertain_s: float

    @property
    def miss_s(self) -> float:
        return abs(self.modelled_s - self.scheduled_s)


class Choice(NamedTuple):
    """`dwell` completes the sentence "The dwell is"."""

    stock: Stock
    dwell: str


def choose_stock(schedules: Sequence[Schedule], notes: list[str]) -> Choice:
    modes: Counter[str] = Counter()
    for train in (train for each in schedules for train in each.way.trains):
        modes[train.trip.route.mode] += len(train.starts_s)
    typical = _TYPICAL.get(modes.most_common(1)[0][0], _ON_STREET)
    most_kmh = max(_TYPICAL.get(mode, _ON_STREET).most_kmh for mode in modes)
    usual = Stock(typical.top_kmh, _TYPICAL_RATE_MS2, read_dwells(schedules, typical.dwell_s))
    trials = _Trials(schedules, typical._replace(most_kmh=most_kmh))
    quick_enough = trials.quick_enough(usual)
    stock = trials.with_cost_of_a_call(quick_enough)
    if cost := trials.call_cost(stock):
        notes.append(
            f"The feed's trains save {cost.scheduled_s:.0f} s for each station that they skip, "
            f"and the scenario's about {cost.modelled_s:.0f} s."
        )
    dwell_s = stock.dwells.usual_s
    if usual.dwells.is_stated:
        dwell = f"{dwell_s:g} s, as the feed states"
    elif dwell_s == typical.dwell_s:
        dwell = f"a typical {dwell_s:g} s, since the feed states none"
    elif dwell_s != quick_enough.dwells.usual_s:
        dwell = f"{dwell_s:g} s, from what skipping trains save, since the feed states none"
    else:
        dwell = f"{dwell_s:g} s, the most that the timetable allows, since the feed states none"
    if own := {station for station, _ in stock.dwells.own_s}:
        dwell += f"; at {len(own)} of the stations it is the feed's own"
    return Choice(stock, dwell)


class _Trials:
    def __init__(self, schedules: Sequence[Schedule], typical: _Typical) -> None:
        self._schedules, self._typical = schedules, typical

    def quick_enough(self, usual: Stock) -> Stock:
        """The first of the ever quicker trains that keeps time; else the first that comes close."""
        tried = {}
        for stock in self._ever_quicker(usual):
            tried[self._lateness(stock)] = stock
            if min(tried) <= _KEPT:
                return stock
        return next(stock for late, stock in tried.items() if late <= min(tried) + _KEPT)

    def with_cost_of_a_call(self, stock: Stock) -> Stock:
        """The rate is changed first, and then a dwell that the feed does not state."""
        cost, allowed = self.call_cost(stock), max(self._lateness(stock), _KEPT)
        if cost is None or cost.miss_s <= max(cost.uncertain_s, _CLOSE_S):
            return stock

        def best(trials: Iterator[Stock]) -> Stock:
            ranked = sorted([stock, *trials], key=self._miss_s)
            able = (self._with_top_speed(each) for each in ranked)
            return next((each for each in able if self._lateness(each) <= allowed), stock)

        stock = best(replace(stock, rate_ms2=rate) for rate in _RATES_MS2)
        if stock.dwells.is_stated or self._miss_s(stock) <= _CLOSE_S:
            return stock
        least_s = _LEAST_OF_TYPICAL * self._typical.dwell_s
        return best(_with_dwell(stock, dwell_s) for dwell_s in _DWELLS_S[::2] if dwell_s >= least_s)

    def call_cost(self, stock: Stock) -> CallCost | None:
        """From the hops that skip stations between which other trains call."""
        scheduled_s = modelled_s = skipped = variance = 0.0
        for schedule in self._schedules:
            for hop in schedule.skips:
                steps = [schedule.steps.get(section) for section in range(hop.first, hop.last)]
                runs = [stock.hop(schedule, step) for step in steps if step]
                if len(runs) < len(steps):
                    continue
                (length_m, skipping_s), calls = stock.hop(schedule, hop), len(runs)
                running_s = sum(run_s for _, run_s in runs)
                between = range(hop.first + 1, hop.last)
                standing_s = sum(stock.dwells.at(schedule.way, station) for station in between)
                cruise_ms = stock.cruise_ms(length_m / calls, running_s / calls)
                scheduled_s += hop.trains * (standing_s + running_s - skipping_s)
                modelled_s += hop.trains * (standing_s + len(between) * cruise_ms / stock.rate_ms2)
                skipped += hop.trains * len(between)
                variance += (hop.trains * schedule.rounding_s) ** 2 / 3  # four rounded times
        if not skipped:
            return None
        return CallCost(scheduled_s / skipped, modelled_s / skipped, math.sqrt(variance) / skipped)

    def _miss_s(self, stock: Stock) -> float:
        cost = self.call_cost(stock)
        return cost.miss_s if cost else 0.0

    def _ever_quicker(self, stock: Stock) -> Iterator[Stock]:
        yield self._with_top_speed(stock)
        while not stock.dwells.is_stated and stock.dwells.usual_s > _DWELLS_S[0]:
            stock = _with_dwell(stock, stock.dwells.usual_s - 5)
            yield self._with_top_speed(stock)
        stock = self._with_top_speed(replace(stock, rate_ms2=_RATES_MS2[-1]))
        yield from (replace(stock, top_kmh=top) for top in range(stock.top_kmh, _FASTEST_KMH, 10))

    def _with_top_speed(self, stock: Stock) -> Stock:
        """The lowest that keeps time nearly as well as the highest would."""
        tops_kmh = range(self._typical.top_kmh, self._typical.most_kmh + 1, 10)
        trials = [replace(stock, top_kmh=top_kmh) for top_kmh in tops_kmh]
        lost = self._lost(trials[-1]) + _KEPT
        late = max(self._lateness(trials[-1]) + _KEPT / 10, _KEPT)
        return next(t for t in trials if self._lost(t) <= lost and self._lateness(t) <= late)

    def _lost(self, stock: Stock) -> float:
        """The most that a way's hops lose flat out, beyond their rounding, as a share of them."""
        lost = [0.0]
        for schedule in self._schedules:
            for hops in filter(None, (list(schedule.steps.values()), schedule.skips)):
                runs = (stock.hop(schedule, hop) for hop in hops)
                over_s = (stock.run_s(m) - run_s - schedule.rounding_s / 2 for m, run_s in runs)
                total_s = sum(hop.seconds for hop in hops)
                lost.append(sum(max(each, 0) for each in over_s) / max(total_s, 1))
        return max(lost)

    def _lateness(self, stock: Stock) -> float:
        """The most that all-stop is slower than a way's schedule, flat out, as a share of it."""
        late = [0.0]
        for schedule in self._schedules:
            wanted_s, lengths_m = stock.sections_s(schedule), np.diff(schedule.way.along_m)
            if (known := ~np.isnan(wanted_s)).any():
                over_s = sum(map(stock.run_s, lengths_m[known])) - wanted_s[known].sum()
                late.append(over_s / max(wanted_s[known].sum() + stock.standing_s(schedule), 1))
        return max(late)


def _with_dwell(stock: Stock, dwell_s: float) -> Stock:
    return replace(stock, dwells=replace(stock.dwells, usual_s=dwell_s))
