"""Schemes side by side, on the same passengers."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

import pandas as pd

from skipstop.errors import InputError, RunError, warn
from skipstop.experiments.capacity import is_certain
from skipstop.experiments.intervals import side_by_side
from skipstop.experiments.runner.arguments import check_count, chosen_schemes, services
from skipstop.experiments.runner.jobs import Job, Outcome, replication_seed
from skipstop.experiments.runner.runner import Progress, Runner
from skipstop.model import check_seed
from skipstop.results.metrics import CAPACITY, METRICS, find_measure
from skipstop.results.overload import Overload, find_overloads
from skipstop.results.shortfalls import Kind, Shortfall
from skipstop.results.totals import Totals
from skipstop.scenario import Scenario
from skipstop.schedules.dwell import Dwell
from skipstop.schedules.frequency import Frequency
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.schemes import scheme_name
from skipstop.schedules.service import Service

MOST_REPLICATIONS = 1000
# A spread estimated from fewer replications than this is too often small by luck to stop on.
_LEAST_TO_JUDGE = 5
# A measurement of capacity takes seconds, and is already a mean over hundreds of vehicles.
MOST_CAPACITY_MEASUREMENTS = 20


@dataclass
class Comparison:
    """`outcomes` has, for each scheme's name, one for each replication."""

    scenario: Scenario
    schemes: list[str | Scheme]
    seed: int
    basis: str
    outcomes: dict[str, list[Outcome]]
    notes: list[str] = field(default_factory=list)
    dwell: Dwell | None = None

    @property
    def names(self) -> list[str]:
        return list(self.outcomes)

    @property
    def replications(self) -> int:
        return len(self.outcomes[self.names[0]])

    @property
    def measures(self) -> list[str]:
        """The summary's figures, and the capacity if that was measured."""
        first = self.outcomes[self.names[0]][0]
        return [*METRICS, CAPACITY] if CAPACITY in first.figures else list(METRICS)

    @cached_property
    def overloads(self) -> dict[str, Overload]:
        """The schemes that do not cope, in any one replication."""
        return find_overloads(
            {name: [o.shortfalls for o in own] for name, own in self.outcomes.items()}
        )

    @property
    def services(self) -> dict[str, str]:
        """Each scheme's service, as planners state it."""
        return {
            name: str(Frequency.spanning(outcome.frequency for outcome in outcomes))
            for name, outcomes in self.outcomes.items()
        }

    @cached_property
    def runs(self) -> pd.DataFrame:
        runs = pd.DataFrame(
            {"scheme": name, "replication": number, "seed": replication_seed(self.seed, number)}
            | {metric: outcome.figures[metric] for metric in (*METRICS, "copes")}
            | {"service": str(outcome.frequency), CAPACITY: outcome.figures.get(CAPACITY)}
            for name, outcomes in self.outcomes.items()
            for number, outcome in enumerate(outcomes, 1)
        )
        return runs if CAPACITY in self.measures else runs.drop(columns=CAPACITY)

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = [*side_by_side(self.runs, list(METRICS)), *self._capacity_rows()]
        table = pd.DataFrame(sorted(rows, key=lambda row: self.names.index(row["scheme"])))
        table["service"] = table["scheme"].map(self.services)
        table.attrs.update(basis=self.basis, replications=self.replications, warnings=self.warnings)
        table.attrs["overloaded_at"] = {name: each.place for name, each in self.overloads.items()}
        return table

    def _capacity_rows(self) -> list[dict[str, Any]]:
        if CAPACITY not in self.measures:
            return []
        copes = self.runs.groupby("scheme")["copes"].transform("all")
        measured = self.runs.assign(copes=copes).dropna(subset=CAPACITY)
        if is_certain(self.scenario, self.dwell):
            # A second measurement would give the same, and so an interval without width.
            measured = pd.concat([measured, measured])
        return side_by_side(measured, [CAPACITY])

    def row(self, scheme: str, metric: str) -> Any:
        table = self.table
        return table[(table["scheme"] == scheme) & (table["metric"] == metric)].iloc[0]

    def bottleneck(self, scheme: str) -> str:
        """The place that most often sets the scheme's capacity."""
        places = Counter(o.bottleneck for o in self.outcomes[scheme] if CAPACITY in o.figures)
        return places.most_common(1)[0][0]

    def totals(self, scheme: str) -> list[Totals]:
        return [o.breakdown for o in self.outcomes[scheme] if o.breakdown is not None]

    @property
    def warnings(self) -> list[str]:
        """Each kind of shortfall is told once, from the first replication that had it."""
        found: dict[tuple[str, Kind], list[Shortfall]] = defaultdict(list)
        for outcome in chain.from_iterable(self.outcomes.values()):
            worst = {(each.scheme, each.kind): each for each in reversed(outcome.shortfalls)}
            for kind, shortfall in reversed(worst.items()):
                found[kind].append(shortfall)
        return self.notes + [
            f"{each[0]} (In {len(each)} of {self.replications} replications.)"
            for each in found.values()
        ]


def basis(checked: Sequence[Service]) -> str:
    """What the schemes have in common: their flow or their fleet, and the signalling."""
    return f"{''.join(shared_service(checked))}; {signalling(checked[0].scenario)}"


def shared_service(checked: Sequence[Service]) -> tuple[str, str]:
    """What is held equal, and its amount, to be written one after the other."""
    settings = checked[0].scenario.settings
    flows = [
        [(mode.from_s, mode.wagons_per_hour) for mode in service.timetable.modes]
        for service in checked
    ]
    times = {
        time_s for steps in flows for time_s, _ in steps if settings.start <= time_s < settings.end
    }
    daily = {
        tuple(
            [flow for from_s, flow in steps if from_s <= time_s][-1]
            for time_s in sorted({settings.start, *times})
        )
        for steps in flows
    }
    if settings.service.fleet is not None:
        return "Equal fleet", f": {settings.service.fleet:,} wagons"
    if len(daily) > 1 or any(service.published for service in checked):
        return "Each scheme at its own flow", ""
    ends = dict.fromkeys(f"{end(next(iter(daily))):,.5g}" for end in (min, max))
    return "Equal flow", f": {' to '.join(ends)} wagons an hour each way"


def signalling(scenario: Scenario) -> str:
    given = scenario.settings.signalling
    gap = (
        f"{given.overlap_m:g} m overlap"
        if given.system == "fixed-block"
        else f"{given.margin_m:g} m margin"
    )
    return f"{given.system} signalling, {gap}, {given.reaction_s:g} s reaction"


def run_comparison(
    scenario: Scenario,
    schemes: Sequence[str | Scheme] | None = None,
    replications: int = 10,
    seed: int = 1,
    *,
    precision: float | None = None,
    metric: str = "mean_journey_s",
    jobs: int | None = None,
    cluster: str | None = None,
    dwell: Dwell | None = None,
    capacity: bool = False,
    breakdown: bool = False,
    progress: Progress = lambda done, total: None,
) -> Comparison:
    chosen, seed = chosen_schemes(scenario, schemes), check_seed(seed)
    check_count("replications", replications, MOST_REPLICATIONS)
    metric = find_measure(metric, "metric")
    if metric == CAPACITY or (precision is not None and not 0 < precision < math.inf):
        raise InputError("precision: give a positive number of percent, for a summary's metric.")
    checked = services(scenario, chosen)
    notes = list(dict.fromkeys([*scenario.warnings, *(w for s in checked for w in s.warnings)]))
    outcomes: dict[str, list[Outcome]] = {service.name: [] for service in checked}
    done, wanted = 0, replications if precision is None else max(replications, _LEAST_TO_JUDGE)
    measurements = 1 if is_certain(scenario, dwell) else MOST_CAPACITY_MEASUREMENTS
    with Runner(scenario, jobs, cluster) as runner:
        while done < wanted:
            batch = [
                Job(
                    (number - 1) * len(chosen) + index,
                    scenario.written,
                    scheme,
                    replication_seed(seed, number),
                    capacity=capacity and number <= measurements,
                    breakdown=breakdown,
                    dwell=dwell,
                )
                for number in range(done + 1, wanted + 1)
                for index, scheme in enumerate(chosen)
            ]
            for job, outcome in run_all(runner, batch, progress, done * len(chosen)):
                outcomes[scheme_name(job.scheme)].append(outcome)
            comparison = Comparison(scenario, chosen, seed, basis(checked), outcomes, notes, dwell)
            done = wanted
            if precision is not None:
                wanted = _replications_for(comparison, metric, precision)
    return comparison


def run_all(
    runner: Runner, batch: list[Job], progress: Progress, before: int = 0
) -> list[tuple[Job, Outcome]]:
    """The outcomes in the jobs' order. A run that fails is an error: no mean may leave it out."""
    finished: list[tuple[Job, Outcome]] = []
    progress(before, before + len(batch))
    for job, outcome in runner.run(batch, len(batch)):
        if outcome.error:
            raise RunError(
                f"{scheme_name(job.scheme)} failed with seed {job.seed}: {outcome.error}"
            )
        finished.append((job, outcome))
        progress(before + len(finished), before + len(batch))
    return sorted(finished, key=lambda pair: pair[0].number)


def _replications_for(comparison: Comparison, metric: str, precision: float) -> int:
    """How many replications the widest interval calls for. It shrinks with their square root."""
    rows, done = comparison.table[comparison.table["metric"] == metric], comparison.replications
    rivals = rows.iloc[1:]
    # Replications are not spent on figures that are not comparable.
    rows = rows[rows["copes"]]
    if rows.empty:
        return done
    if rivals["copes"].any() and comparison.names[0] not in comparison.overloads:
        halves = (rows["change_high"] - rows["change_low"]) / 2
    else:
        halves = ((rows["high"] - rows["low"]) / 2 / rows["mean"].abs() * 100).fillna(0)
    widest = halves.max(skipna=False)
    if widest <= precision:
        return done
    if math.isnan(widest) or done >= MOST_REPLICATIONS:
        reached = "has no value" if math.isnan(widest) else f"stopped at ±{widest:.2g}%"
        comparison.notes.append(f"The interval of {metric} {reached}; ±{precision:g}% was asked.")
        comparison.table.attrs["warnings"] = comparison.warnings
        return done
    return min(math.ceil(done * min((widest / precision) ** 2, 3)), MOST_REPLICATIONS)


def compare(
    scenario: Scenario,
    schemes: Sequence[str | Scheme] | None = None,
    replications: int = 10,
    seed: int = 1,
    *,
    precision: float | None = None,
    metric: str = "mean_journey_s",
    jobs: int | None = None,
    cluster: str | None = None,
    dwell: Dwell | None = None,
    capacity: bool = False,
) -> pd.DataFrame:
    """A row for each scheme and metric: its mean and its change against the first scheme.

    With `precision`, replications are added until the change in `metric` is known to within that
    many percentage points either way. With `capacity`, the line's capacity is measured as well.
    """
    comparison = run_comparison(
        scenario,
        schemes,
        replications,
        seed,
        precision=precision,
        metric=metric,
        jobs=jobs,
        cluster=cluster,
        dwell=dwell,
        capacity=capacity,
    )
    warn(comparison.warnings)
    return comparison.table
