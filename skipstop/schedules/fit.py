"""All-stop's times as the scenario now stands, beside the real ones that it was fitted to."""

from collections.abc import Iterator
from typing import NamedTuple

from skipstop.scenario import Scenario
from skipstop.scenario.line import DIRECTIONS, DOWN, UP
from skipstop.scenario.settings import FitRun, FitSettings
from skipstop.schedules.course import Surveyor
from skipstop.schedules.dwell import Dwelling
from skipstop.schedules.schemes.plain import AllStop
from skipstop.schedules.timetable import Planner

# A baseline that is further than this from the real line no longer stands for it.
CLOSE_PCT = 3.0


class Match(NamedTuple):
    line: str
    direction: str
    first: str
    last: str
    real_s: float
    simulated_s: float

    @property
    def error_pct(self) -> float:
        return 100 * (self.simulated_s / self.real_s - 1)


def matches(scenario: Scenario) -> list[Match]:
    """One for each of `fit.run` whose line and stations the scenario still has."""
    runs = scenario.settings.fit.run if scenario.settings.fit else []
    return [
        match
        for part in scenario.lines
        for run in runs
        if run.line in (None, part.line.name)
        for match in _timed(part, run)
    ]


def provenance(scenario: Scenario, notes: str | None = None) -> str:
    """What heads every report: the notes, any made-up demand, and the fit."""
    notes, fit = scenario.settings.provenance if notes is None else notes, scenario.settings.fit
    if fit is None:
        return notes
    return f"{notes and notes.rstrip('.') + '. '}{how_well_it_matches(scenario)}"


def how_well_it_matches(scenario: Scenario) -> str:
    fit = scenario.settings.fit
    if fit is None:
        return (
            "Not checked: this scenario is fitted to no timetable and no observed trains. "
            "skipstop import-gtfs and skipstop calibrate make one that is."
        )
    return f"{_closeness(fit, matches(scenario))} {_dwell(fit, scenario)}".strip()


def fit_warnings(scenario: Scenario) -> list[str]:
    """Without figures, so that a sweep says it once."""
    fit = scenario.settings.fit
    if fit is None or all(abs(each.error_pct) <= CLOSE_PCT for each in matches(scenario)):
        return []
    return [
        f"With these settings, all-stop is over {CLOSE_PCT:g}% off the times of {_source(fit)}. "
        "The fitted speed limits hold only with the dwell and the stock that they were fitted for."
    ]


def _timed(part: Scenario, run: FitRun) -> Iterator[Match]:
    line = part.line
    first, last = line.match(run.first), line.match(run.last)
    if first is None or last is None or (first == last and not line.is_ring):
        return
    direction = UP if first <= last else DOWN
    if line.is_ring:  # its first station is also its last
        direction = DIRECTIONS.index(run.direction) if run.direction else direction
        order = line.order(direction)
        first, last = first or order[0], last or order[-1]
    (course,) = Surveyor(part).courses(AllStop(), line.order(direction))
    arrivals_s, departures_s = Planner(part, Dwelling(part)).times(course, part.settings.start)
    took_s = arrivals_s[course.call_at[last]] - departures_s[course.call_at[first]]
    if took_s > 0:
        names = line.names[first], line.names[last]
        yield Match(line.name, DIRECTIONS[direction], *names, run.seconds, took_s + run.queuing_s)


def _source(fit: FitSettings) -> str:
    return fit.source or "the real line"


def _closeness(fit: FitSettings, found: list[Match]) -> str:
    fitted = f"Fitted to {_source(fit)}"
    if len(found) < len(fit.run):
        return f"{fitted}, but the stations have changed since."
    if not found:
        return f"{fitted}."
    worst = max(found, key=lambda each: abs(each.error_pct))
    if abs(worst.error_pct) <= CLOSE_PCT:
        within_pct = max(abs(worst.error_pct), 0.1)
        return f"{fitted}: all-stop is within {within_pct:.1f}% of its times."
    return (
        f"{fitted}, but all-stop is {abs(worst.error_pct):.1f}% "
        f"{'quicker' if worst.error_pct < 0 else 'slower'} from {worst.first} to {worst.last}: "
        f"{worst.simulated_s / 60:.1f} min against {worst.real_s / 60:.1f}."
    )


def _dwell(fit: FitSettings, scenario: Scenario) -> str:
    dwell = scenario.settings.dwell
    if not fit.dwell:
        return ""
    if dwell.model != "fixed":
        return f"The dwell was {fit.dwell}; it now follows the {dwell.model} model."
    if fit.dwell_s not in (None, dwell.seconds) or dwell.scale != 1:
        return f"The dwell was {fit.dwell}; it is now {dwell.seconds * dwell.scale:g} s."
    return f"The dwell is {fit.dwell}."
