"""The vehicles that are on the track, or are waiting to join it."""

from skipstop.agents.vehicle import Vehicle
from skipstop.track import Track


class RunningLine:
    """`vehicles` are by their row of the track."""

    def __init__(self, track: Track) -> None:
        self._track = track
        self.vehicles: dict[int, Vehicle] = {}

    def admit(self, vehicle: Vehicle) -> None:
        """The vehicle joins at its berth, once the line is clear."""
        course = vehicle.trip.course
        row = self._track.add(course.direction, vehicle.wagons, course.stops_m[vehicle.index])
        vehicle.row, self.vehicles[row] = row, vehicle
        self._track.enter(row, vehicle.stop.entry_m)

    def take_off(self, vehicle: Vehicle) -> None:
        self._track.remove(vehicle.row)
        del self.vehicles[vehicle.row]
        vehicle.row = -1

    def going(self, direction: int) -> list[Vehicle]:
        """From the foremost."""
        return [self.vehicles[row] for row in self._track.rows(direction).tolist()]

    def ahead_of(self, vehicle: Vehicle) -> list[Vehicle]:
        in_order = self.going(vehicle.trip.course.direction)
        return in_order[: in_order.index(vehicle)]
