"""What a run writes down as it goes."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from skipstop.schedules.timetable import Trip


@dataclass(slots=True, eq=False)
class Call:
    """One stop of one vehicle. `index` is its place in the trip, `number` in the logbook."""

    number: int
    vehicle: int
    trip: Trip
    index: int
    arrived_s: float
    departed_s: float = float("nan")
    needed_s: float = 0.0
    boarded: int = 0
    alighted: int = 0
    left_behind: int = 0
    load: int = 0
    tunnel_stops: int = 0


def _floats(values: np.ndarray) -> "memoryview[float]":
    return cast("memoryview[float]", values.data)


class Logbook:
    """Passengers are rows of arrays, written through memory views, which are quick to index."""

    def __init__(self, passengers: int) -> None:
        self.arrived_s = _floats(np.full(passengers, np.nan))
        self.ride_s = _floats(np.zeros(passengers))
        self.first_call = np.full(passengers, -1, np.int32).data
        self.left_behind = np.zeros(passengers, np.int32).data
        self.extra_wait_s = _floats(np.zeros(passengers))
        self.transfers = np.zeros(passengers, np.int16).data
        self.passengers = passengers
        self.delivered = 0
        self.calls: list[Call] = []
        self.trips = 0
        self.mid_line: list[list[tuple[float, int]]] = [[], []]  # by direction: time and wagons
        self.standby_wagon_s = 0.0
        self.fleet = 0
