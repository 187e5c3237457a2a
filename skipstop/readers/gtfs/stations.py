"""A feed's stops, merged into stations."""

import math
from dataclasses import dataclass, field

from skipstop.readers.gtfs.feed import Feed
from skipstop.readers.names import fold, tidy
from skipstop.readers.tables import Column

EARTH_RADIUS_M = 6_371_009
# Stops of one name and no parent are one station's platforms if they are this near.
_SAME_STATION_M = 300


@dataclass(eq=False)
class Station:
    name: str
    lat: float
    lon: float
    ids: list[str] = field(default_factory=list)
    served: bool = False  # whether any trip lets people on or off here

    def distance_m(self, other: "Station") -> float:
        """Along the great circle."""
        lat, other_lat = math.radians(self.lat), math.radians(other.lat)
        across = math.sin(math.radians(other.lon - self.lon) / 2) ** 2
        chord = math.sin((other_lat - lat) / 2) ** 2 + math.cos(lat) * math.cos(other_lat) * across
        return 2 * EARTH_RADIUS_M * math.asin(min(math.sqrt(chord), 1))


class Stations:
    def __init__(self, feed: Feed) -> None:
        required = ["stop_id", "stop_name", "stop_lat", "stop_lon"]
        rows = feed.records("stops.txt", required, ["parent_station"])
        self._stops = {row["stop_id"]: row for row in rows}
        self._by_name: dict[str, list[Station]] = {}

    def of(self, stop_ids: Column) -> list[Station]:
        """The station of each row's stop."""
        distinct = [self._station(stop_id, stop_ids) for stop_id in stop_ids.cells]
        return [distinct[code] for code in stop_ids.codes.tolist()]

    def _station(self, stop_id: str, column: Column) -> Station:
        if stop_id not in self._stops:
            column.refuse_cell(stop_id, "is not in stops.txt. Correct the feed.")
        family = [self._stops[stop_id]]
        while len(family) < 3 and (parent := family[0]["parent_station"]) in self._stops and parent:
            family.insert(0, self._stops[parent])  # a boarding area, its platform, its station
        place = next(filter(None, map(_place, family)), None)
        if place is None:
            column.refuse_cell(stop_id, "has no latitude and longitude in stops.txt. Add them.")
        top_id = family[0]["stop_id"]
        new = Station(
            tidy(next((s["stop_name"] for s in family if s["stop_name"]), top_id)), *place
        )
        namesakes = self._by_name.setdefault(fold(new.name), [])
        near = (s for s in namesakes if top_id in s.ids or s.distance_m(new) < _SAME_STATION_M)
        station = next(near, new)
        if station is new:
            namesakes.append(new)
        if top_id not in station.ids:
            station.ids.append(top_id)
        return station


def _place(stop: dict[str, str]) -> tuple[float, float] | None:
    try:
        lat, lon = float(stop["stop_lat"]), float(stop["stop_lon"])
    except ValueError:
        return None
    return (lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 and (lat or lon) else None
