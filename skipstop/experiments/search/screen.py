"""Ranking schemes by the estimate that suits the objective."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from skipstop.experiments.search.estimate import Estimator
from skipstop.experiments.search.subject import Subject
from skipstop.results.metrics import CAPACITY, COST
from skipstop.scenario.line import UP
from skipstop.schedules.pattern import Scheme

T = TypeVar("T", bound=Scheme)

_ENERGY_UNITS = ("_kwh", "_wh_", "_kw")
# Enough for the quicker of two that are otherwise equal to come first.
_TIE = 1e-7


class Screen:
    def __init__(self, subject: Subject, objective: str) -> None:
        self.estimator, self.objective = Estimator(subject.scenario, subject.number), objective
        self.line = subject.alone.line
        self.way = self.estimator.surveyor.way(self.line.order(UP))
        self._scores: dict[str, float] = {}

    @property
    def estimated(self) -> int:
        return len(self._scores)

    def score(self, scheme: Scheme) -> float:
        """Lower is better."""
        if repr(scheme) not in self._scores:
            self._scores[repr(scheme)] = self._score(scheme)
        return self._scores[repr(scheme)]

    def descend(self, at: T, neighbours: Callable[[T], Iterator[T]]) -> Iterator[T]:
        """Each step to the best neighbour, for as long as that is better."""
        while self.score(best := min(neighbours(at), key=self.score, default=at)) < self.score(at):
            yield (at := best)

    def _score(self, scheme: Scheme) -> float:
        if self.objective == CAPACITY:
            return -self.estimator.probe(scheme)
        estimate = self.estimator.estimate(scheme)
        if self.objective == COST:
            return estimate.cost + _TIE * estimate.journey_s
        if any(unit in self.objective for unit in _ENERGY_UNITS):
            return estimate.net_kwh + _TIE * estimate.journey_s
        return estimate.perceived_s if self.objective == "mean_perceived_s" else estimate.journey_s
