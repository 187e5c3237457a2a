"""One route of a feed as a scenario and a table of stations."""

import csv
import io
import json
import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skipstop.calibration.pattern import Stops, main_pattern
from skipstop.calibration.peak import Peak, busiest_hour, ordinary_day
from skipstop.calibration.positions import positions_m
from skipstop.errors import InputError
from skipstop.readers import limits
from skipstop.readers.clock import HOUR_S, format_clock
from skipstop.readers.gtfs.feed import Feed
from skipstop.readers.gtfs.routes import FeedTrip, find_route, read_trips
from skipstop.readers.gtfs.stations import Station
from skipstop.readers.names import shield

# A feed says nothing of the stock. These are typical, by mode: top speed in km/h, dwell in s.
_TYPICAL = {"metro": (80, 30), "rail": (100, 40)}
_ON_STREET = (50, 20)
_WAGONS, _WAGON_M, _MARGIN_M = 4, 20, 5
_CLOSEST_M = 40
# Scheduled sections shorter than this are too coarsely rounded to tell a speed from.
_TELLING_SECTION_S = 150

_SCENARIO = """\
{about}
format = 1
name = {name}
notes = "Stations and service from GTFS; typical stock and signalling."
start = "{start}"             # the busiest hour
end = "{end}"

[line]
stations = "stations.csv"

[wagon]                     # typical values: put in your own
length_m = {length_m}
capacity = 250
max_speed_kmh = {top_kmh}
accel_ms2 = 1.0
brake_ms2 = 1.0
mass_t = 33
passenger_kg = 70
rotary_allowance = 1.08
resistance_n = [500, 8, 0.6]
nose_drag = 6
traction_efficiency = 0.85
regen_efficiency = 0.5
auxiliary_kw = 15

[signalling]                # the verdict on capacity hangs on these
system = "moving-block"
margin_m = {margin_m}
reaction_s = 1

[dwell]
model = "fixed"
seconds = {dwell_s:g}                # {dwell_source}

[demand]
passengers_per_hour = {passengers} # synthetic. For measured demand, replace this line with:
# file = "trips.csv"        # a long table, or a matrix with rows = "origin" or "destination"

[service]
wagons_per_hour = {flow}       # {trains} trains an hour, times consist_wagons
consist_wagons = {wagons}          # not in the feed: if you change it, change the flow too
turnaround_s = 180
schemes = ["all-stop", "ltom", "htom"]
"""


@dataclass(frozen=True)
class Draft:
    """`files` are the scenario and its stations. `scheduled_s` is the time from end to end."""

    route: str
    files: dict[str, bytes]
    notes: list[str]
    scheduled_s: float | None


def draft_scenario(feed: Feed, wanted: str) -> Draft:
    route, notes = find_route(feed, wanted), list[str]()
    trips = read_trips(feed, route)
    today = ordinary_day(feed, trips, notes)
    stops = main_pattern(today, notes)
    limits.at_most(len(stops), limits.STATIONS, f"{feed.name}: stations", "Choose another route.")
    along_m = np.round(positions_m(feed, stops, trips, notes))
    peak = busiest_hour(stops, today)
    notes.append(
        f"The busiest hour is from {format_clock(peak.start_s)}, with {peak.trains_per_hour} "
        "trains one way."
    )
    timed = _whole_trips(stops, today, peak)
    kept = _far_enough_apart(stops, along_m, notes)
    top_kmh, dwell_s = _TYPICAL.get(route.mode, _ON_STREET)
    stood_s = [s for trip in timed for s in (trip.departures_s - trip.arrivals_s)[1:-1] if s >= 0]
    stated_s = float(np.median(stood_s)) if stood_s else 0.0
    about = (
        line for note in (f"Route {route.id} of {feed.name}.", *notes) for line in _comment(note)
    )
    text = _SCENARIO.format(
        about="\n".join(about),
        name=json.dumps(_printable(route.title), ensure_ascii=False),
        start=format_clock(peak.start_s),
        end=format_clock(peak.start_s + HOUR_S),
        length_m=min(_WAGON_M, int(np.diff(along_m[kept]).min() / _WAGONS) - _MARGIN_M),
        top_kmh=max(top_kmh, _speed_needed_kmh(timed, stops, along_m)),
        margin_m=_MARGIN_M,
        dwell_s=stated_s or dwell_s,
        dwell_source="the feed's median" if stated_s else "typical: the feed gives none",
        passengers=peak.trains_per_hour * 600,
        flow=peak.trains_per_hour * _WAGONS,
        trains=peak.trains_per_hour,
        wagons=_WAGONS,
    )
    files = {
        "scenario.toml": text,
        "stations.csv": _stations_csv([stops[i] for i in kept], along_m[kept]),
    }
    scheduled_s = float(np.median([trip.arrivals_s[-1] for trip in timed])) if timed else None
    return Draft(
        route.title, {name: text.encode() for name, text in files.items()}, notes, scheduled_s
    )


def _whole_trips(stops: Stops, trips: Sequence[FeedTrip], peak: Peak) -> list[FeedTrip]:
    """Trips from end to end that have times; those of the peak, if it has any."""
    whole = [t for t in trips if stops in (t.stations, t.stations[::-1]) and t.arrivals_s[-1] > 0]
    in_peak = [
        t for t in whole if any(abs(s - peak.start_s - HOUR_S / 4) < HOUR_S for s in t.starts_s)
    ]
    return in_peak or whole


def _speed_needed_kmh(trips: Sequence[FeedTrip], stops: Stops, along_m: np.ndarray) -> int:
    """A top speed that the fastest long section's scheduled mean speed calls for."""
    means_ms = [0.0]
    for trip in trips[:1]:
        sections_m = np.diff(along_m)[:: 1 if trip.stations == stops else -1]
        run_s = trip.arrivals_s[1:] - trip.departures_s[:-1]
        means_ms += (
            sections_m[run_s >= _TELLING_SECTION_S] / run_s[run_s >= _TELLING_SECTION_S]
        ).tolist()
    return min(10 * math.ceil(1.1 * 3.6 * max(means_ms) / 10), 320)


def _far_enough_apart(stops: Stops, along_m: np.ndarray, notes: list[str]) -> list[int]:
    kept = [0]
    for index in range(1, len(stops)):
        if along_m[index] - along_m[kept[-1]] >= _CLOSEST_M:
            kept.append(index)
        else:
            notes.append(
                f"Left out: {stops[index].name}, within {_CLOSEST_M} m of the stop before."
            )
    if len(kept) < 2:
        raise InputError("the route's stops are all in one place. Check stop_lat and stop_lon.")
    return kept


def _stations_csv(stops: Sequence[Station], along_m: np.ndarray) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["station", "position_m", "code", "lat", "lon"])
    uses = Counter(stop.name for stop in stops)
    for stop, position_m in zip(stops, along_m, strict=True):
        name = stop.name if uses[stop.name] == 1 else f"{stop.name} ({stop.ids[0]})"
        writer.writerow(
            [shield(name), int(position_m), shield("|".join(stop.ids)), stop.lat, stop.lon]
        )
    return text.getvalue()


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _comment(note: str) -> list[str]:
    return textwrap.wrap(_printable(note), 100, initial_indent="# ", subsequent_indent="#   ")
