"""Whether two lists of calls lie along one track, and if so, all their stations in order."""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from skipstop.readers.gtfs.stations import Station

Stops = tuple[Station, ...]  # a ring has its first again as its last

# Where each list has stations that the other lacks, as A and B trains do, a call at all of them may
# lengthen the way by this factor. Beyond the last common station, it may well be a fork.
_BETWEEN, _BEYOND = 1.2, 1.05


class Woven(NamedTuple):
    """`is_guess` is true where only their coordinates gave the order of some stations."""

    stops: Stops
    is_guess: bool


def is_ring(stops: Stops) -> bool:
    return stops[0] is stops[-1]


def length_m(stops: Stops) -> float:
    return sum(a.distance_m(b) for a, b in pairwise(stops))


def weave(line: Stops, other: Stops, most_detour: float = math.inf) -> Woven | None:
    """It keeps the direction of `line`.

    Stations that only one list has count as skipped by the other, unless a call at them lengthens
    the way by more than the factor `most_detour`.
    """
    if is_ring(line):
        return _weave_ring(line, other, most_detour)
    if is_ring(other):
        return None
    woven = (_weave_forwards(line, each, most_detour) for each in (other, other[::-1]))
    return next(filter(None, woven), None)


def _weave_ring(ring: Stops, other: Stops, most_detour: float) -> Woven | None:
    """The ring is cut open at its first station, and so is what runs through there."""
    seam = ring[0]
    if seam in other[1:-1]:
        at = other.index(seam)
        before = _weave_ring(ring, other[: at + 1], most_detour)
        after = before and _weave_ring(before.stops, other[at:], most_detour)
        return after and before and Woven(after.stops, before.is_guess or after.is_guess)
    end = replace(seam)
    for each in (other, other[::-1]):
        opened = (*each[:-1], end if each[-1] is seam else each[-1])
        woven = _weave_forwards((*ring[:-1], end), opened, most_detour)
        if woven and woven.stops[0] is seam and woven.stops[-1] is end:
            return Woven((*woven.stops[:-1], seam), woven.is_guess)
    return None


def _weave_forwards(line: Stops, other: Stops, most_detour: float) -> Woven | None:
    place = {stop: at for at, stop in enumerate(line)}
    common = [(place[stop], at) for at, stop in enumerate(other) if stop in place]
    if not common or common != sorted(common):
        return None
    if len(common) == 1:
        return _end_to_end(line, other)
    (line_first, other_first), (line_last, other_last) = common[0], common[-1]
    parts = [
        _beyond(line[line_first::-1], other[other_first::-1]),
        *(
            _between(line[a : b + 1], other[c : d + 1], most_detour)
            for (a, c), (b, d) in pairwise(common)
        ),
        _beyond(line[line_last:], other[other_last:]),
    ]
    woven = [part for part in parts if part is not None]
    if len(woven) < len(parts):
        return None
    stops = (*woven[0].stops[::-1], *(stop for part in woven[1:] for stop in part.stops[1:]))
    return Woven(stops, any(part.is_guess for part in woven))


def _end_to_end(line: Stops, other: Stops) -> Woven | None:
    """One takes over where the other ends, and leads further away."""
    for first, second in ((line, other), (other, line)):
        if first[-1] is second[0]:
            is_onward = first[-2].distance_m(second[1]) > first[-2].distance_m(first[-1])
            return Woven(first + second[1:], True) if is_onward else None
    return None


def _between(one: Stops, other: Stops, most_detour: float) -> Woven | None:
    """Both lead from one common station to the next."""
    first, last = one[0], one[-1]
    if min(len(one), len(other)) == 2:
        fuller = max(one, other, key=len)
        is_skipped = len(fuller) == 2 or length_m(fuller) / most_detour <= first.distance_m(last)
        return Woven(fuller, False) if is_skipped else None

    def progress(stop: Station) -> float:
        return first.distance_m(stop) - last.distance_m(stop)

    return _interleaved((first, *_merged(one[1:-1], other[1:-1], progress), last), one, other)


def _beyond(one: Stops, other: Stops) -> Woven | None:
    """Both lead outwards from the last common station."""
    if min(len(one), len(other)) == 1:
        return Woven(max(one, other, key=len), False)
    stops = (one[0], *_merged(one[1:], other[1:], one[0].distance_m))
    return _interleaved(stops, one, other, _BEYOND)


def _merged(one: Stops, other: Stops, progress: Callable[[Station], float]) -> Stops:
    return tuple(heapq.merge(one, other, key=progress))


def _interleaved(stops: Stops, one: Stops, other: Stops, most: float = _BETWEEN) -> Woven | None:
    is_straight = length_m(stops) <= most * max(length_m(one), length_m(other))
    return Woven(stops, True) if is_straight else None
