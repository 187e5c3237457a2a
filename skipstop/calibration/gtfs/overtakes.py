"""Where the timetable has one train pass another, and so needs a loop."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from skipstop.calibration.gtfs.lines import FeedLine, Track
from skipstop.calibration.gtfs.ways import Train, Way
from skipstop.readers.gtfs.stations import Station


class _Passage(NamedTuple):
    """One run of a train over a section, until it leaves or passes the next station."""

    enters_s: float
    leaves_s: float
    way: Way
    train: Train
    start_s: float
    section: int

    def passes_s(self, station: Station) -> float | None:
        first, last = self.train.calls[[0, -1]]
        stops = self.way.stops[first : last + 1]
        if station not in stops:
            return None
        return float(self.start_s + self.train.passing_s[stops.index(station)])


def find_loops(ways: Sequence[Way], notes: list[str]) -> dict[FeedLine, set[Station]]:
    swaps = defaultdict(list)
    for slow, fast in _swaps(ways):
        pair = frozenset((each.train, each.start_s) for each in (slow, fast))
        swaps[pair].append((slow, fast))
    loops, overtakes, placed = defaultdict[FeedLine, set[Station]](set), 0, 0
    for each in swaps.values():
        # Times between calls are estimates, by which a pair may seem to swap and swap back.
        if len(each) % 2:
            slow, fast = max(each, key=lambda pair: pair[0].enters_s)
            overtakes += 1
            if station := _waiting_place(slow, fast):
                loops[slow.way.line].add(station)
                placed += 1
    if overtakes:
        stations = {station for each in loops.values() for station in each}
        notes.append(
            f"The timetable has {overtakes:,} overtakes in the day. "
            f"For {'them' if placed == overtakes else f'{placed:,} of them'}, "
            f"loops are put at {len(stations)} of the stations."
        )
    return loops


def _swaps(ways: Sequence[Way]) -> Iterator[tuple[_Passage, _Passage]]:
    by_track: dict[Track, list[_Passage]] = defaultdict(list)
    for way in ways:
        for train in way.timed:
            offsets_s = np.append(train.passing_s[:-1], train.arrivals_s[-1])
            for start_s in train.starts_s.tolist():
                times_s = (start_s + offsets_s).tolist()
                for at, section in enumerate(range(train.calls[0], train.calls[-1])):
                    passage = _Passage(times_s[at], times_s[at + 1], way, train, start_s, section)
                    by_track[way.tracks[section]].append(passage)
    for passages in by_track.values():
        ahead: list[_Passage] = []
        # Of two that are level, the one that began later is behind, at both ends of a section.
        for passage in sorted(passages, key=lambda each: (each.enters_s, each.start_s)):
            ahead = [each for each in ahead if each.leaves_s >= passage.enters_s]
            order = passage.leaves_s, passage.start_s
            yield from ((each, passage) for each in ahead if (each.leaves_s, each.start_s) > order)
            ahead.append(passage)


def _waiting_place(slow: _Passage, fast: _Passage) -> Station | None:
    """Of the slow train's calls before and after the crossing, that at which they are closer."""
    after = int(np.searchsorted(slow.train.calls, slow.section, "right"))
    gaps_s = {}
    for call in (after, after - 1):
        station = slow.way.stops[slow.train.calls[call]]
        if 0 < call < len(slow.train.calls) - 1 and (passes_s := fast.passes_s(station)):
            arrival_s, departure_s = slow.train.arrivals_s[call], slow.train.departures_s[call]
            offset_s = passes_s - slow.start_s
            gaps_s[station] = max(arrival_s - offset_s, offset_s - departure_s)
    return min(gaps_s, key=gaps_s.__getitem__, default=None)
