"""The Mesa model. It wires the scenario, the track, the schedules and the agents together."""

import math

import numpy as np

from skipstop.agents.registry import LazyModel
from skipstop.equal_fleet import best_timetable
from skipstop.errors import InputError, warn
from skipstop.results.result import Result
from skipstop.results.trajectories import Recorder
from skipstop.scenario import Scenario
from skipstop.schedules.dwell import Dwell
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.service import Service
from skipstop.simulation import Simulation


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
        self._run_seed, self._recorder = seed, Recorder() if trajectories else None
        service = Service(scenario, scheme or scenario.settings.service.schemes[0], dwell)
        timetable = service.timetable
        if scenario.settings.service.fleet is not None:
            timetable = best_timetable(service, seed)
        self._simulation = Simulation(self, service, timetable, seed)
        self.world, self.people = self._simulation.world, self._simulation.people
        self.advance_to(scenario.settings.start)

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
        simulation = self._simulation
        while self._recorder is not None and simulation.running and self.clock_s < time_s:
            simulation.advance(min(math.floor(self.clock_s) + 1, time_s))
            self._recorder.record(self.world)
        simulation.advance(time_s)
        self.running = simulation.running
        self.let_go()

    def result(self) -> Result:
        """The tables and the summary of the run so far."""
        timetable = self._simulation.timetable
        return Result(
            self.world, self.people, timetable, self._run_seed, self._recorder, self.running
        )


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
