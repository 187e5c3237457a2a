"""One timetable played through: the kernel moves the vehicles, and the agents answer its events."""

import math
import random
from itertools import chain
from typing import Any

import mesa
import numpy as np

from skipstop.agents.announcer import Announcer
from skipstop.agents.calendar import Calendar
from skipstop.agents.cast import Cast
from skipstop.agents.concourse import Concourse
from skipstop.agents.dispatcher import Dispatcher
from skipstop.agents.entrance import Entrance
from skipstop.agents.fleet import Fleet
from skipstop.agents.logbook import Logbook
from skipstop.agents.passenger import Passenger
from skipstop.agents.platform import Habits
from skipstop.agents.running_line import RunningLine
from skipstop.agents.sidings import Sidings
from skipstop.agents.stop import Stop
from skipstop.agents.supply import Supply
from skipstop.agents.timekeeper import Timekeeper
from skipstop.agents.turnback import Duty, Turnback, TurnbackRules
from skipstop.agents.vehicle import Vehicle
from skipstop.readers.clock import HOUR_S
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Timetable
from skipstop.schedules.warm_up import uncounted_people
from skipstop.track import DECIDE, DOCKED, ENTERED, Track


class Railway:
    """Builds the parts and hands each what it needs. It begins empty, before the warm-up."""

    def __init__(
        self, model: mesa.Model, service: Service, timetable: Timetable, seed: int, cast: Cast
    ) -> None:
        scenario, settings = service.scenario, service.scenario.settings
        self.service, self.timetable, self.running = service, timetable, True
        self._limit_s = settings.end + settings.service.clear_within_h * HOUR_S
        demand, dwell, running, choice, around = np.random.SeedSequence(seed).spawn(5)
        people = scenario.demand.draw(np.random.default_rng(demand))
        uncounted = uncounted_people(scenario, timetable, around)
        supplies = _supplies(service, timetable, dwell, running)
        first_s = min([settings.start, *(each.next.announced_s for each in supplies if each.next)])

        self.track = Track(scenario, service.platform_m, math.floor(first_s) - 1)
        self.track.rules["mid_line_m"] = service.mid_line_m
        self.logbook = Logbook(people, len(uncounted), settings.start, settings.end)
        self.concourse: Concourse[Passenger] = Concourse(
            scenario.line.names, service.timetable.modes[0], _habits(service, choice)
        )
        self.entrance = Entrance(model, cast.passenger, self.concourse, self.logbook)
        self.entrance.expect(people, uncounted, scenario)
        self._calendar, self._duty = Calendar(), Duty(self.logbook, self.track, settings.end)
        self.line = RunningLine(self.track)
        self.sidings = Sidings(self.line, self._calendar)
        announcer = Announcer(self.concourse)
        self._dispatcher = Dispatcher(
            self._calendar, self._duty, announcer, self.line, self.sidings, self._open_turnback
        )
        self.fleet = Fleet(model, cast, settings.service.fleet, self.logbook, self._equipment())

        self._dispatcher.hand_out(supplies)
        self._calendar.at(settings.end, _wake)

    def advance(self, until_s: float) -> None:
        track, calendar, admit_until = self.track, self._calendar, self.entrance.admit_until
        vehicles, until_s = self.line.vehicles, min(until_s, self._limit_s)
        busy = False  # what has just happened may let a vehicle enter at this very moment
        while self.running and (busy or track.clock_s < until_s):
            events = track.advance(min(until_s, calendar.next_s))
            for time_s, row, kind in events:
                admit_until(time_s)
                vehicle = vehicles[row]
                if kind == DOCKED:
                    vehicle.dock(time_s)
                elif kind == DECIDE:
                    vehicle.reach_braking_point(time_s)
                elif kind == ENTERED:
                    self._dispatcher.let_in(vehicle, time_s)
                else:
                    self.logbook.note_mid_line(vehicle.trip, time_s)
            now_s = track.clock_s
            admit_until(now_s)
            busy = bool(events) or calendar.next_s <= now_s
            calendar.run_until(now_s)
            if (not vehicles and self._is_idle()) or now_s >= self._limit_s:
                self._close()

    def _is_idle(self) -> bool:
        finished = self._duty.is_done and self.sidings.are_clear
        return finished or self._calendar.next_s == math.inf

    def _close(self) -> None:
        """Complete the records of those who never arrived, and send the uncounted home."""
        self.running = False
        waiting = (platform.queues.empty() for platform in self.concourse)
        riding = (riders for each in self.line.vehicles.values() for riders in each.riders.values())
        for passenger in chain(*waiting, *riding):
            self.logbook.left_behind[passenger.number] = passenger.left_behind
            if passenger.number < self.logbook.uncounted:
                mesa.Agent.remove(passenger)

    def _equipment(self) -> dict[str, Any]:
        service, settings = self.service, self.service.scenario.settings
        stops: list[list[Stop[Vehicle]]] = [
            [Stop.at(platform, service) for platform in side] for side in self.concourse.platforms
        ]
        return {
            "wagon_capacity": settings.wagon.capacity,
            "track": self.track,
            "stops": stops,
            "calendar": self._calendar,
            "logbook": self.logbook,
            "dwelling": service.dwelling,
            "timekeeper": Timekeeper(service.keeps_time, service.buffer, settings.service.holding),
            "control": self._dispatcher,
        }

    def _open_turnback(self, station: int) -> Turnback:
        service = self.service
        rules = TurnbackRules(*service.turnback(station), service.keeps_time, service.buffer)
        return Turnback(rules, self._calendar, self._duty, self.line, self.fleet, self.logbook)


def _supplies(
    service: Service,
    timetable: Timetable,
    dwell: np.random.SeedSequence,
    running: np.random.SeedSequence,
) -> list[Supply]:
    dwell_rngs, running_rngs = (np.random.default_rng(seed).spawn(2) for seed in (dwell, running))
    return [
        Supply(timetable, each, service.dwelling, dwell_rngs[each], running_rngs[each])
        for each in (UP, DOWN)
    ]


def _habits(service: Service, seed: np.random.SeedSequence) -> Habits:
    demand = service.scenario.settings.demand
    lots = random.Random(int(seed.generate_state(1)[0]))  # quicker than NumPy, one by one
    by_map = demand.platform_choice == "random"
    return Habits(demand.walk_speed_ms, service.pitch_m, lots if by_map else None)


def _wake(now_s: float) -> None:
    """The loop stops here only to see whether the run is over."""
