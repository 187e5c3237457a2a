"""One run as a piece of work that any process on any machine can do."""

import gc
import math
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skipstop.errors import RunError, as_run_error
from skipstop.experiments.runner.own_code import OwnCode
from skipstop.experiments.throughput.sustained import Sustained, sustained_flow
from skipstop.experiments.throughput.tube import Capacity, Part, is_certain, tube_capacity
from skipstop.model import MetroModel
from skipstop.readers.files import Files
from skipstop.results.metrics import CAPACITY
from skipstop.results.result import Result
from skipstop.results.shortfalls import Shortfall
from skipstop.scenario import Scenario
from skipstop.schedules.frequency import Frequency
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.plan import Plan
from skipstop.schedules.schemes import scheme_name

Extract = Callable[[Result], Any]


@dataclass(frozen=True)
class Job:
    """`written` is the scenario without its files, which travel once for all jobs, but `files`.

    With `journeys`, the outcome has each passenger's time.
    `extract` takes from the result what a study needs beyond the summary. With `capacity`,
    `sustained` names the one part to measure, also by whole runs. `own` is bytes on its way to a
    worker.
    """

    number: int
    written: dict[str, Any]
    scheme: str | Scheme
    seed: int
    simulate: bool = True
    capacity: bool = False
    sustained: Part | None = None
    extract: Extract | None = None
    journeys: bool = False
    files: dict[str, bytes] = field(default_factory=dict)
    own: OwnCode | bytes = field(default_factory=OwnCode)


@dataclass
class Outcome:
    figures: dict[str, Any] = field(default_factory=dict)
    shortfalls: list[Shortfall] = field(default_factory=list)
    error: str = ""
    frequency: Frequency = field(default_factory=Frequency)
    bottleneck: str = ""
    sustained: Sustained | None = None
    extracted: Any = None
    journeys_s: np.ndarray | None = None
    trace: str = ""

    def raise_error(self, job: Job) -> None:
        if self.error:
            where = f"{scheme_name(job.scheme)} failed with seed {job.seed}"
            raise RunError(where, self.error, self.trace)


def replication_seed(seed: int, replication: int) -> int:
    """The first replication is `run` with that seed; the others of two seeds never coincide."""
    if replication == 1:
        return seed
    # 48 bits: too many to collide, and few enough for a spreadsheet to keep every digit.
    return int(np.random.SeedSequence([seed, replication]).generate_state(1, np.uint64)[0] >> 16)


_shared: dict[str, tuple[str, Files]] = {}  # in a worker: each runner's files, by its token


def receive(token: str, source: str, files: Files) -> None:
    _shared[token] = source, files


def discard(token: str) -> None:
    _shared.pop(token, None)


def perform_shared(token: str, job: Job) -> Outcome:
    return perform(job, *_shared[token])


def perform(job: Job, source: str, files: Files) -> Outcome:
    """Do the job. Whatever goes wrong is its outcome, so that the other jobs go on."""
    outcome = Outcome()
    try:
        for name, content in job.files.items():
            files.add(name, content)
        scenario = Scenario(job.written, source, files)
        own = pickle.loads(job.own) if isinstance(job.own, bytes) else job.own
        if job.simulate:
            _simulate(job, scenario, own, outcome)
            gc.collect()  # a model is full of cycles, and several large ones would pile up
        if job.capacity:
            (outcome.figures[CAPACITY], outcome.bottleneck), planned = _capacity(job, scenario, own)
            outcome.frequency = outcome.frequency if job.simulate else planned
        if job.sustained is not None:
            plan, tube = Plan(scenario, job.scheme, own.dwell), outcome.figures[CAPACITY]
            outcome.sustained = sustained_flow(plan, job.sustained, tube, job.seed, own.cast)
    except Exception as error:
        failure = as_run_error(error, "")
        return Outcome(error=failure.cause, trace=failure.trace)
    return outcome


def _simulate(job: Job, scenario: Scenario, own: OwnCode, outcome: Outcome) -> None:
    model = MetroModel(scenario, job.scheme, job.seed, own.dwell, agents=own.cast.own)
    model.advance_to(math.inf)
    result = model.result()
    outcome.figures = {name: value for name, value in result.summary.items() if name != "scheme"}
    outcome.shortfalls, outcome.frequency = result.shortfalls, result.frequency
    outcome.extracted = job.extract and job.extract(result)
    outcome.journeys_s = result.journeys_s.astype(np.float32) if job.journeys else None


def _capacity(job: Job, scenario: Scenario, own: OwnCode) -> tuple[Capacity, Frequency]:
    """Where nothing in it is random, one measurement serves all replications."""

    def measure() -> tuple[Capacity, Frequency]:
        plan = Plan(scenario, job.scheme, own.dwell)
        return tube_capacity(plan, job.seed, own.cast, job.sustained), plan.frequency

    # A Python scheme or dwell rule has no name that says what it does.
    if isinstance(job.scheme, str) and own.dwell is None and is_certain(scenario, None, own.cast):
        return scenario.files.once(f"capacity {job.scheme} {job.sustained} {job.written}", measure)
    return measure()
