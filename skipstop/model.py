"""The Mesa model. It wires the scenario, the track, the schedules and the agents together."""

import math
from statistics import fmean

import numpy as np

from skipstop.agents.dispatcher import Dispatcher
from skipstop.agents.entrance import Entrance
from skipstop.agents.logbook import Logbook
from skipstop.agents.registry import LazyModel
from skipstop.agents.world import World
from skipstop.errors import InputError, warn
from skipstop.results import Result
from skipstop.scenario import Scenario
from skipstop.scenario.clock import HOUR_S
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.dwell import Dwell
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.service import Service
from skipstop.schedules.timetable import Timetable
from skipstop.track import DECIDE, DOCKED, ENTERED, Track
from skipstop.trajectories import Recorder


class MetroModel(LazyModel):
    """One run of one scheme. It is made with the line full of vehicles and the clock at `start`.

    `rng` is the seed: it draws the same passengers under every scheme. A `dwell` rule replaces the
    scenario's. With `trajectories`, every vehicle's motion is recorded each second.
    """

    def __init__(
        self,
        scenario: Scenario,
        scheme: str | Scheme | None = None,
        rng: int | None = 1,
        dwell: Dwell | None = None,
        trajectories: bool = False,
    ) -> None:
        seed = int(np.random.default_rng().integers(2**32)) if rng is None else check_seed(rng)
        super().__init__(seed)
        settings = scenario.settings
        self._run_seed = seed
        self._service = Service(scenario, scheme or settings.service.schemes[0], dwell)
        self._limit_s = settings.end + settings.service.clear_within_h * HOUR_S
        timetable = self._service.timetable
        if settings.service.fleet is not None:
            timetable = self._rehearse(timetable)
        self._start(timetable, Recorder() if trajectories else None)

    @property
    def clock_s(self) -> float:
        """The time, in seconds after midnight."""
        return self.world.track.clock_s

    def step(self) -> None:
        """Advance by one second."""
        self.advance_to(math.floor(self.clock_s) + 1)
        self._file_agents()

    def run_model(self) -> None:
        """Run until everybody has arrived and every trip is over."""
        self.advance_to(math.inf)

    def advance_to(self, time_s: float) -> None:
        """Run to this time. However a run is cut into whole seconds, its result is the same."""
        while self._recorder is not None and self.running and self.clock_s < time_s:
            self._advance(min(math.floor(self.clock_s) + 1, time_s))
            self._recorder.record(self.world)
        self._advance(time_s)
        self._let_go()

    def result(self) -> Result:
        """The tables and the summary of the run so far."""
        return Result(
            self.world, self.people, self._timetable, self._run_seed, self._recorder, self.running
        )

    def _start(self, timetable: Timetable, recorder: Recorder | None) -> None:
        service, scenario = self._service, self._service.scenario
        demand, *streams = np.random.SeedSequence(self._run_seed).spawn(4)
        self.people = scenario.demand.draw(np.random.default_rng(demand))
        self._timetable, self._recorder, self.running = timetable, recorder, True
        firsts = (next(timetable.trips(way), None) for way in (UP, DOWN))
        first_s = min([scenario.settings.start, *(t.announced_s for t in firsts if t is not None)])
        track = Track(scenario, service.platform_m, math.floor(first_s) - 1)
        track.rules["mid_line_m"] = service.mid_line_m
        self.world = world = World(service, track, Logbook(len(self.people.entered_s)), streams)
        self._entrance = Entrance(self, world, self.people)
        for direction in (UP, DOWN):
            Dispatcher(self, world, timetable, direction)
        world.calendar.at(scenario.settings.end, lambda now_s: None)  # the run may be over then
        self.advance_to(scenario.settings.start)

    def _advance(self, until_s: float) -> None:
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
                    passed.append((time_s, vehicle.wagons))
            now_s = track.clock_s
            admit_until(now_s)
            busy = bool(events) or calendar.next_s <= now_s
            while calendar.next_s <= now_s:
                calendar.pop()(now_s)
            idle = not world.on_track and (world.cleared or calendar.next_s == math.inf)
            if idle or now_s >= self._limit_s:
                self._finish()

    def _finish(self) -> None:
        self.running = False
        self.world.note_the_stranded()

    def _rehearse(self, planned: Timetable) -> Timetable:
        """Run once to see how long trips take, and so which headway the fleet can keep."""
        self._start(planned, None)
        self.run_model()
        settings, mode = self.world.settings, planned.modes[0]
        began_s: dict[int, float] = {}
        took_s: tuple[list[float], list[float]] = ([], [])
        for call in self.world.logbook.calls:
            course, first_s = call.trip.course, began_s.setdefault(call.trip.number, call.arrived_s)
            if call.index == len(course.stations) - 1 and settings.start <= first_s < settings.end:
                took_s[course.direction].append(call.departed_s - first_s)
        self.remove_all_agents()
        if not all(took_s) or self._service.keeps_time:
            return planned
        return self._service.fleet_timetable(mode, [fmean(times) for times in took_s])


def check_seed(seed: int) -> int:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: must be a whole number from 0 up, not {seed!r}.")
    return int(seed)


def run(
    scenario: Scenario,
    scheme: str | Scheme | None = None,
    seed: int = 1,
    *,
    dwell: Dwell | None = None,
    trajectories: bool = False,
) -> Result:
    """Simulate one scheme once; by default, the first of `service.schemes`."""
    model = MetroModel(scenario, scheme, seed, dwell, trajectories)
    model.run_model()
    result = model.result()
    warn(result.warnings)
    return result
