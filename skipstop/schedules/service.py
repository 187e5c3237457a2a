"""A scheme applied to a scenario: checked, laid on the line and given its timetable."""

import copy
import math
from dataclasses import replace
from functools import cached_property

from skipstop.errors import InputError
from skipstop.readers import limits
from skipstop.readers.clock import HOUR_S
from skipstop.scenario import Scenario
from skipstop.schedules.course import Course, Surveyor
from skipstop.schedules.dwell import Dwell, Dwelling
from skipstop.schedules.modes import ModeBuilder
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.rostering import Rostering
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
)
from skipstop.schedules.warm_up import incidents_in_reach
from skipstop.track.layout import check_gradients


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
        self.pitch_m, self.buffer = surveyor.pitch_m, self.planner.buffer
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
        self.incidents = incidents_in_reach(scenario, self.timetable, self.warnings)
        self.published = isinstance(self.timetable, PublishedTimetable)
        timetabled = self.published or settings.buffer_pct > 0
        early = settings.early_departure
        self.keeps_time = timetabled if early is None else not early

    @property
    def courses(self) -> list[Course]:
        return [c for mode in self.timetable.modes for courses in mode.courses for c in courses]

    @cached_property
    def mid_line_m(self) -> float:
        """Where flow is counted: the middle of the line, or of the stretch that all trips share."""
        positions = self.scenario.line.position_m
        spans = [sorted((c.stations[0], c.stations[-1])) for c in self.courses]
        low, high = positions[max(s[0] for s in spans)], positions[min(s[1] for s in spans)]
        middle = (positions[0] + positions[-1]) / 2
        return middle if low < middle < high or low >= high else (low + high) / 2

    def turnback(self, station: int) -> tuple[float, int | None]:
        """How long turning round takes at the station, and its tracks if they are limited."""
        usual_s = self._settings.turnaround_s
        for given in self._settings.turnback:
            if self.scenario.line.match(given.station) == station:
                return usual_s if given.turnaround_s is None else given.turnaround_s, given.tracks
        return usual_s, None

    def undisturbed(self) -> "Service":
        """The same, without incidents and entry limits."""
        calm = copy.copy(self)
        calm.scenario, calm.incidents = copy.copy(self.scenario), []
        calm.scenario.settings = self.scenario.settings.model_copy(update={"entry_limit": []})
        return calm

    def busiest_hour(self, mode: Mode, wagons_per_hour: float) -> "Service":
        """This mode alone at this flow, undisturbed, for an hour of the greatest demand."""
        trial, given = self.undisturbed(), self.scenario.settings
        scenario = trial.scenario
        start_s, scenario.demand = scenario.demand.busiest_hour(given.start, given.end)
        unlimited = given.service.model_copy(update={"fleet": None})
        scenario.settings = scenario.settings.model_copy(
            update={"start": start_s, "end": start_s + HOUR_S, "service": unlimited}
        )
        trial.planner = Planner(scenario, self.dwelling)
        courses = mode.through if self.published else mode.courses
        even = replace(mode, wagons_per_hour=wagons_per_hour, courses=courses)
        if self.published:
            even = replace(even, routes=self._builder.routes(self.name, courses, 0))
        trial.timetable = EvenTimetable([even], trial.planner, given.service.down_offset_s or 0)
        return trial

    def is_terminal(self, station: int) -> bool:
        return station in self.planner.terminals

    def is_wide_terminal(self, station: int) -> bool:
        """Whether every arrival finds a track of its own there."""
        return self.is_terminal(station) and self.turnback(station)[1] is None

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
        if fleet < (
            wagons := max(course.wagons for courses in modes[0].courses for course in courses)
        ):
            raise InputError(
                f"service.fleet: is less than one vehicle of {wagons} wagons. Raise it."
            )
        rostering = self.rostering(modes[0])
        if fleet < (least := rostering.smallest_fleet()):
            self.warnings.append(
                f"{self.name} needs {least:.0f} wagons for any even service with these itineraries "
                f"and this offset. With {fleet}, its departures wait for vehicles."
            )
        return rostering.tightest({})

    def rostering(self, mode: Mode) -> Rostering:
        """What finds the even service that `service.fleet` can run."""
        ends = {course.stations[-1] for courses in mode.courses for course in courses}
        turnarounds_s = {station: self.turnback(station)[0] for station in ends}
        return Rostering(mode, self.planner, self._settings, turnarounds_s)

    def _check_size(self) -> None:
        cure = "Lower the flow, or shorten the line or the run."
        for mode in self.timetable.modes:
            course = max(
                (c for courses in mode.through for c in courses), key=lambda c: len(c.stations)
            )
            per_s, trip_s = 2 / mode.gap_s(course), self.planner.trip_s(course)
            limits.at_most(per_s * trip_s, limits.VEHICLES, "service: vehicles", cure)
            run_s = self.scenario.settings.hours * HOUR_S + WARM_UP_TRIPS * trip_s
            limits.at_most(
                per_s * run_s * len(course.stations), limits.CALLS, "service: calls", cure
            )
