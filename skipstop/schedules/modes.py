"""What runs in each part of the day: a scheme over the itineraries, at the period's flow."""

import math
from collections.abc import Sequence
from dataclasses import replace

from skipstop.errors import InputError, listed, suggest
from skipstop.scenario import Scenario
from skipstop.scenario.clock import HOUR_S
from skipstop.scenario.line import DOWN, UP
from skipstop.scenario.settings import ServicePeriod
from skipstop.schedules.course import Course, Surveyor
from skipstop.schedules.pattern import Pattern, Scheme
from skipstop.schedules.routes import Routes
from skipstop.schedules.schemes.plain import AllStop
from skipstop.schedules.schemes.published import Published
from skipstop.schedules.schemes.switch import Phase
from skipstop.schedules.timetable import (
    Mode,
    Planner,
    PublishedTimetable,
)

Span = tuple[int, int]


class ModeBuilder:
    """Refuses a scheme that strands anybody, and warns of one whose passengers must change."""

    def __init__(
        self, scenario: Scenario, surveyor: Surveyor, planner: Planner, warnings: list[str]
    ) -> None:
        self._scenario, self._settings = scenario, scenario.settings.service
        self._surveyor, self._planner, self._warnings = surveyor, planner, warnings
        self._laid: dict[tuple[str, tuple[Span, ...]], Mode] = {}

    def modes(self, phases: list[Phase]) -> list[Mode]:
        """A mode from the start, and another wherever the scheme or the period changes."""
        start_s, periods = self._scenario.settings.start, self._settings.period
        times_s = [phase.from_s for phase in phases] + [period.from_s for period in periods]
        changes = {time_s for time_s in times_s if start_s < time_s < math.inf}
        modes = []
        for time_s in [start_s, *sorted(changes)]:
            phase = [each for each in phases if each.from_s <= time_s][-1]
            period = next((each for each in reversed(periods) if each.from_s <= time_s), None)
            flow = phase.wagons_per_hour or self._flow(period)
            mode = self._lay(phase.scheme, self._spans(period), flow)
            modes.append(replace(mode, from_s=time_s, wagons_per_hour=flow))
        return modes

    def _flow(self, period: ServicePeriod | None) -> float:
        own = period and (period.wagons_per_hour or self._settings.flow_of(period.headway_s))
        return own or self._settings.flow

    def _spans(self, period: ServicePeriod | None) -> tuple[Span, ...]:
        """The ends of the itineraries that take the period's slots in turn."""
        line, spans = self._scenario.line, []
        for number, itinerary in enumerate(self._settings.itinerary, 1):
            key = f"service.itinerary[{number}]"
            ends = line.find(itinerary.first, f"{key}.from"), line.find(itinerary.last, f"{key}.to")
            if ends[0] == ends[1]:
                raise InputError(f"{key}: starts and ends at one station. Name two.")
            spans.append((min(ends), max(ends)))
        if period is None or period.itineraries is None:
            return tuple(spans) or ((0, len(line) - 1),)
        names = [itinerary.name for itinerary in self._settings.itinerary]
        for name in set(period.itineraries) - set(names):
            raise InputError(
                f"service.period: no itinerary is named '{name}'. {suggest(name, names)}"
            )
        return tuple(spans[names.index(name)] for name in period.itineraries)

    def _lay(self, scheme: Scheme, spans: tuple[Span, ...], flow: float) -> Mode:
        if (scheme.name, spans) not in self._laid:
            cycles = [self._interleave(scheme, spans, way) for way in (UP, DOWN)]
            courses, through = zip(*cycles, strict=True)
            wait_s = sum(course.wagons for course in courses[UP]) * HOUR_S / flow / 2
            routes = self._routes(scheme.name, courses, wait_s)
            self._laid[scheme.name, spans] = Mode(0, scheme.name, flow, courses, through, routes)
        return self._laid[scheme.name, spans]

    def _interleave(
        self, scheme: Scheme, spans: tuple[Span, ...], direction: int
    ) -> tuple[list[Course], list[Course]]:
        order = self._scenario.line.order(direction)
        whole = (0, len(order) - 1)
        cycles = {
            (low, high): self._surveyor.courses(scheme, [s for s in order if low <= s <= high])
            for low, high in dict.fromkeys((whole, *spans))
        }
        turns = [
            (turn, span) for turn in range(math.lcm(*map(len, cycles.values()))) for span in spans
        ]
        return (
            [cycles[span][turn % len(cycles[span])] for turn, span in turns],
            [cycles[whole][turn % len(cycles[whole])] for turn, _ in turns],
        )

    def _routes(self, name: str, courses: Sequence[Sequence[Course]], wait_s: float) -> Routes:
        line, first = self._scenario.line, courses[UP][0] if courses[UP] else courses[DOWN][0]
        dwell_s = self._planner.dwell_s(first, min(1, len(line) - 2), self._planner.start_s)
        routes = Routes(len(line), [*courses[UP], *courses[DOWN]], wait_s, dwell_s)
        trips = self._scenario.demand.matrix(len(line))

        def pairs(found: Sequence[Span]) -> str:
            return listed((f"{line.names[a]} to {line.names[b]}" for a, b in found), 3)

        if stranded := [pair for pair in routes.unreachable if trips[pair]]:
            raise InputError(
                f"scheme '{name}' has no way from {pairs(stranded)}. Add calls or itineraries, so "
                "that every station is served."
            )
        if routes.changes:
            share = sum(trips[pair] for pair in routes.changes) / (trips.sum() or 1)
            self._warnings.append(
                f"{name} has no direct vehicle for {len(routes.changes):,} pairs of stations "
                f"({pairs(list(routes.changes))}), so {share:.0%} of the passengers change."
            )
        return routes

    def published(self, scheme: Published) -> PublishedTimetable:
        wagons, surveyor = self._settings.consist_wagons, self._surveyor
        laid = {
            stations: surveyor.course(scheme.name, Pattern(range(len(stations)), wagons), stations)
            for stations in dict.fromkeys(trip.stations for trip in scheme.trips)
        }
        courses = [
            [course for course in laid.values() if course.direction == way] for way in (UP, DOWN)
        ]
        through = [
            surveyor.courses(AllStop(), self._scenario.line.order(way)) for way in (UP, DOWN)
        ]
        departures_s = [trip.departures_s[0] for trip in scheme.trips]
        gap_s = 2 * max(max(departures_s) - min(departures_s), HOUR_S) / len(departures_s)
        routes = self._routes(scheme.name, courses, gap_s / 2)
        mode = Mode(-math.inf, scheme.name, wagons * HOUR_S / gap_s, courses, through, routes)
        return PublishedTimetable(
            [mode], self._planner, [(laid[t.stations], t) for t in scheme.trips]
        )
