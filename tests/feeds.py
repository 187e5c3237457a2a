"""Small made-up GTFS feeds."""

import io
import math
import zipfile

from skipstop.calibration.gtfs.draft import draft_scenario
from skipstop.readers.clock import format_clock
from skipstop.readers.gtfs.feed import Feed

DEGREE_M = math.radians(6_371_009)
_WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"


def zipped(files, folder=""):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            archive.writestr(folder + name, content)
    return data.getvalue()


def in_a_row(stops, apart_km=1.0):
    return {stop: (0, at * apart_km) for at, stop in enumerate(stops)}


class MadeUpFeed:
    """`places` has each stop's kilometres east and north. A stop is named as its id by default."""

    def __init__(self, places, names=None):
        self.rows = {
            "stops.txt": ["stop_id,stop_name,stop_lat,stop_lon"],
            "routes.txt": ["route_id,route_type"],
            "trips.txt": ["route_id,service_id,trip_id,direction_id"],
            "stop_times.txt": [
                "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
            ],
            "calendar.txt": [_WEEK, "week,1,1,1,1,1,0,0,20200106,20200327"],
        }
        for stop, (east_km, north_km) in places.items():
            name = (names or {}).get(stop, stop).replace('"', '""')
            place = f"{north_km * 1000 / DEGREE_M},{20 + east_km * 1000 / DEGREE_M}"
            self.add("stops.txt", f'{stop},"{name}",{place}')

    def add(self, file, *rows):
        self.rows.setdefault(file, []).extend(rows)
        return self

    def run(self, stops, run_s=90, dwell_s=30, first_h=7, every_s=600, count=12, **more):
        """Trips each way, unless `one_way`. `run_s` may list the hops, and `unit_s` rounds."""
        route, unit_s = more.get("route", "R"), more.get("unit_s", 1)
        if (row := f"{route},{more.get('kind', 1)}") not in self.rows["routes.txt"]:
            self.add("routes.txt", row)
        runs_s = run_s if isinstance(run_s, list) else [run_s] * (len(stops) - 1)
        for direction, step in enumerate((1,) if more.get("one_way") else (1, -1)):
            for number in range(count):
                trip = f"{more.get('prefix', 't')}{len(self.rows['trips.txt'])}"
                self.add("trips.txt", f"{route},{more.get('service', 'week')},{trip},{direction}")
                left_s = first_h * 3600 + number * every_s
                for at, stop in enumerate(stops[::step]):
                    arrival_s = left_s + (runs_s[::step][at - 1] if at else 0)
                    left_s = arrival_s + dwell_s * (0 < at < len(stops) - 1)
                    times = (_clock(unit_s * round(s / unit_s)) for s in (arrival_s, left_s))
                    barred = int(stop in more.get("barred", ()))
                    self.add(
                        "stop_times.txt", f"{trip},{','.join(times)},{stop},{at},{barred},{barred}"
                    )
        return self

    @property
    def data(self):
        return zipped({name: "\n".join(rows) for name, rows in self.rows.items()})

    def draft(self, *routes, **when):
        return draft_scenario(Feed.of_zip("feed.zip", self.data), routes or ["R"], **when)

    def scenario(self, *routes, **when):
        return self.draft(*routes, **when).scenario()


def _clock(time_s):
    return (format_clock(time_s) + ":00")[:8]
