"""One plan played through: the kernel moves the vehicles, and the agents answer its events."""

import math
from itertools import chain
from typing import Any

import numpy as np
from mesa.agent import Agent
from mesa.model import Model

from skipstop.agents.adviser import Adviser
from skipstop.agents.announcer import Announcer
from skipstop.agents.calendar import Calendar
from skipstop.agents.cast import Cast
from skipstop.agents.concourse import Concourse
from skipstop.agents.crowd import Crowd
from skipstop.agents.dispatcher import Dispatcher
from skipstop.agents.entrance import Entrance
from skipstop.agents.fleet import Fleet
from skipstop.agents.logbook import Logbook
from skipstop.agents.lots import Lots
from skipstop.agents.passenger import Passenger
from skipstop.agents.platform import Habits
from skipstop.agents.running_line import RunningLine
from skipstop.agents.sidings import Sidings
from skipstop.agents.stop import Stop
from skipstop.agents.stops import make_stops
from skipstop.agents.supply import Streams, Supply
from skipstop.agents.tickets.office import Office
from skipstop.agents.timekeeper import Timekeeper
from skipstop.agents.turnback import Duty, Turnback, TurnbackRules
from skipstop.agents.vehicle import Vehicle
from skipstop.readers.clock import HOUR_S
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.forecast import Forecast
from skipstop.schedules.plan import Plan
from skipstop.schedules.service import Service
from skipstop.schedules.warm_up import uncounted_people
from skipstop.track import DECIDE, DOCKED, ENTERED, MERGED, Track
from skipstop.track.layout import along


class Railway:
    """Builds the parts and hands each what it needs. It begins empty, before the warm-up."""

    def __init__(
        self, model: Model, plan: Plan, seed: int, cast: Cast, forecast: Forecast | None
    ) -> None:
        scenario, settings, services = plan.scenario, plan.scenario.settings, plan.services
        self.plan, self.running, self._model = plan, True, model
        self._limit_s = settings.end + settings.service.clear_within_h * HOUR_S
        demand, dwell, running, choice, around, *irregular = np.random.SeedSequence(seed).spawn(7)
        people = scenario.demand.draw(np.random.default_rng(demand))
        uncounted = uncounted_people(scenario, [each.timetable for each in services], around)
        supplies = _supplies(plan, [dwell, running, *irregular])
        first_s = min([settings.start, *(each.next.announced_s for each in supplies if each.next)])

        platforms_m, groups = [s.platform_m for s in services], scenario.network.groups
        self.track = Track(scenario, platforms_m, math.floor(first_s) - 1, groups=groups)
        self.track.mid_lines_m = [along(d, s.mid_line_m) for s in services for d in (UP, DOWN)]
        self.logbook = Logbook(people, len(uncounted), settings.start, settings.end, len(services))
        lots = Lots(int(choice.generate_state(1)[0]))
        self.office = Office(scenario.network, self.logbook, lots)
        model.unlisted = self.office.entered
        self.concourse: Concourse[Passenger] = Concourse(
            scenario.network,
            [s.timetable.modes for s in services],
            _habits(plan, lots),
            self.office,
        )
        quickest = forecast is not None and settings.demand.route_choice == "quickest"
        adviser = Adviser(self.concourse, forecast, quickest)
        self._crowd = Crowd(model, cast.passenger, self.concourse, adviser, self.logbook)
        self.entrance = Entrance(model, self._crowd, self.concourse, self.logbook)
        self.entrance.expect(people, uncounted, scenario)
        self._by_group = [Calendar(self.track.due_s, number) for number in range(len(groups))]
        self._calendars = [self._by_group[number] for number in self.track.rules["group"]]
        self._duty = Duty(self.logbook, self.track, settings.end)
        self.line = RunningLine(self.track, self.office)
        self.sidings = Sidings(self.line, self._calendars)
        announcer = Announcer(self.concourse, self.track)
        self._dispatcher = Dispatcher(
            self._calendars, self._duty, announcer, self.line, self.sidings, self._open_turnback
        )
        stops = make_stops(services, self.concourse, self.track, announcer)
        self.fleets = [self._fleet(model, cast, each, stops[each.number]) for each in services]

        self._dispatcher.hand_out(supplies)
        self._calendars[0].at(settings.end, _wake)

    def advance(self, until_s: float) -> None:
        track, admit_until = self.track, self._crowd.admit_until
        vehicles, until_s = self.line.vehicles, min(until_s, self._limit_s)
        busy = False  # what has just happened may let a vehicle enter at this very moment
        while self.running and (busy or track.clock_s < until_s):
            events = track.advance(until_s)
            for time_s, row, kind, leg in events:
                admit_until(time_s)
                vehicle = vehicles[row]
                if kind == DOCKED:
                    vehicle.dock(time_s)
                elif kind == DECIDE:
                    vehicle.reach_braking_point(time_s)
                elif kind == ENTERED:
                    self._dispatcher.let_in(vehicle, time_s)
                elif kind == MERGED:
                    self._dispatcher.note_merge(vehicle, leg, time_s)
                else:
                    self.logbook.note_mid_line(vehicle.trip, time_s)
            now_s, busy = track.clock_s, bool(events)
            if not events:
                admit_until(now_s)
                busy = self._by_group[track.group_concerned()].run_until(now_s)
            if (not vehicles and self._is_idle()) or (now_s >= self._limit_s and not events):
                self._close()

    def passengers(self) -> list[Passenger]:
        """All who are walking, riding or waiting."""
        waiting = (platform.queues for platform in self.concourse)
        return [*self._crowd.redeem(self.line.vehicles), *chain(*waiting)]

    def _is_idle(self) -> bool:
        finished = self._duty.is_done and self.sidings.are_clear
        return finished or (min(self.track.due_s) == math.inf and not self.office.walking())

    def _close(self) -> None:
        """Complete the records of those who never arrived, and send the uncounted home."""
        logbook = self.logbook
        self._crowd.admit_until(self.track.clock_s)
        if logbook.travelling:
            self._model.list_passengers()  # while they can still be found
        self.running = False
        stranded = self.passengers() if self._model.lists_passengers else []
        for platform in self.concourse:
            for passenger in platform.queues.empty():
                logbook.of["stuck_at"][passenger.number] = platform.number
        for passenger in stranded:
            logbook.of["left_behind"][passenger.number] = passenger.left_behind
            if passenger.number < logbook.uncounted:
                Agent.remove(passenger)

    def _fleet(
        self, model: Model, cast: Cast, service: Service, stops: list[list[Stop[Vehicle]]]
    ) -> Fleet:
        settings = service.scenario.settings
        equipment: dict[str, Any] = {
            "line": service.line.name,
            "wagon_capacity": settings.wagon.capacity,
            "track": self.track,
            "stops": stops,
            "crowd": self._crowd,
            "office": self.office,
            "calendar": self._calendars[service.number],
            "logbook": self.logbook,
            "dwelling": service.dwelling,
            "timekeeper": Timekeeper(service.keeps_time, service.buffer, settings.service.holding),
            "control": self._dispatcher,
        }
        return Fleet(model, cast, service.number, settings.service.fleet, self.logbook, equipment)

    def _open_turnback(self, line: int, station: int) -> Turnback:
        service, fleet = self.plan.services[line], self.fleets[line]
        rules = TurnbackRules(*service.turnback(station), service.keeps_time, service.buffer)
        return Turnback(rules, self._calendars[line], self._duty, self.line, fleet, self.logbook)


def _supplies(plan: Plan, seeds: list[np.random.SeedSequence]) -> list[Supply]:
    """By route. There is a seed for each of the `Streams`."""
    settings, supplies = plan.scenario.settings, []
    by_purpose = (np.random.default_rng(seed).spawn(2 * len(plan.services)) for seed in seeds)
    for route, (dwell, running, dwell_spread, dispatch) in enumerate(zip(*by_purpose, strict=True)):
        service = plan.services[route // 2]
        streams = Streams(
            dwell if settings.dwell.random and not service.dwelling.is_fixed else None,
            running if settings.running.random else None,
            dwell_spread if settings.dwell.random else None,
            dispatch if service.dispatch_sds_s[route % 2] else None,
        )
        supplies.append(Supply(service, route % 2, streams))
    return supplies


def _habits(plan: Plan, lots: Lots) -> Habits:
    demand = plan.scenario.settings.demand
    pitch_m = max(service.pitch_m for service in plan.services)
    return Habits(
        demand.walk_speed_ms, pitch_m, lots if demand.platform_choice == "random" else None
    )


def _wake(now_s: float) -> None:
    """The loop stops here only to see whether the run is over."""
