"""The one sequence of stations that stands for a route."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from skipstop.errors import listed
from skipstop.readers.gtfs.routes import FeedTrip
from skipstop.readers.gtfs.stations import Station

Stops = tuple[Station, ...]

# A pattern with fewer trips than this share of the commonest one's is an exception. Of the rest,
# those within this share of the longest are full-length.
_REGULAR = 0.1
_FULL_LENGTH = 0.98


def main_pattern(trips: Sequence[FeedTrip], notes: list[str]) -> Stops:
    """The most common full-length pattern, both directions counted together."""
    counts: Counter[Stops] = Counter()
    for trip in sorted(trips, key=lambda trip: trip.direction != "0"):  # direction 0 becomes up
        stops = _until_it_returns(trip.stations)
        counts[stops[::-1] if stops[::-1] in counts else stops] += len(trip.starts_s)
    least = _REGULAR * max(counts.values())
    lengths = {
        stops: sum(a.distance_m(b) for a, b in pairwise(stops))
        for stops, count in counts.items()
        if count >= least
    }
    full = [stops for stops in lengths if lengths[stops] >= _FULL_LENGTH * max(lengths.values())]
    main = max(full, key=lambda stops: (counts[stops], len(stops)))
    notes.append(
        f"The line is the most common full-length pattern, {main[0].name} to {main[-1].name}: "
        f"{len(main)} stations, on {counts[main]:,} of {counts.total():,} trips."
    )
    if any(trip.stations != main == _until_it_returns(trip.stations) for trip in trips):
        notes.append("The route is a loop. It is cut open where it first comes back to a station.")
    if closed := [stop.name for stop in main if not stop.served]:
        notes.append(
            f"The feed lets nobody on or off at {listed(closed)}. That is kept as a station; "
            "delete its row from stations.csv if trains are not to call there."
        )
    notes += _left_out(counts, main)
    return main


def _until_it_returns(stops: Stops) -> Stops:
    return next((stops[:i] for i, stop in enumerate(stops) if stop in stops[:i]), stops)


def _left_out(counts: Counter[Stops], main: Stops) -> list[str]:
    branches: Counter[str] = Counter()
    for stops, count in counts.most_common():
        if off := sorted({stop.name for stop in stops if stop not in main}):
            branches[listed(off, 8)] += count
    return [
        f"Left out: the branch or variant through {names} ({count:,} trips)."
        for names, count in branches.most_common(10)
    ] + [f"Left out: {len(branches) - 10} rarer variants."] * (len(branches) > 10)
