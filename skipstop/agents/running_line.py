"""The vehicles that are on the track, or are waiting to join it."""

from skipstop.agents.tickets.office import Office
from skipstop.agents.vehicle import Vehicle
from skipstop.schedules.timetable import Trip
from skipstop.track import Track


class RunningLine:
    """`vehicles` are by their row of the track."""

    def __init__(self, track: Track, office: Office) -> None:
        self._track, self._office = track, office
        self.vehicles: dict[int, Vehicle] = {}

    def admit(self, vehicle: Vehicle) -> None:
        """The vehicle joins at its berth, once the line is clear."""
        course = vehicle.trip.course
        row = self._track.add(course.route, vehicle.wagons, course.stops_m[vehicle.index])
        vehicle.row, self.vehicles[row] = row, vehicle
        self._office.open_vehicle(row)
        self._track.enter(row, vehicle.stop.entry_m)

    def take_off(self, vehicle: Vehicle) -> None:
        self._track.remove(vehicle.row)
        del self.vehicles[vehicle.row]
        vehicle.row = -1

    def in_order(self) -> list[Vehicle]:
        """Those on the track, link by link, from the foremost."""
        return [self.vehicles[row] for row in self._track.rows().tolist()]

    def positions_m(self) -> dict[Trip, float]:
        """Of the trips on the track, along their direction."""
        return {each.trip: self._track.position_m(each.row) for each in self.in_order()}
