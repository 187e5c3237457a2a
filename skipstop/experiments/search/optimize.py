"""Simulating the proposed patterns, and confirming the best on seeds that the search never saw."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from skipstop.agents.cast import Cast
from skipstop.errors import InputError
from skipstop.experiments.basis import basis
from skipstop.experiments.change import change_of
from skipstop.experiments.runner.arguments import check_count
from skipstop.experiments.runner.jobs import Job, Outcome, replication_seed
from skipstop.experiments.runner.runner import Progress, Runner
from skipstop.experiments.search.candidates import Table, describe, propose
from skipstop.experiments.search.ranking import BASELINE, final_ranking, ranked
from skipstop.experiments.search.subject import BEST, Subject
from skipstop.experiments.throughput.tube import Part, tube_capacity
from skipstop.model import check_seed
from skipstop.results.metrics import CAPACITY, MEASURES, find_measure
from skipstop.results.overload import NOT_COMPARABLE, Overload, find_overloads
from skipstop.results.result import Result
from skipstop.scenario import Scenario
from skipstop.schedules.frequency import Frequency
from skipstop.schedules.plan import Plan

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
    """`ranking` has the finalists and the yardsticks on fresh seeds, the winner first.

    `line` names the line whose patterns they are. It is empty for a plain `[line]`.
    """

    scenario: Scenario
    objective: str
    basis: str
    ranking: pd.DataFrame
    tried: pd.DataFrame
    budget: int
    estimated: int
    replications: int
    warnings: list[str]
    overloads: dict[str, Overload]
    line: str = ""

    @property
    def winner(self) -> str | None:
        """None if nothing copes."""
        first = self.ranking.iloc[0]
        return first["scheme"] if first["copes"] else None

    @property
    def improves(self) -> bool:
        """Whether the search found something better than all-stop."""
        return self.winner not in (None, BASELINE)

    @property
    def baseline(self) -> Any:
        """All-stop's row of the ranking."""
        return self.ranking[self.ranking["scheme"] == BASELINE].iloc[0]

    @property
    def verdict(self) -> str:
        label = MEASURES[self.objective].label.lower()
        if self.winner is None:
            return (
                f"None of the ranked patterns copes, so none is best: {self.overloads[BASELINE]}."
            )
        if not self.improves:
            return f"Nothing that was tried clearly beats all-stop on {label}."
        if BASELINE in self.overloads:
            return (
                f"Of the patterns that cope, {self.winner} ranks first on {label}. "
                f"{self.overloads[BASELINE]}, so no change against it can be given."
            )
        change = change_of(self.ranking.iloc[0], self.baseline)
        return f"{self.winner} is best on {label}: {change} against all-stop."

    @property
    def winning_scenario(self) -> Scenario:
        """The scenario with the winner, if there is one, as its scheme `best`."""
        subject, tables = Subject.named(self.scenario, self.line), {}
        rivals = [name for name in (BASELINE, "htom") if name in set(self.ranking["scheme"])]
        if subject.has_others and "htom" in rivals:
            rivals[-1] = f"htom-on-{self.line}"
            tables[f"schemes.{rivals[-1]}"] = subject.only_here("htom")
        if self.winner is None:
            return self.scenario.set({**tables, "service.schemes": rivals})
        winning = subject.running(self.ranking["settings"].iloc[0])
        return winning.set({**tables, "service.schemes": [*rivals, BEST]})


class _Trials:
    """Runs named patterns, and keeps every outcome."""

    def __init__(
        self,
        subject: Subject,
        objective: str,
        seed: int,
        runner: Runner,
        progress: Progress,
        budget: int,
    ) -> None:
        self._subject, self._seed, self._runner = subject, seed, runner
        # A job measures the network's tightest part, which may be on another line.
        own_part = objective == CAPACITY and subject.has_others
        self._extract = partial(_capacity_of, subject.number) if own_part else None
        self._capacity = objective == CAPACITY and not own_part
        self._progress: Progress = lambda done, total: progress(done, budget)
        self._outcomes: dict[str, list[Outcome]] = {}
        self.spent = 0

    def run(self, patterns: dict[str, Table], replications: Sequence[int]) -> pd.DataFrame:
        written = {name: self._subject.running(table).written for name, table in patterns.items()}
        plan = [(name, number) for number in replications for name in patterns]
        jobs = [
            Job(
                i,
                written[name],
                BEST,
                replication_seed(self._seed, n),
                extract=self._extract,
                capacity=self._capacity,
            )
            for i, (name, n) in enumerate(plan)
        ]
        finished = self._runner.run_all(jobs, self._progress, self.spent)
        self.spent += len(jobs)
        rows = []
        for (name, _), outcome in zip(plan, finished, strict=True):
            self._outcomes.setdefault(name, []).append(outcome)
            rows.append({"scheme": name} | outcome.figures | (outcome.extracted or {}))
        return pd.DataFrame(rows)

    @property
    def overloads(self) -> dict[str, Overload]:
        """The patterns that did not cope in some run so far, on whatever seed."""
        return find_overloads(
            {name: [o.shortfalls for o in own] for name, own in self._outcomes.items()}
        )

    def services(self, names: Iterable[str]) -> list[str]:
        return [str(Frequency.spanning(o.frequency for o in self._outcomes[n])) for n in names]


def _capacity_of(line: int, result: Result) -> dict[str, Any]:
    """The tightest of the line and the trunks that it runs on."""
    plan, trunks = Plan(result.scenario, result.scheme), result.scenario.network.trunks
    parts: list[Part] = [line, *(trunk for trunk in trunks if line in trunk.lines)]
    tightest = min(tube_capacity(plan, result.seed, Cast(), part) for part in parts)
    return {CAPACITY: tightest.wagons_per_hour}


def optimize(
    scenario: Scenario,
    objective: str = "mean_journey_s",
    budget: int = 100,
    seed: int = 1,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Progress = lambda done, total: None,
    line: str | None = None,
) -> Search:
    """Use at most `budget` runs. On a network, only `line` gets the patterns."""
    subject = Subject.named(scenario, line)
    objective = find_measure(objective, "objective")
    check_count("budget", budget)
    if budget < LEAST_BUDGET:
        raise InputError(f"budget: give at least {LEAST_BUDGET} runs.")
    if subject.alone.demand.total < 1:
        raise InputError(f"{scenario.source}: demand: there is nobody to optimize for. Add some.")
    if scenario.settings.running.model == "bauer":
        Plan(scenario, "htom")  # which says why nothing may skip a station
    warnings = list(scenario.warnings)
    yardsticks = _fitting(subject, YARDSTICKS, warnings)
    proposed, estimated = propose(subject, objective, round(budget * _FIRST_ROUND))
    named = _named([table for table in proposed if table not in yardsticks.values()])
    candidates = _fitting(subject, named, warnings)
    with Runner(scenario, jobs, cluster) as runner:
        trials = _Trials(subject, objective, check_seed(seed), runner, progress, budget)
        tried, finalists = _race(trials, candidates, objective, budget)
        room = (budget - trials.spent) // 2
        kept = list(yardsticks)[: max(room - 1, 2)]
        field = {name: yardsticks[name] for name in kept} | {
            name: candidates[name] for name in finalists[: room - len(kept)]
        }
        replications = (budget - trials.spent) // len(field)
        fresh = trials.run(field, range(_FRESH, _FRESH + replications))
    overloads = trials.overloads
    fresh["copes"] = ~fresh["scheme"].isin(overloads)
    ranking = final_ranking(fresh, objective)
    names = ranking["scheme"]
    ranking = ranking.assign(settings=[field[n] for n in names], service=trials.services(names))
    tried["service"] = trials.services(tried["scheme"])
    warnings += [
        f"{overloads[name]}, so its figures are {NOT_COMPARABLE}."
        for name in names[~ranking["copes"]]
    ]
    shared = basis([Plan(scenario, "all-stop")])
    if subject.has_others:
        shared += f"; patterns for the line {subject.name}, with all-stop on the rest"
    return Search(
        scenario,
        objective,
        shared,
        ranking,
        tried,
        budget,
        estimated,
        replications,
        warnings,
        overloads,
        subject.name,
    )


def _race(
    trials: _Trials, candidates: dict[str, Table], objective: str, budget: int
) -> tuple[pd.DataFrame, list[str]]:
    """Every candidate's means on the search's seeds, and the finalists."""
    if not candidates:
        return pd.DataFrame(columns=["scheme", "mean_journey_s", "net_kwh", "copes"]), []
    runs = trials.run(candidates, [1])
    leaders = list(ranked(runs, objective).index[: int(budget * _SECOND_ROUND / 2)])
    if len(leaders) > _FINALISTS:
        runs = pd.concat([runs, trials.run({name: candidates[name] for name in leaders}, [2, 3])])
        order = ranked(runs[runs["scheme"].isin(leaders)], objective)
    else:
        order = ranked(runs, objective)
    return ranked(runs, objective).reset_index(), list(order.index[:_FINALISTS])


def _named(tables: list[Table]) -> dict[str, Table]:
    named: dict[str, Table] = {}
    for table in tables:
        name = describe(table)
        named[f"{name} ({len(named) + 1})" if name in named else name] = table
    return named


def _fitting(subject: Subject, patterns: dict[str, Table], warnings: list[str]) -> dict[str, Table]:
    fitting = {}
    for name, table in patterns.items():
        try:
            Plan(subject.running(table), BEST)
            fitting[name] = table
        except InputError as error:
            if name == "all-stop":
                raise
            warnings.append(f"{name} was not tried: {error}")
    return fitting
