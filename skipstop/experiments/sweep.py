"""A grid of settings × schemes × replications, stored run by run so that it can go on."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import skipstop
from skipstop.errors import InputError
from skipstop.experiments import store
from skipstop.experiments.checks import check_count, chosen_schemes, services
from skipstop.experiments.comparison import basis
from skipstop.experiments.grid import label, make_grid
from skipstop.experiments.intervals import side_by_side
from skipstop.experiments.jobs import Job, replication_seed
from skipstop.experiments.metrics import CAPACITY, COUNTS, METRICS, find_measure
from skipstop.experiments.runner import Progress, Runner
from skipstop.model import check_seed
from skipstop.output import MANIFEST, Folder
from skipstop.scenario import Scenario, limits
from skipstop.scenario.export import to_toml
from skipstop.scenario.scenario import fingerprint, input_paths
from skipstop.schedules.frequency import Frequency
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.schemes import scheme_name

USUAL_MEASURES = ("mean_journey_s", "net_kwh")
_UNFINISHED = "not run yet"


@dataclass(frozen=True)
class Sweep:
    """A sweep as its folder holds it, finished or not."""

    experiment: store.Experiment
    runs: pd.DataFrame
    shortfalls: Counter[str]
    frequencies: list[Frequency]

    @classmethod
    def read(cls, folder: Path) -> "Sweep":
        experiment = store.read_experiment(folder)
        names = _figure_names(experiment.measures)
        seeds = [replication_seed(experiment.seed, n + 1) for n in range(experiment.replications)]
        runs = pd.DataFrame(
            [
                (*map(label, point.values()), scheme, number + 1, seeds[number])
                for point, number, scheme in product(
                    experiment.points(), range(len(seeds)), experiment.schemes
                )
            ],
            columns=[*experiment.vary, "scheme", "replication", "seed"],
        )
        figures, errors = np.full((len(runs), len(names)), math.nan), [_UNFINISHED] * len(runs)
        shortfalls: Counter[str] = Counter()
        copes, frequencies = [False] * len(runs), [Frequency()] * len(runs)
        for run, outcome in store.read_journal(folder):
            figures[run], errors[run] = [outcome.figures.get(n) for n in names], outcome.error
            shortfalls.update({each.failure for each in outcome.shortfalls})
            copes[run] = not outcome.error and outcome.figures.get("copes", True)
            frequencies[run] = outcome.frequency
        runs[names] = figures
        whole = dict.fromkeys(COUNTS.intersection(names), "Int64")
        services = list(map(str, frequencies))
        runs = runs.astype(whole).assign(error=errors, copes=copes, service=services)
        return cls(experiment, runs, shortfalls, frequencies)

    @property
    def failures(self) -> pd.DataFrame:
        return self.runs[~self.runs["error"].isin(["", _UNFINISHED])]

    def by_point(self) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
        """Each combination of values with its runs."""
        size = self.experiment.replications * len(self.experiment.schemes)
        for index, point in enumerate(self.experiment.points()):
            labels = {key: label(value) for key, value in point.items()}
            yield labels, self.runs.iloc[index * size : (index + 1) * size]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """`compare`'s rows for each combination. A failed run leaves its means empty."""
        names = _figure_names(self.experiment.measures)
        return pd.concat(
            (
                pd.DataFrame(
                    point | row | {"service": self._service(runs, row["scheme"])}
                    for row in side_by_side(runs, names)
                )
                for point, runs in self.by_point()
            ),
            ignore_index=True,
        )

    def _service(self, runs: pd.DataFrame, scheme: str) -> str:
        own = runs.index[runs["scheme"] == scheme]
        return str(Frequency.spanning(self.frequencies[run] for run in own))

    @property
    def warnings(self) -> list[str]:
        total, errors = len(self.runs), self.runs["error"]
        said = [
            f"{kind} in {count:,} of the runs." for kind, count in sorted(self.shortfalls.items())
        ]
        if len(failed := self.failures):
            first = failed.iloc[0]
            said.append(
                f"{len(failed):,} of {total:,} runs failed, and their combinations have no means. "
                f"The first was {first['scheme']} with seed {first['seed']}: {first['error']}"
            )
        if unfinished := int((errors == _UNFINISHED).sum()):
            said.append(f"{unfinished:,} of {total:,} runs are still to do. Repeat the command.")
        return [*self.experiment.warnings, *said]


def _figure_names(measures: Sequence[str]) -> list[str]:
    simulated = list(METRICS) if set(measures) != {CAPACITY} else []
    return simulated + [CAPACITY] * (CAPACITY in measures)


def run_sweep(
    scenario: Scenario,
    vary: Mapping[str, str | Iterable[Any]],
    out: Path,
    schemes: Sequence[str | Scheme] | None = None,
    replications: int = 5,
    seed: int = 1,
    measures: Sequence[str] = USUAL_MEASURES,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Progress = lambda done, total: None,
) -> Sweep:
    chosen, grid = chosen_schemes(scenario, schemes), make_grid(vary)
    check_count("replications", replications)
    total = math.prod(map(len, grid.values())) * len(chosen) * replications
    limits.at_most(total, limits.RUNS, "sweep: runs", "Use fewer values or replications.")
    wanted = list(
        dict.fromkeys(find_measure(name, "measure") for name in measures or USUAL_MEASURES)
    )
    experiment, inputs = _check(scenario, grid, chosen, replications, check_seed(seed), wanted)
    folder = Folder(out, [MANIFEST, store.JOURNAL, *store.RESULTS], inputs)
    with (
        store.open_journal(folder, experiment) as journal,
        Runner(scenario, jobs, cluster) as runner,
    ):
        done = {run for run, outcome in store.read_journal(out) if not outcome.error}
        progress(len(done), total)
        to_do = _jobs(scenario, experiment, chosen, done)
        for count, (job, outcome) in enumerate(runner.run(to_do, total - len(done)), len(done) + 1):
            journal.add(job.number, outcome)
            progress(count, total)
        finished = Sweep.read(out)
        folder.write({"runs.csv": finished.runs, "summary.csv": finished.summary})
    return finished


def _check(
    scenario: Scenario,
    grid: dict[str, list[Any]],
    schemes: list[str | Scheme],
    replications: int,
    seed: int,
    measures: list[str],
) -> tuple[store.Experiment, set[Path]]:
    """Try every combination, which also reads every file that one of them names."""
    digest, inputs = hashlib.sha256(), set(input_paths(scenario))
    warnings: dict[str, None] = {}
    bases: dict[tuple[str, ...], None] = {}
    for values in product(*grid.values()):
        point = dict(zip(grid, values, strict=True))
        try:
            variant = scenario.set(point)
            checked = services(variant, schemes)
        except InputError as error:
            where = ", ".join(f"{key} = {value}" for key, value in point.items())
            raise InputError(f"with {where}: {error}") from None
        digest.update(fingerprint(variant).encode())
        inputs.update(input_paths(variant))
        warnings |= dict.fromkeys([*variant.warnings, *(w for s in checked for w in s.warnings)])
        bases[tuple(basis(checked).split("; "))] = None
    flows, systems = ({part[i] for part in bases} for i in (0, 1))
    flow = min(flows) if len(flows) == 1 else f"{min(flows).partition(':')[0]} at each point"
    experiment = store.Experiment(
        version=skipstop.__version__,
        name=scenario.name,
        notes=scenario.settings.provenance,
        scenario=to_toml(scenario),
        fingerprint=digest.hexdigest(),
        vary=grid,
        schemes=[scheme_name(scheme) for scheme in schemes],
        replications=replications,
        seed=seed,
        measures=measures,
        basis=f"{flow}; {min(systems) if len(systems) == 1 else 'signalling as varied'}",
        warnings=list(warnings),
    )
    return experiment, inputs


def _jobs(
    scenario: Scenario, experiment: store.Experiment, schemes: list[str | Scheme], done: set[int]
) -> Iterator[Job]:
    simulate, capacity = experiment.measures != [CAPACITY], CAPACITY in experiment.measures
    each = list(product(range(1, experiment.replications + 1), schemes))
    for index, point in enumerate(experiment.points()):
        written = None
        for run, (replication, scheme) in enumerate(each, index * len(each)):
            if run not in done:
                written = written or scenario.set(point).written
                seed = replication_seed(experiment.seed, replication)
                yield Job(run, written, scheme, seed, simulate, capacity)
