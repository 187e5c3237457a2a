"""Asking the user's vehicles how long they hold, where the kernel runs without any agents."""

import math

from skipstop.agents.cast import Cast
from skipstop.agents.decisions import Departure
from skipstop.agents.stage import Stage
from skipstop.agents.vehicle import Vehicle
from skipstop.errors import as_run_error
from skipstop.schedules.course import Course
from skipstop.schedules.dwell import Exchange
from skipstop.schedules.plan import Plan
from skipstop.schedules.timetable import Trip


class Holds:
    """One vehicle answers for all on its course. A standing queue has no plan, so none is late."""

    def __init__(self, plan: Plan, seed: int, cast: Cast) -> None:
        self._plan, self._fleets = plan, Stage(seed, cast).open(plan).fleets
        self._vehicles: dict[Course, Vehicle] = {}
        self._left_s: dict[str, float] = {}

    def start_afresh(self) -> None:
        self._left_s.clear()

    def ask(
        self, course: Course, call: int, exchange: Exchange, after_s: float, dwell_s: float
    ) -> float:
        """For a call that began `after_s` into the measurement."""
        arrived_s = exchange.time_s + after_s
        ready_s, station = arrived_s + dwell_s, exchange.station
        headway_s = max(ready_s - self._left_s.get(station, -math.inf), 0.0)
        load = round(exchange.load - exchange.alighted + exchange.boarded)
        people = round(exchange.alighted), round(exchange.boarded), load
        departure = Departure(
            station, exchange.direction, ready_s, arrived_s, 0, headway_s, *people
        )
        try:
            vehicle = self._vehicle(course)
            vehicle.aim_at(call)
            vehicle.load = load
            hold_s = vehicle.checked_hold_s(departure)
        except Exception as error:
            raise as_run_error(error, f"the capacity of {self._plan.name} failed") from error
        self._left_s[station] = ready_s + hold_s
        return hold_s

    def _vehicle(self, course: Course) -> Vehicle:
        if course not in self._vehicles:
            service = self._plan.services[course.line]
            planner, mode = service.planner, service.timetable.modes[0]
            vehicle = self._vehicles[course] = self._fleets[course.line].couple(course)
            vehicle.begin(Trip(course, mode, 0, *planner.times(course, planner.start_s)))
        return self._vehicles[course]
