"""Studies with figures written by hand, so that what they must conclude is known."""

from collections import defaultdict
from itertools import product

from support import SMALL, scenario

from skipstop.experiments.compare.comparison import Comparison, run_comparison
from skipstop.experiments.runner import jobs, runner
from skipstop.experiments.sweep.sweep import run_sweep
from skipstop.results.metrics import CAPACITY, METRICS
from skipstop.results.shortfalls import Kind, Shortfall
from skipstop.schedules.frequency import Frequency

PLACE = "Mill (up)"
SERVICE = "6-wagon trains every 3 min 20 s"


def outcome(scheme, jam=False, **figures):
    """Every figure that is not given is 100."""
    made = jobs.Outcome(dict.fromkeys(METRICS, 100) | figures | {"copes": not jam})
    made.shortfalls = [Shortfall(Kind.FLOW, scheme, PLACE, 51, 100)] * jam
    made.frequency, made.bottleneck = Frequency.of([(6, 200)]), "Quay (down)"
    return made


def instead_of_runs(monkeypatch, rule):
    """Have `rule(job, number)` give the outcomes, `number` counting the seeds as they come."""
    numbers = defaultdict(lambda: len(numbers))

    def perform(job, *_):
        made = rule(job, numbers[job.seed])
        if job.capacity:
            made.figures.setdefault(CAPACITY, 100)
        else:
            made.figures.pop(CAPACITY, None)
        return made

    monkeypatch.setattr(runner, "perform", perform)


def compared(monkeypatch, schemes, changes=(), **options):
    """`schemes` has for each name its figures, and `jam`, each as a list by replication."""

    def rule(job, number):
        return outcome(job.scheme, **{k: each[number] for k, each in schemes[job.scheme].items()})

    instead_of_runs(monkeypatch, rule)
    count = len(next(each for figures in schemes.values() for each in figures.values()))
    line = scenario(SMALL, dict(changes))
    return run_comparison(Comparison.begun(line, list(schemes), 1), count, jobs=1, **options)


def swept(
    monkeypatch, folder, journeys, vary, noise=(0, 0, 0), measure="mean_journey_s", changes=()
):
    """`journeys` has for each scheme a figure at each point. A negative one marks a jam.

    `noise` is added to the last scheme's, by replication. None is a run that fails.
    """
    points = list(product(*vary.values()))

    def rule(job, number):
        point = tuple(job.written[table][key] for table, key in (k.split(".") for k in vary))
        given = journeys[job.scheme][points.index(point)]
        if given is None:
            return jobs.Outcome(error="broken")
        extra = noise[number] if job.scheme == list(journeys)[-1] else 0
        return outcome(job.scheme, given < 0 and number == 1, **{measure: abs(given) + extra})

    instead_of_runs(monkeypatch, rule)
    names = list(journeys)
    return run_sweep(
        scenario(SMALL, dict(changes)), vary, folder, names, len(noise), 1, [measure], jobs=1
    )


def texts(grid):
    """A report's table as plain rows."""
    return [[cell if isinstance(cell, str) else cell.text for cell in row] for row in grid.rows]


def section(report, title):
    return next(each for each in report.sections if each.title == title)
