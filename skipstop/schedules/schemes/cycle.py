"""Single wagons that repeat a cycle of hops. Dobrev's HTOM is the cycle 1-2-3-4."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import accumulate, count

from skipstop.schedules.pattern import Pattern, Way

HTOM_HOPS = (1, 2, 3, 4)
HTOM_BERTHS = (3, 4, 2, 1)


def default_berths(hops: Sequence[int]) -> tuple[int, ...]:
    """From rear to front: the paper's order for its hops, else the shortest hop foremost."""
    return HTOM_BERTHS if tuple(hops) == HTOM_HOPS else tuple(sorted(set(hops), reverse=True))


@dataclass(frozen=True)
class Cycle:
    """Class c calls at station c and then after each hop, modulo the sum of the hops.

    `berths` lists the hops by their sub-platform from rear to front, `order` the classes as they
    leave. Every wagon also calls at the terminals and the `hubs`.
    """

    name: str = "htom"
    hops: Sequence[int] = HTOM_HOPS
    berths: Sequence[int] | None = None
    order: Sequence[int] | None = None
    hubs: Collection[str] = ()

    def patterns(self, way: Way) -> list[Pattern]:
        descending = range(sum(self.hops) - 1, -1, -1)
        return [self._pattern(wagon_class, way) for wagon_class in self.order or descending]

    def _pattern(self, wagon_class: int, way: Way) -> Pattern:
        period, last = sum(self.hops), len(way.stations) - 1
        hop_from = dict(zip(accumulate((0, *self.hops)), self.hops, strict=False))
        berth_of = {h: i for i, h in enumerate(reversed(self.berths or default_berths(self.hops)))}

        def phase(station: int) -> int:
            return (station - wagon_class) % period

        def berth(station: int) -> int:
            """That of the hop to the cycle's next call, or else of the hop that is under way."""
            ahead = next(n for n in count(1) if phase(station + n) in hop_from)
            under_way = hop_from[max(start for start in hop_from if start <= phase(station))]
            return berth_of.get(ahead, berth_of[under_way])

        calls = [
            station
            for station, name in enumerate(way.stations)
            if station in (0, last) or phase(station) in hop_from or name in self.hubs
        ]
        return Pattern(calls, berths=[*map(berth, calls[:-1]), 0])
