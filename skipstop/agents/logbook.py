"""What a run writes down as it goes."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np

from skipstop.schedules.timetable import Trip


@dataclass(slots=True, eq=False)
class Call:
    """One stop of one vehicle. `index` is its place in the trip, `number` in the logbook.

    `lost_s` is the time spent waiting for other vehicles or an incident, on the way here and here.
    """

    number: int
    vehicle: int
    trip: Trip
    index: int
    arrived_s: float
    departed_s: float = math.nan
    needed_s: float = 0.0
    lost_s: float = 0.0
    boarded: int = 0
    boarded_uncounted: int = 0
    alighted: int = 0
    left_behind: int = 0
    load: int = 0
    tunnel_stops: int = 0

    @property
    def station(self) -> int:
        return self.trip.course.stations[self.index]

    @property
    def ends_trip(self) -> bool:
        """Whether this is the trip's last call, and over."""
        return self.index == len(self.trip.course.stations) - 1 and not math.isnan(self.departed_s)


def calls_by_trip(calls: Iterable[Call]) -> dict[Trip, list[Call]]:
    """The calls of each trip that is over, in the order in which the trips began."""
    by_trip: dict[Trip, list[Call]] = defaultdict(list)
    for call in calls:
        by_trip[call.trip].append(call)
    return {trip: made for trip, made in by_trip.items() if made[-1].ends_trip}


def _floats(values: np.ndarray) -> "memoryview[float]":
    return cast("memoryview[float]", values.data)


class Logbook:
    """Passengers are rows of arrays, written through memory views, which are quick to index.

    The first `counted` rows are those who enter in the run; the rest only keep the line busy.
    """

    def __init__(self, counted: int, uncounted: int) -> None:
        passengers = counted + uncounted
        self.arrived_s = _floats(np.full(passengers, np.nan))
        self.ride_s = _floats(np.zeros(passengers))
        self.first_call = np.full(passengers, -1, np.int32).data
        self.left_behind = np.zeros(passengers, np.int32).data
        self.extra_wait_s = _floats(np.zeros(passengers))
        self.transfers = np.zeros(passengers, np.int16).data
        self.counted = counted
        self.delivered = 0
        self.calls: list[Call] = []
        self.trips = 0
        self.mid_line: list[list[tuple[float, Trip]]] = [[], []]  # passings, by direction
        self.standby_wagon_s = 0.0
        self.fleet = 0
        self.gates_s = np.zeros(passengers)  # held outside by an entry limit that never lifts
