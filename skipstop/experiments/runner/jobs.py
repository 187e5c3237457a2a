"""One run as a piece of work that any process on any machine can do."""

import gc
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skipstop.experiments.capacity import Capacity, is_certain, tube_capacity
from skipstop.model import MetroModel
from skipstop.readers.files import Files
from skipstop.results.metrics import CAPACITY
from skipstop.results.shortfalls import Shortfall
from skipstop.results.totals import Totals
from skipstop.scenario import Scenario
from skipstop.schedules.dwell import Dwell
from skipstop.schedules.frequency import Frequency
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.service import Service


@dataclass(frozen=True)
class Job:
    """`written` is the scenario without its files, which travel once for all jobs."""

    number: int
    written: dict[str, Any]
    scheme: str | Scheme
    seed: int
    simulate: bool = True
    capacity: bool = False
    breakdown: bool = False
    dwell: Dwell | None = None


@dataclass
class Outcome:
    figures: dict[str, Any] = field(default_factory=dict)
    shortfalls: list[Shortfall] = field(default_factory=list)
    error: str = ""
    frequency: Frequency = field(default_factory=Frequency)
    bottleneck: str = ""
    breakdown: Totals | None = None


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
        scenario = Scenario(job.written, source, files)
        if job.simulate:
            _simulate(job, scenario, outcome)
            gc.collect()  # a model is full of cycles, and several large ones would pile up
        if job.capacity:
            (outcome.figures[CAPACITY], outcome.bottleneck), planned = _capacity(job, scenario)
            outcome.frequency = outcome.frequency if job.simulate else planned
    except Exception as error:
        return Outcome(error=f"{type(error).__name__}: {error}")
    return outcome


def _simulate(job: Job, scenario: Scenario, outcome: Outcome) -> None:
    model = MetroModel(scenario, job.scheme, job.seed, job.dwell)
    model.run_model()
    result = model.result()
    outcome.figures = {name: value for name, value in result.summary.items() if name != "scheme"}
    outcome.shortfalls, outcome.frequency = result.shortfalls, result.frequency
    outcome.breakdown = Totals.of(result) if job.breakdown else None


def _capacity(job: Job, scenario: Scenario) -> tuple[Capacity, Frequency]:
    """Where nothing in it is random, one measurement serves all replications."""

    def measure() -> tuple[Capacity, Frequency]:
        service = Service(scenario, job.scheme, job.dwell)
        return tube_capacity(service, job.seed), service.timetable.frequency

    # A Python scheme or dwell rule has no name that says what it does.
    if isinstance(job.scheme, str) and job.dwell is None and is_certain(scenario):
        return scenario.files.once(f"capacity {job.scheme} {job.written}", measure)
    return measure()
