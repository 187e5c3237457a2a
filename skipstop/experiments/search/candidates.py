"""Patterns worth simulating, as the tables that a scenario would hold them in."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, permutations, product, zip_longest
from typing import Any, TypeVar

from skipstop.experiments.search.estimate import Estimator
from skipstop.experiments.search.subject import Subject
from skipstop.results.metrics import CAPACITY
from skipstop.scenario.line import UP
from skipstop.schedules.schemes.ab import AB, busiest
from skipstop.schedules.schemes.cycle import Cycle, default_berths

T = TypeVar("T")
Table = dict[str, Any]

_MOST_HOPS, _LONGEST_HOP, _LONGEST_PERIOD = 5, 10, 21
_MOST_HUBS, _HUBS_TRIED = 6, 12
_ARRANGEMENTS_TRIED = 24
_MOST_FLIPPED_STATIONS = 60


def direct_cycles(longest_period: int, most_berths: int) -> list[tuple[int, ...]]:
    """Cycles with a wagon for every distance, each in just one of its rotations."""
    found = []
    for length in range(1, _MOST_HOPS + 1):
        for rest in product(range(1, min(_LONGEST_HOP, longest_period) + 1), repeat=length - 1):
            hops, period = (1, *rest), 1 + sum(rest)
            if period > longest_period or len(set(hops)) > most_berths:
                continue
            turns = [hops[i:] + hops[:i] for i in range(length)]
            distances = {sum(turn[:count]) % period for turn in turns for count in range(length)}
            if len(distances) == period and hops == min(turns) and hops not in turns[1:]:
                found.append(hops)
    return found


def propose(subject: Subject, objective: str, how_many: int) -> tuple[list[Table], int]:
    """The most promising patterns, and how many were estimated to find them."""
    screen = _Screen(subject, objective)
    cycles = sorted(screen.cycles(), key=screen.score)
    ab = screen.ab_patterns()[: max(how_many // 8, 1)]
    leaders = [screen.arranged(cycle) for cycle in cycles[: max(how_many // 4, 1)]]
    refined = [[best, *screen.with_hubs(best)[::-1], *others] for best, *others in leaders]
    # Estimates miss congestion, so the first places also go to cycles of every period.
    by_period = {sum(cycle.hops): cycle for cycle in reversed(cycles)}
    spread = [
        screen.arranged(cycle)[0]
        for cycle in sorted(by_period.values(), key=screen.score)[: how_many // 3]
    ]
    tiers = [[c for c in tier if c is not None] for tier in zip_longest(*refined)]
    ordered = chain(*tiers[:1], ab, spread, *tiers[1:], cycles)
    tables = {repr(table): table for table in map(_table, ordered)}
    return list(islice(tables.values(), how_many)), screen.estimated


def describe(table: Table) -> str:
    """A short name for a scheme's table."""
    if table["kind"] == "ab":
        return f"A/B, {len(table['shared'])} shared"
    if table["kind"] != "cycle":
        return str(table["kind"])
    parts = [f"cycle {_joined(table['hops'])}"]
    if "berths" in table:
        parts.append(f"berths {_joined(table['berths'])}")
    if "order" in table:
        parts.append(
            f"order in steps of {(table['order'][1] - table['order'][0]) % sum(table['hops'])}"
        )
    if "hubs" in table:
        parts.append(f"{len(table['hubs'])} hub{'s' * (len(table['hubs']) > 1)}")
    return ", ".join(parts)


def _joined(numbers: Sequence[int]) -> str:
    return "-".join(map(str, numbers))


def _table(scheme: Cycle | AB) -> Table:
    if isinstance(scheme, AB):
        return {"kind": "ab", "shared": list(scheme.shared or ()), "a": list(scheme.a or ())}
    usual = tuple(scheme.berths or ()) == default_berths(scheme.hops)
    given = {
        "hops": scheme.hops,
        "berths": None if usual else scheme.berths,
        "order": scheme.order,
        "hubs": scheme.hubs,
    }
    return {"kind": "cycle"} | {key: list(value) for key, value in given.items() if value}


class _Screen:
    def __init__(self, subject: Subject, objective: str) -> None:
        self._estimator, self._objective = Estimator(subject.scenario, subject.number), objective
        self._way = self._estimator.surveyor.way(subject.alone.line.order(UP))
        self._scores: dict[str, float] = {}
        self._arranged: dict[tuple[int, ...], list[Cycle]] = {}

    @property
    def estimated(self) -> int:
        return len(self._scores)

    def score(self, scheme: Cycle | AB) -> float:
        """Lower is better."""
        if repr(scheme) not in self._scores:
            if self._objective == CAPACITY:
                value = -self._estimator.probe(scheme)
            else:
                journey_s, calls = self._estimator.estimate(scheme)
                value = calls + journey_s * 1e-7 if "kwh" in self._objective else journey_s
            self._scores[repr(scheme)] = value
        return self._scores[repr(scheme)]

    def cycles(self) -> list[Cycle]:
        longest = min(max(len(self._way.stations), 3), _LONGEST_PERIOD)
        return [
            Cycle("candidate", hops)
            for hops in direct_cycles(longest, self._estimator.surveyor.berths)
        ]

    def arranged(self, cycle: Cycle) -> list[Cycle]:
        """The berths that let most wagons through, and the same with another order of dispatch."""
        hops, period = tuple(cycle.hops), sum(cycle.hops)
        if hops not in self._arranged:
            layouts = islice(permutations(default_berths(hops)), _ARRANGEMENTS_TRIED)
            probed = (replace(cycle, berths=berths) for berths in layouts)
            best = max(probed, key=lambda each: round(self._estimator.probe(each)))
            steps = (step for step in range(1, period - 1) if math.gcd(step, period) == 1)
            orders = [
                replace(best, order=[turn * step % period for turn in range(period)])
                for step in steps
            ]
            self._arranged[hops] = [best, *sorted(orders, key=self.score)[:1]]
        return self._arranged[hops]

    def with_hubs(self, cycle: Cycle) -> list[Cycle]:
        """Add hubs one at a time while that helps. Each step is a candidate."""
        places = busiest(self._way, _HUBS_TRIED)

        def one_more(at: Cycle) -> Iterator[Cycle]:
            return (replace(at, hubs=[*at.hubs, name]) for name in places if name not in at.hubs)

        steps = list(islice(_descend(cycle, one_more, self.score), _MOST_HUBS))
        return steps[:-1][:1] + steps[-1:]

    def ab_patterns(self) -> list[AB]:
        """For several numbers of shared stations, the best that moving single stations finds."""
        between = list(self._way.stations[1:-1])

        def alternating(shared: list[str]) -> AB:
            return AB("candidate", shared, [name for name in between if name not in shared][::2])

        def moves(at: AB) -> Iterator[AB]:
            for name in between[:_MOST_FLIPPED_STATIONS]:
                shared, a = ([n for n in names or () if n != name] for names in (at.shared, at.a))
                for moved in ((shared, a), (shared, [*a, name]), ([*shared, name], a)):
                    yield AB("candidate", *(sorted(names, key=between.index) for names in moved))

        counts = sorted({len(between) * eighths // 8 for eighths in (1, 2, 4, 6)})
        starts = sorted(
            (alternating(busiest(self._way, count)) for count in counts), key=self.score
        )
        improved = list(
            islice(_descend(starts[0], moves, self.score), 0 if self._objective == CAPACITY else 12)
        )
        return [*improved[-1:], *starts]


def _descend(
    at: T, neighbours: Callable[[T], Iterator[T]], score: Callable[[T], float]
) -> Iterator[T]:
    while score(best := min(neighbours(at), key=score, default=at)) < score(at):
        yield (at := best)
