"""The figures and warnings of a race so far. Times are those of the same people in both lanes."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from skipstop.experiments.intervals import change_pct
from skipstop.readers.clock import DAY_S, format_clock
from skipstop.results.metrics import METRICS, percent_change
from skipstop.results.overload import NOT_COMPARABLE
from skipstop.viz.dashboard.live.race import Lane, Race

TIMES = ("mean_wait_s", "mean_ride_s", "mean_journey_s")
_TOTALS = ("net_kwh", "wagons_per_hour", "delivered", "left_behind")
# A change is shown once so many stretches of entry, each at least so long, agree on its sign.
_BLOCKS, _BLOCK_S = 6, 60
_LATE_S, _RECENT_S, _LEFT_SHARE = 300, 600, 0.01
_FLOW_S = 1800  # in less time, one train more or fewer sways a flow


class Cohort(NamedTuple):
    """Everybody who entered before the first who is still under way in either lane.

    Those who have arrived under one scheme would be its short trips, and none who are stuck.
    `seconds` has, for each of the `TIMES`, a row for each lane.
    """

    entered_s: np.ndarray
    seconds: dict[str, np.ndarray]

    @classmethod
    def of(cls, race: Race) -> "Cohort":
        logbooks = [lane.railway.logbook for lane in race.lanes]
        arrived_s, ride_s = (
            np.array([book.column(name) for book in logbooks]) for name in ("arrived_s", "ride_s")
        )
        count = int(np.append(np.isnan(arrived_s).any(axis=0), True).argmax())
        entered_s = logbooks[0].people.entered_s[:count]
        if race.running and count and np.ptp(entered_s) < _BLOCK_S:
            count, entered_s = 0, entered_s[:0]  # too few to stand for the rest
        journey_s, ride_s = arrived_s[:, :count] - entered_s, ride_s[:, :count]
        times_s = (journey_s - ride_s, ride_s, journey_s)
        return cls(entered_s, dict(zip(TIMES, times_s, strict=True)))

    def means(self, metric: str) -> list[float | None]:
        return [float(row.mean()) if len(row) else None for row in self.seconds[metric]]

    def is_clear(self, metric: str) -> bool:
        """People who ride together are not independent, so the test is on stretches of time."""
        if len(self.entered_s) < _BLOCKS or np.ptp(self.entered_s) < _BLOCKS * _BLOCK_S:
            return False
        blocks = np.array_split(self.seconds[metric], _BLOCKS, axis=1)
        first, second = np.array([block.mean(axis=1) for block in blocks]).T
        change = change_pct(second, first)
        return change.low > 0 or change.high < 0


def figures(race: Race) -> dict[str, Any]:
    """At the end they are those of `skipstop run`. Totals are compared only then."""
    results = [lane.model.result() for lane in race.lanes]
    overloads = [lane.overload is not None for lane in race.lanes]
    strains = [said for lane in race.lanes if lane.model.running for said in _strains(lane)]
    is_fair = not any(overloads) and not strains
    cohort, rows = Cohort.of(race), []
    elapsed_s = race.clock_s - race.scenario.settings.start
    has_loops = any(line.loops for line in race.scenario.network.lines)
    for name in (*TIMES, *_TOTALS, *["overtakes"] * has_loops):
        values, is_known = [result.summary[name] for result in results], not race.running
        if race.running and name in TIMES:
            values, is_known = cohort.means(name), cohort.is_clear(name)
        if race.running and name == "wagons_per_hour" and elapsed_s < _FLOW_S:
            values = [None, None]
        first, second = values
        is_shown = is_fair and is_known and first and second is not None
        rows.append(
            {
                "metric": name,
                "title": METRICS[name].title,
                "values": [METRICS[name].number(value) for value in values],
                "change": percent_change(second, first) if is_shown else "",
            }
        )
    by_hand = ["Vehicles were commanded by hand, so these figures are not the scenario's."]
    shortfalls = [str(each) for result in results for each in result.shortfalls]
    return {
        "rows": rows,
        "basis": _basis(race, cohort, any(overloads), bool(strains)),
        "warnings": [*shortfalls, *strains, *by_hand * race.disturbed, *race.warnings],
        "services": [str(result.frequency.briefly()) for result in results],
        "greyed": overloads,
    }


def _basis(race: Race, cohort: Cohort, is_overloaded: bool, is_strained: bool) -> str:
    if is_overloaded:
        return f"The figures are {NOT_COMPARABLE}, since a scheme does not cope."
    if not race.running:
        return "One run. A study tells how sure the changes are."
    if not len(cohort.entered_s):
        return "Times follow once the first to enter have arrived under both schemes."
    until = format_clock(cohort.entered_s[-1] // 60 * 60 % DAY_S)
    changes = "No change is given during a warning." if is_strained else "Changes show once clear."
    return f"Times are of the {len(cohort.entered_s):,} who entered first, to {until}. {changes}"


def _strains(lane: Lane) -> Iterator[str]:
    """The first signs of what the run's end may call a shortfall."""
    now_s, lines = lane.model.clock_s, lane.railway.plan.scenario.network.lines
    late = {vehicle: vehicle.trip.late_s(now_s) for vehicle in lane.railway.line.vehicles.values()}
    if count := sum(late_s > _LATE_S for late_s in late.values()):
        worst = max(late, key=late.__getitem__)
        place = lines[worst.trip.course.line].place(worst.station, worst.trip.course.direction)
        yield (
            f"{lane.label} is falling behind: {count} of its {len(late)} vehicles are over "
            f"{_LATE_S // 60} min late, and one is {late[worst] / 60:.0f} min late for {place}."
        )
    calls, left = lane.calls_since(now_s - _RECENT_S), Counter[str]()
    for call in filter(lambda each: each.left_behind, calls):
        course = call.trip.course
        left[lines[course.line].place(call.station, course.direction)] += call.left_behind
    if left.total() > _LEFT_SHARE * sum(call.boarded for call in calls):
        yield (
            f"{lane.label} is leaving people behind: its vehicles are full, most of all at "
            f"{left.most_common(1)[0][0]}."
        )
