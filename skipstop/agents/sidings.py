"""Where a failed vehicle stands out of the way in mid-trip."""

import math
from collections.abc import Sequence
from functools import partial

from skipstop.agents.calendar import Calendar
from skipstop.agents.running_line import RunningLine
from skipstop.agents.vehicle import Vehicle


class Sidings:
    """`vehicles` has each until it is back on the running line. `calendars` are by line."""

    def __init__(self, line: RunningLine, calendars: Sequence[Calendar]) -> None:
        self._line, self._calendars = line, calendars
        self.vehicles: list[Vehicle] = []

    def take(self, vehicle: Vehicle) -> None:
        self._line.take_off(vehicle)
        self.vehicles.append(vehicle)

    def keep(self, vehicle: Vehicle, now_s: float) -> None:
        """For as long as the vehicle was told, which may be until somebody releases it."""
        if vehicle.siding_s is not None and vehicle.siding_s < math.inf:
            calendar = self._calendars[vehicle.trip.course.line]
            calendar.at(now_s + vehicle.siding_s, partial(_release, vehicle))

    def send_back(self, vehicle: Vehicle) -> None:
        if vehicle in self.vehicles and vehicle.row < 0:
            self._line.admit(vehicle)

    def give_up(self, vehicle: Vehicle) -> bool:
        """The vehicle has joined the running line. Returns whether it came from here."""
        if vehicle not in self.vehicles:
            return False
        self.vehicles.remove(vehicle)
        return True

    @property
    def are_clear(self) -> bool:
        """Whether no trip is left to finish."""
        return all(vehicle.withdrawn for vehicle in self.vehicles)


def _release(vehicle: Vehicle, now_s: float) -> None:
    vehicle.release()
