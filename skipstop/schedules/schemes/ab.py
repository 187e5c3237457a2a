"""A/B skip-stop: two kinds of train that share some stations and split the rest."""

from collections.abc import Collection
from dataclasses import dataclass

from skipstop.schedules.pattern import Pattern, Way

# By default this share of the stations between the terminals is served by both kinds.
SHARED_SHARE = 0.25


def busiest(way: Way, how_many: int) -> list[str]:
    """The most used stations between the terminals; among equals, ones spread along the line."""
    usage = {i: round(way.usage[i], 6) for i in range(1, len(way.stations) - 1)}
    if way.direction == "down":  # both directions must break ties alike
        usage = dict(reversed(usage.items()))
    chosen = [0, len(way.stations) - 1]
    for _ in range(min(how_many, len(usage))):
        best = max(usage, key=lambda i: (usage[i], min(abs(i - other) for other in chosen)))
        chosen.append(best)
        del usage[best]
    return [way.stations[i] for i in chosen[2:]]


@dataclass(frozen=True)
class AB:
    """Stations that are not `shared` alternate between A and B, unless `a` lists the A stations.

    `shared_every` counts from the line's first station, whichever way the train runs.
    """

    name: str = "ab"
    shared: Collection[str] | None = None
    a: Collection[str] | None = None
    shared_every: int | None = None
    wagons: int | None = None

    def patterns(self, way: Way) -> list[Pattern]:
        only_a, only_b = self.split(way)
        return [
            Pattern(
                [i for i, name in enumerate(way.stations) if name not in skipped],
                self.wagons or way.consist_wagons,
            )
            for skipped in (only_b, only_a)
        ]

    def split(self, way: Way) -> tuple[set[str], set[str]]:
        """The stations at which only A calls, and those at which only B does."""
        going_up = way.stations if way.direction == "up" else way.stations[::-1]
        between, shared = going_up[1:-1], self.shared
        if shared is None:
            by_rule = (
                going_up[:: self.shared_every]
                if self.shared_every
                else busiest(way, round(SHARED_SHARE * len(between)))
            )
            shared = set(by_rule) - set(self.a or ())
        split = [name for name in between if name not in shared]
        only_a = set(split[::2] if self.a is None else self.a).intersection(split)
        return only_a, set(split) - only_a
