"""One timetable played through: the kernel moves the vehicles, and the agents answer its events."""

import math

import numpy as np

from skipstop.agents.dispatcher import Dispatcher
from skipstop.agents.entrance import Entrance
from skipstop.agents.logbook import Call, Logbook, calls_by_trip
from skipstop.agents.registry import LazyModel
from skipstop.agents.world import World
from skipstop.readers.clock import HOUR_S
from skipstop.scenario.demand import People
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Timetable, Trip
from skipstop.schedules.warm_up import uncounted_people
from skipstop.track import DECIDE, DOCKED, ENTERED, Track

_REHEARSED_TRIPS = 1.5  # how long a rehearsal may go on after the end


class Simulation:
    """It begins with an empty line, before the warm-up. `people` are those who count."""

    def __init__(self, model: LazyModel, service: Service, timetable: Timetable, seed: int) -> None:
        scenario, settings = service.scenario, service.scenario.settings
        demand, *streams, around = np.random.SeedSequence(seed).spawn(5)
        self.people = scenario.demand.draw(np.random.default_rng(demand))
        uncounted = uncounted_people(scenario, timetable, around)
        self.timetable, self.running = timetable, True
        self._limit_s = settings.end + settings.service.clear_within_h * HOUR_S
        firsts = (next(timetable.trips(way), None) for way in (UP, DOWN))
        first_s = min([settings.start, *(t.announced_s for t in firsts if t is not None)])
        track = Track(scenario, service.platform_m, math.floor(first_s) - 1)
        track.rules["mid_line_m"] = service.mid_line_m
        logbook = Logbook(len(self.people), len(uncounted))
        self.world = world = World(service, track, logbook, streams)
        self._entrance = Entrance(model, world, People.joined([self.people, uncounted]))
        for direction in (UP, DOWN):
            Dispatcher(model, world, timetable, direction)
        world.calendar.at(settings.end, lambda now_s: None)  # the run may be over then

    def advance(self, until_s: float) -> None:
        world, admit_until = self.world, self._entrance.admit_until
        track, calendar = world.track, world.calendar
        until_s = min(until_s, self._limit_s)
        busy = False  # what has just happened may let a vehicle enter at this very moment
        while self.running and (busy or track.clock_s < until_s):
            events = track.advance(min(until_s, calendar.next_s))
            for time_s, row, kind in events:
                admit_until(time_s)
                vehicle = world.on_track[row]
                if kind == DOCKED:
                    vehicle.dock(time_s)
                elif kind == DECIDE:
                    vehicle.decide(time_s)
                elif kind == ENTERED:
                    vehicle.enter(time_s)
                else:
                    passed = world.logbook.mid_line[vehicle.trip.course.direction]
                    passed.append((time_s, vehicle.trip))
            now_s = track.clock_s
            admit_until(now_s)
            busy = bool(events) or calendar.next_s <= now_s
            while calendar.next_s <= now_s:
                calendar.pop()(now_s)
            idle = not world.on_track and (
                (world.cleared and not world.in_sidings) or calendar.next_s == math.inf
            )
            if idle or now_s >= self._limit_s:
                self.running = False
                world.note_the_stranded()


def rehearse(service: Service, timetable: Timetable, seed: int) -> dict[Trip, list[Call]]:
    """The trips of a run that nobody watches, cut short if they are not over in good time."""
    model = LazyModel(seed)
    simulation = Simulation(model, service, timetable, seed)
    trip_s = timetable.planner.longest_trip_s(timetable.modes[0])
    simulation.advance(service.scenario.settings.end + _REHEARSED_TRIPS * trip_s)
    model.let_go()
    return calls_by_trip(simulation.world.logbook.calls)
