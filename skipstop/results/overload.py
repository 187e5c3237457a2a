"""A scheme that does not cope in some replication. Its figures are compared with nothing."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from skipstop.results.shortfalls import Shortfall
from skipstop.scenario.labels import scheme_label

NOT_COMPARABLE = "not comparable"


class Overload(NamedTuple):
    """`place` is where it most often shows, or empty where that is not known."""

    scheme: str
    place: str = ""

    def __str__(self) -> str:
        return together([self])


def find_overload(scheme: str, runs: Iterable[Sequence[Shortfall]]) -> Overload | None:
    """From the shortfalls of each of a scheme's runs."""
    places = Counter(each.place for shortfalls in runs for each in shortfalls if each.kind.overload)
    if not places:
        return None
    return Overload(scheme, next((place for place, _ in places.most_common() if place), ""))


def find_overloads(runs: Mapping[str, Iterable[Sequence[Shortfall]]]) -> dict[str, Overload]:
    """Those of these schemes that do not cope."""
    found = (find_overload(scheme, shortfalls) for scheme, shortfalls in runs.items())
    return {each.scheme: each for each in found if each}


def together(overloads: Iterable[Overload]) -> str:
    """Such as `LTOM and HTOM do not cope at Mill (up); A/B does not cope at Quay (down)`."""
    by_place: dict[str, list[str]] = {}
    for each in overloads:
        by_place.setdefault(each.place, []).append(scheme_label(each.scheme))
    return "; ".join(
        f"{joined(names)} {'do' if names[1:] else 'does'} not cope{' at ' * bool(place)}{place}"
        for place, names in by_place.items()
    )


def joined(names: Sequence[str]) -> str:
    """`a`, `a and b`, or `a, b and c`."""
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
