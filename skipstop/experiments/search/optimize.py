"""Simulating the proposed patterns, and confirming the best on seeds that the search never saw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skipstop.errors import InputError
from skipstop.experiments.break_even import sign_of_better
from skipstop.experiments.checks import check_count
from skipstop.experiments.comparison import basis, run_all
from skipstop.experiments.intervals import side_by_side
from skipstop.experiments.jobs import Job, replication_seed
from skipstop.experiments.metrics import CAPACITY, MEASURES, find_measure, missing
from skipstop.experiments.runner import Progress, Runner
from skipstop.experiments.search.candidates import Table, describe, propose
from skipstop.experiments.verdict import change_text, direction_of
from skipstop.model import check_seed
from skipstop.scenario import Scenario
from skipstop.schedules.service import Service

BEST = "best"
YARDSTICKS: dict[str, Table] = {
    "all-stop": {"kind": "all-stop"},
    "htom": {"kind": "cycle", "hops": [1, 2, 3, 4]},
    "ab": {"kind": "ab"},
}
LEAST_BUDGET = 10
# Shares of the budget: one run of each candidate, and two more of the leaders. The rest confirms.
_FIRST_ROUND, _SECOND_ROUND = 0.36, 0.16
_FINALISTS = 3
_FRESH = 1_000_000  # replications from here on are used only to confirm


@dataclass(frozen=True)
class Search:
    """`ranking` has the finalists and the yardsticks on fresh seeds, the winner first."""

    scenario: Scenario
    objective: str
    basis: str
    ranking: pd.DataFrame
    tried: pd.DataFrame
    budget: int
    estimated: int
    replications: int
    warnings: list[str]

    @property
    def verdict(self) -> str:
        winner, label = self.ranking.iloc[0], MEASURES[self.objective].label.lower()
        if winner["scheme"] == "all-stop":
            return f"Nothing that was tried clearly beats all-stop on {label}."
        if missing(winner["change_pct"]):
            return f"{winner['scheme']} is best on {label}; all-stop has no figure to compare."
        return f"{winner['scheme']} is best on {label}: {change_text(winner)} against all-stop."

    @property
    def winning_scenario(self) -> Scenario:
        rivals = [name for name in ("all-stop", "htom") if name in set(self.ranking["scheme"])]
        table = self.ranking["settings"].iloc[0]
        return self.scenario.set({f"schemes.{BEST}": table, "service.schemes": [*rivals, BEST]})


class _Trials:
    """Runs named patterns, and counts the runs for the progress bar."""

    def __init__(
        self,
        scenario: Scenario,
        objective: str,
        seed: int,
        runner: Runner,
        progress: Progress,
        budget: int,
    ) -> None:
        self._scenario, self._objective, self._seed, self._runner = (
            scenario,
            objective,
            seed,
            runner,
        )
        self._progress: Progress = lambda done, total: progress(done, budget)
        self.spent = 0

    def run(self, patterns: dict[str, Table], replications: Sequence[int]) -> pd.DataFrame:
        written = {
            name: self._scenario.set({f"schemes.{BEST}": t}).written for name, t in patterns.items()
        }
        plan = [(name, number) for number in replications for name in patterns]
        jobs = [
            Job(
                i,
                written[name],
                BEST,
                replication_seed(self._seed, n),
                capacity=self._objective == CAPACITY,
            )
            for i, (name, n) in enumerate(plan)
        ]
        finished = run_all(self._runner, jobs, self._progress, self.spent)
        self.spent += len(jobs)
        return pd.DataFrame(
            {"scheme": name} | outcome.figures
            for (name, _), (_, outcome) in zip(plan, finished, strict=True)
        )

    def ranked(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Means, best first. One that jams the line may save energy by it, so it comes last."""
        columns = list(dict.fromkeys([self._objective, "mean_journey_s", "net_kwh", "left_behind"]))
        groups = runs.astype(dict.fromkeys(columns, float)).groupby("scheme", sort=False)
        means = (
            groups[columns]
            .agg(lambda values: values.mean(skipna=False))
            .assign(copes=groups["copes"].all(), runs=groups.size())
        )
        score = (-sign_of_better(self._objective) * means[self._objective]).fillna(math.inf)
        fails = ~means["copes"] & (self._objective != CAPACITY)
        return means.iloc[np.lexsort((score, fails))]


def optimize(
    scenario: Scenario,
    objective: str = "mean_journey_s",
    budget: int = 100,
    seed: int = 1,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Progress = lambda done, total: None,
) -> Search:
    """Use at most `budget` runs."""
    objective = find_measure(objective, "objective")
    check_count("budget", budget)
    if budget < LEAST_BUDGET:
        raise InputError(f"budget: give at least {LEAST_BUDGET} runs.")
    if scenario.demand.total < 1:
        raise InputError(f"{scenario.source}: demand: there is nobody to optimize for. Add some.")
    if scenario.settings.running.model == "bauer":
        Service(scenario, "htom")  # which says why nothing may skip a station
    warnings = list(scenario.warnings)
    yardsticks = _fitting(scenario, YARDSTICKS, warnings)
    proposed, estimated = propose(scenario, objective, round(budget * _FIRST_ROUND))
    named = _named([table for table in proposed if table not in yardsticks.values()])
    candidates = _fitting(scenario, named, warnings)
    with Runner(scenario, jobs, cluster) as runner:
        trials = _Trials(scenario, objective, check_seed(seed), runner, progress, budget)
        tried, finalists = _race(trials, candidates, budget)
        room = (budget - trials.spent) // 2
        kept = list(yardsticks)[: max(room - 1, 2)]
        field = {name: yardsticks[name] for name in kept} | {
            name: candidates[name] for name in finalists[: room - len(kept)]
        }
        replications = (budget - trials.spent) // len(field)
        fresh = trials.run(field, range(_FRESH, _FRESH + replications))
    ranking = _ranking(fresh, trials.ranked(fresh), field, objective)
    warnings += [
        f"{name} cannot carry the flow or the demand."
        for name in ranking["scheme"][~ranking["copes"]]
    ]
    shared = basis([Service(scenario, "all-stop")])
    return Search(
        scenario, objective, shared, ranking, tried, budget, estimated, replications, warnings
    )


def _race(
    trials: _Trials, candidates: dict[str, Table], budget: int
) -> tuple[pd.DataFrame, list[str]]:
    """Every candidate's means on the search's seeds, and the finalists."""
    if not candidates:
        return pd.DataFrame(columns=["scheme", "mean_journey_s", "net_kwh", "copes"]), []
    runs = trials.run(candidates, [1])
    leaders = list(trials.ranked(runs).index[: int(budget * _SECOND_ROUND / 2)])
    if len(leaders) > _FINALISTS:
        runs = pd.concat([runs, trials.run({name: candidates[name] for name in leaders}, [2, 3])])
        order = trials.ranked(runs[runs["scheme"].isin(leaders)])
    else:
        order = trials.ranked(runs)
    return trials.ranked(runs).reset_index(), list(order.index[:_FINALISTS])


def _named(tables: list[Table]) -> dict[str, Table]:
    named: dict[str, Table] = {}
    for table in tables:
        name = describe(table)
        named[f"{name} ({len(named) + 1})" if name in named else name] = table
    return named


def _fitting(
    scenario: Scenario, patterns: dict[str, Table], warnings: list[str]
) -> dict[str, Table]:
    fitting = {}
    for name, table in patterns.items():
        try:
            Service(scenario.set({f"schemes.{BEST}": table}), BEST)
            fitting[name] = table
        except InputError as error:
            if name == "all-stop":
                raise
            warnings.append(f"{name} was not tried: {error}")
    return fitting


def _ranking(
    fresh: pd.DataFrame, means: pd.DataFrame, field: dict[str, Table], objective: str
) -> pd.DataFrame:
    """All-stop stays the winner unless the leader clearly beats it, or it cannot cope."""
    rows = pd.DataFrame(side_by_side(fresh, [objective])).set_index("scheme").loc[means.index]
    leader = rows.iloc[0]
    clear = direction_of(leader) * sign_of_better(objective) > 0
    rescues = means["copes"].iloc[0] and not means["copes"]["all-stop"]
    order = list(means.index) if clear or rescues else ["all-stop", *means.index.drop("all-stop")]
    ranking = rows.drop(columns="copes").join(means.drop(columns="runs")).loc[order].reset_index()
    ranking.insert(0, "rank", range(1, len(ranking) + 1))
    return ranking.assign(settings=[field[name] for name in order])
