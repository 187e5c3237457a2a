"""Patterns written out as lists of calls, such as an express and a local."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from skipstop.schedules.pattern import Pattern, Way


@dataclass(frozen=True)
class Explicit:
    """Each list of stations is called at in both directions, by `wagons` or a whole consist."""

    name: str
    calls: Sequence[Collection[str]]
    wagons: int | None = None

    def patterns(self, way: Way) -> list[Pattern]:
        wagons = self.wagons or way.consist_wagons
        return [
            Pattern([i for i, name in enumerate(way.stations) if name in calls], wagons)
            for calls in self.calls
        ]
