"""A/B skip-stop: two kinds of consist that share some stations and split the rest."""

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
    """Stations that are not `shared` alternate between A and B, unless `a` lists the A stations."""

    name: str = "ab"
    shared: Collection[str] | None = None
    a: Collection[str] | None = None

    def patterns(self, way: Way) -> list[Pattern]:
        between = way.stations[1:-1]
        shared = self.shared
        if shared is None:
            shared = set(busiest(way, round(SHARED_SHARE * len(between)))) - set(self.a or ())
        split = [name for name in between if name not in shared]
        going_up = split if way.direction == "up" else split[::-1]
        only_a = set(going_up[::2] if self.a is None else self.a).intersection(split)
        return [
            Pattern(
                [i for i, name in enumerate(way.stations) if name not in skipped],
                way.consist_wagons,
            )
            for skipped in (set(split) - only_a, only_a)
        ]
