"""The tables that go with an imported scenario."""

import csv
import io
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import permutations

from skipstop.calibration.gtfs.lines import FeedLine, unused
from skipstop.calibration.gtfs.ways import Way
from skipstop.readers.clock import format_clock
from skipstop.readers.gtfs.stations import Station
from skipstop.readers.names import fold, shield

Names = Mapping[Station, str]

_NO_WEIGHT = 1e-12  # it must be above 0


def station_names(lines: Sequence[FeedLine]) -> Names:
    """In a scenario, stations of one name are one station. So namesakes get their id too."""
    stops = dict.fromkeys(stop for line in lines for stop in line.stops)
    uses, taken = Counter(fold(stop.name) for stop in stops), set[str]()
    return {
        stop: unused(stop.name + f" ({stop.ids[0]})" * (uses[fold(stop.name)] > 1), taken)
        for stop in stops
    }


def stations_csv(up: Way, names: Names, idle: Collection[Station]) -> str:
    """Where there are `idle` stations, it has weights that keep synthetic demand from them."""
    rows = (
        [shield(names[stop]), int(position_m), shield("|".join(stop.ids)), stop.lat, stop.lon]
        + [_NO_WEIGHT if stop in idle else 1] * bool(idle)
        for stop, position_m in zip(up.stops, up.along_m, strict=True)
    )
    return _csv(["station", "position_m", "code", "lat", "lon", *["weight"] * bool(idle)], rows)


def timetable_csv(ways: Sequence[Way], names: Names) -> str:
    """An arrival is written only where the feed tells it from the departure, or the trip ends."""
    rows, taken, on_network = list[list[str]](), set[str](), len(ways) > 2
    for way in ways:
        stations = [shield(names[stop]) for stop in way.stops]
        runs = ((start_s, train) for train in way.timed for start_s in train.starts_s.tolist())
        for start_s, train in sorted(runs, key=lambda run: run[0]):
            repeat = f" at {format_clock(start_s)}" * (len(train.starts_s) > 1)
            trip = shield(unused(train.trip.id + repeat, taken))
            times_s = (each.tolist() for each in (train.arrivals_s, train.departures_s))
            calls = train.calls.tolist()
            for call, arrival_s, departure_s in zip(calls, *times_s, strict=True):
                ends = call == calls[-1]
                departure = format_clock(start_s + (arrival_s if ends else departure_s))
                arrival = (
                    format_clock(start_s + arrival_s) if ends or arrival_s < departure_s else ""
                )
                rows.append(
                    [trip, stations[call], arrival, departure, *[way.line.name] * on_network]
                )
    return _csv(["trip", "station", "arrival", "departure", *["line"] * on_network], rows)


def even_demand_csv(parts: Iterable[Sequence[str]], trips: float) -> str:
    """So many trips, shared equally among the pairs of stations within each part."""
    pairs = [pair for part in parts for pair in permutations(map(shield, part), 2)]
    count = f"{trips / max(len(pairs), 1):.6f}"
    return _csv(["origin", "destination", "count"], ([*pair, count] for pair in pairs))


def _csv(header: list[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    text.write(",".join(header) + "\n")
    # In quotes, nothing that a name holds can be taken for a separator.
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue()
