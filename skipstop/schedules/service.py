"""A scheme applied to a scenario: checked, laid on the line and given its timetable."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from statistics import fmean

import numpy as np

from skipstop.errors import InputError
from skipstop.scenario import Scenario, limits
from skipstop.scenario.clock import HOUR_S
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.course import Course, Surveyor
from skipstop.schedules.dwell import Dwell, Dwelling
from skipstop.schedules.modes import ModeBuilder
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.running import check_bauer
from skipstop.schedules.schemes import find_scheme, scheme_name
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

# Calls that would lengthen a trip by less than this share leave the warm-up at top speed.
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
        surveyor = Surveyor(scenario)
        self.pitch_m = surveyor.pitch_m
        self._builder = ModeBuilder(scenario, surveyor, self.planner, self.warnings)
        self._settings = settings = scenario.settings.service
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
        length_m = course.stops_m[-1] - course.stops_m[0]
        top_ms = settings.wagon.max_speed_kmh * KMH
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
            for way in (UP, DOWN)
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
            return self._builder.published(found)
        modes = self._builder.modes(
            found.phases() if isinstance(found, Switch) else [Phase(-math.inf, found)]
        )
        if fleet is None:
            return EvenTimetable(modes, self.planner, self._settings.down_offset_s or 0)
        if spare := fleet % modes[0].courses[UP][0].wagons:
            self.warnings.append(f"{self.name} cannot use {spare} of the fleet's {fleet} wagons.")
        trips_s = [fmean(map(self.planner.trip_s, way)) for way in modes[0].courses]
        return self.fleet_timetable(modes[0], trips_s)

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
