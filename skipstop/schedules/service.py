"""A scheme applied to a scenario: checked, laid on the line and given its timetable."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from statistics import fmean

import numpy as np

from skipstop.errors import InputError, listed, suggest
from skipstop.scenario import Scenario, limits
from skipstop.scenario.clock import HOUR_S
from skipstop.scenario.line import DOWN, UP
from skipstop.scenario.settings import ServicePeriod
from skipstop.schedules.course import Course, Surveyor
from skipstop.schedules.dwell import Dwell, Dwelling
from skipstop.schedules.pattern import Pattern, Scheme
from skipstop.schedules.routes import Routes
from skipstop.schedules.running import check_bauer
from skipstop.schedules.schemes import find_scheme, scheme_name
from skipstop.schedules.schemes.plain import AllStop
from skipstop.schedules.schemes.published import Published
from skipstop.schedules.schemes.switch import Phase, Switch
from skipstop.schedules.timetable import (
    WARM_UP_TRIPS,
    EvenTimetable,
    Mode,
    Planner,
    PublishedTimetable,
    Timetable,
    Trip,
)
from skipstop.track.layout import KMH, check_gradients

Span = tuple[int, int]
WAYS = (UP, DOWN)
_NEGLIGIBLE = 0.02


class Service:
    """Everything about a run that does not depend on its seed. Making one checks the scheme."""

    def __init__(
        self, scenario: Scenario, scheme: str | Scheme, dwell: Dwell | None = None
    ) -> None:
        self.scenario, self.name = scenario, scheme_name(scheme)
        self.warnings: list[str] = []
        self.dwelling = Dwelling(scenario, dwell)
        self.planner = Planner(scenario, self.dwelling)
        self._surveyor = Surveyor(scenario)
        self.pitch_m = self._surveyor.pitch_m
        self._settings = settings = scenario.settings.service
        self._laid: dict[tuple[str, tuple[Span, ...]], Mode] = {}
        try:
            check_gradients(scenario)
            if scenario.settings.running.model == "bauer":
                check_bauer(scenario, self.warnings)
            self.timetable = self._timetable(scheme)
            self._check_size()
        except InputError as error:
            raise InputError(f"{scenario.source}: {error}") from None
        self.platform_m = scenario.settings.line.platform_m or max(
            course.platform_m for course in self.courses
        )
        self.published = isinstance(self.timetable, PublishedTimetable)
        timetabled = self.published or settings.buffer_pct > 0
        early = settings.early_departure
        self.keeps_time = timetabled if early is None else not early

    @property
    def courses(self) -> list[Course]:
        return [c for mode in self.timetable.modes for way in mode.courses for c in way]

    @property
    def mid_line_m(self) -> float:
        """Where flow is counted: the middle of the line, or of the stretch that all trips share."""
        positions = self.scenario.line.position_m
        spans = [sorted((c.stations[0], c.stations[-1])) for c in self.courses]
        low, high = positions[max(s[0] for s in spans)], positions[min(s[1] for s in spans)]
        middle = (positions[0] + positions[-1]) / 2
        return middle if low < middle < high or low >= high else (low + high) / 2

    def warm_up_ms(self, trip: Trip) -> float:
        """How fast a request-stop wagon runs before the start, when nobody asks for a call.

        At top speed the line would start with too few wagons on it, and carry less than its flow.
        So they run at the mean speed that the expected calls would leave them.
        """
        course, settings = trip.course, self.scenario.settings
        if not course.on_request or trip.departures_s[0] >= settings.start:
            return math.inf
        wagons = trip.mode.wagons_per_hour * settings.hours
        users = self._users[course.direction][list(course.stations[1:-1])]
        calling = float(np.mean(1 - np.exp(-users / wagons))) if len(users) else 0.0
        length_m, top_ms = (
            course.stops_m[-1] - course.stops_m[0],
            settings.wagon.max_speed_kmh * KMH,
        )
        lost_s = (trip.arrivals_s[-1] - trip.departures_s[0] - length_m / top_ms) * calling
        if lost_s < _NEGLIGIBLE * length_m / top_ms:
            return math.inf
        return length_m / (length_m / top_ms + lost_s * len(users) / (len(users) + 1))

    @cached_property
    def _users(self) -> list[np.ndarray]:
        """Trips that begin or end at each station, by direction."""
        trips = self.scenario.demand.matrix(len(self.scenario.line))
        return [way.sum(0) + way.sum(1) for way in (np.triu(trips), np.tril(trips))]

    def turnback(self, station: int) -> tuple[float, int | None]:
        """How long turning round takes at the station, and its tracks if they are limited."""
        usual_s = self._settings.turnaround_s
        for given in self._settings.turnback:
            if self.scenario.line.match(given.station) == station:
                return usual_s if given.turnaround_s is None else given.turnaround_s, given.tracks
        return usual_s, None

    def fleet_timetable(self, mode: Mode, trips_s: Sequence[float]) -> EvenTimetable:
        """The even service that the fleet can keep up, if trips each way take `trips_s`."""
        wagons = mode.courses[UP][0].wagons
        fleet = (self._settings.fleet or 0) // wagons * wagons
        if not fleet:
            raise InputError(
                f"service.fleet: is less than one vehicle of {wagons} wagons. Raise it."
            )
        up_s, down_s = (
            trips_s[way]
            + self.planner.buffer
            * fmean(self.turnback(c.stations[-1])[0] for c in mode.courses[way])
            for way in WAYS
        )
        mode = replace(mode, wagons_per_hour=fleet * HOUR_S / (up_s + down_s))
        # Down departures meet the arrivals, or an odd vehicle would always stand idle.
        headway_s = mode.gap_s(mode.courses[UP][0])
        offset_s = self._settings.down_offset_s
        meeting_s = up_s - round(up_s / headway_s) * headway_s
        return EvenTimetable([mode], self.planner, meeting_s if offset_s is None else offset_s)

    def _timetable(self, scheme: str | Scheme) -> Timetable:
        found = (
            find_scheme(self.scenario, scheme, self.warnings) if isinstance(scheme, str) else scheme
        )
        fleet = self._settings.fleet
        if isinstance(found, Switch | Published) and fleet is not None:
            raise InputError(f"service.fleet: '{self.name}' needs flows. Use wagons_per_hour.")
        if isinstance(found, Published):
            return self._published(found)
        modes = self._modes(
            found.phases() if isinstance(found, Switch) else [Phase(-math.inf, found)]
        )
        if fleet is None:
            return EvenTimetable(modes, self.planner, self._settings.down_offset_s or 0)
        if spare := fleet % modes[0].courses[UP][0].wagons:
            self.warnings.append(f"{self.name} cannot use {spare} of the fleet's {fleet} wagons.")
        trips_s = [fmean(map(self.planner.trip_s, way)) for way in modes[0].courses]
        return self.fleet_timetable(modes[0], trips_s)

    def _modes(self, phases: list[Phase]) -> list[Mode]:
        """A mode from the start, and another wherever the scheme or the period changes."""
        start_s, periods = self.scenario.settings.start, self._settings.period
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
        if period is not None and period.headway_s is not None:
            return self._settings.consist_wagons * HOUR_S / period.headway_s
        return (period and period.wagons_per_hour) or self._settings.wagons_per_hour

    def _spans(self, period: ServicePeriod | None) -> tuple[Span, ...]:
        """The ends of the itineraries that take the period's slots in turn."""
        line, spans = self.scenario.line, []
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
            cycles = [self._interleave(scheme, spans, way) for way in WAYS]
            courses, through = zip(*cycles, strict=True)
            wait_s = sum(course.wagons for course in courses[UP]) * HOUR_S / flow / 2
            routes = self._routes(scheme.name, courses, wait_s)
            self._laid[scheme.name, spans] = Mode(0, scheme.name, flow, courses, through, routes)
        return self._laid[scheme.name, spans]

    def _interleave(
        self, scheme: Scheme, spans: tuple[Span, ...], direction: int
    ) -> tuple[list[Course], list[Course]]:
        order = self.scenario.line.order(direction)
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
        line, first = self.scenario.line, courses[UP][0] if courses[UP] else courses[DOWN][0]
        dwell_s = self.planner.dwell_s(first, min(1, len(line) - 2), self.planner.start_s)
        routes = Routes(len(line), [*courses[UP], *courses[DOWN]], wait_s, dwell_s)
        trips = self.scenario.demand.matrix(len(line))

        def pairs(found: Sequence[Span]) -> str:
            return listed((f"{line.names[a]} to {line.names[b]}" for a, b in found), 3)

        if stranded := [pair for pair in routes.unreachable if trips[pair]]:
            raise InputError(
                f"scheme '{name}' has no way from {pairs(stranded)}. Add calls or itineraries, so "
                "that every station is served."
            )
        if routes.changes:
            share = sum(trips[pair] for pair in routes.changes) / (trips.sum() or 1)
            self.warnings.append(
                f"{name} has no direct vehicle for {len(routes.changes):,} pairs of stations "
                f"({pairs(list(routes.changes))}), so {share:.0%} of the passengers change."
            )
        return routes

    def _published(self, scheme: Published) -> PublishedTimetable:
        wagons, surveyor = self._settings.consist_wagons, self._surveyor
        laid = {
            stations: surveyor.course(scheme.name, Pattern(range(len(stations)), wagons), stations)
            for stations in dict.fromkeys(trip.stations for trip in scheme.trips)
        }
        courses = [[course for course in laid.values() if course.direction == way] for way in WAYS]
        through = [surveyor.courses(AllStop(), self.scenario.line.order(way)) for way in WAYS]
        departures_s = [trip.departures_s[0] for trip in scheme.trips]
        gap_s = 2 * max(max(departures_s) - min(departures_s), HOUR_S) / len(departures_s)
        routes = self._routes(scheme.name, courses, gap_s / 2)
        mode = Mode(-math.inf, scheme.name, wagons * HOUR_S / gap_s, courses, through, routes)
        return PublishedTimetable(
            [mode], self.planner, [(laid[t.stations], t) for t in scheme.trips]
        )

    def _check_size(self) -> None:
        cure = "Lower the flow, or shorten the line or the run."
        for mode in self.timetable.modes:
            course = max((c for way in mode.through for c in way), key=lambda c: len(c.stations))
            per_s, trip_s = 2 / mode.gap_s(course), self.planner.trip_s(course)
            limits.at_most(per_s * trip_s, limits.VEHICLES, "service: vehicles", cure)
            run_s = self.scenario.settings.hours * HOUR_S + WARM_UP_TRIPS * trip_s
            limits.at_most(
                per_s * run_s * len(course.stations), limits.CALLS, "service: calls", cure
            )
