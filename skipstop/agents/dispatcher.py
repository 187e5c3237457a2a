"""Handing out the timetable's trips, and moving vehicles on and off the running line."""

from collections.abc import Callable, Sequence
from functools import partial

from skipstop.agents.announcer import Announcer
from skipstop.agents.calendar import Calendar
from skipstop.agents.laps import Laps
from skipstop.agents.logbook import Call
from skipstop.agents.running_line import RunningLine
from skipstop.agents.sidings import Sidings
from skipstop.agents.supply import Supply
from skipstop.agents.turnback import Duty, Turnback
from skipstop.agents.vehicle import Vehicle
from skipstop.schedules.timetable import Trip


class Dispatcher:
    """The vehicles' `Control`.

    `calendars` are by line. `open_turnback` makes one for a line, at one of its stations.
    """

    def __init__(
        self,
        calendars: Sequence[Calendar],
        duty: Duty,
        announcer: Announcer,
        line: RunningLine,
        sidings: Sidings,
        open_turnback: Callable[[int, int], Turnback],
    ) -> None:
        self._calendars, self._duty, self._announcer = calendars, duty, announcer
        self._line, self._sidings, self._open_turnback = line, sidings, open_turnback
        self._turnbacks: dict[tuple[int, int, int], Turnback] = {}
        self._laps = Laps()

    def hand_out(self, supplies: Sequence[Supply]) -> None:
        """Announce each trip in its time, until the run needs no more."""
        for supply in supplies:
            if supply.next is not None:
                calendar = self._calendars[supply.next.course.line]
                calendar.at(supply.next.announced_s, partial(self._announce, supply))

    def let_in(self, vehicle: Vehicle, now_s: float) -> None:
        """The running line has taken the vehicle, at its berth."""
        trip, returning = vehicle.trip, self._sidings.give_up(vehicle)
        if returning or not vehicle.stop.keeps_order:
            self._announcer.reorder(trip, vehicle.index, self._line.positions_m(), now_s)
        vehicle.dock(now_s)
        if not returning:
            self._start_of(trip).sent(now_s)

    def note_merge(self, vehicle: Vehicle, leg: int, now_s: float) -> None:
        self._announcer.merge(vehicle.trip, leg, vehicle.index, now_s)

    def next_lap(self, vehicle: Vehicle, now_s: float) -> Trip | None:
        """For a vehicle that has come round a ring.

        While it stood, it would shut out any new vehicles that are to leave before it. So it takes
        such a one's turn if it can, and leaves the ring rather than hold up several.
        """
        trip, lap = vehicle.trip, vehicle.trip.next_lap
        turnback = self._start_of(trip)
        owed = turnback.owed_before(lap) if lap else []
        alike = bool(owed) and owed[0].course is trip.course
        is_wanted = vehicle.siding_s is None and not self._duty.is_done
        if lap is None or not is_wanted or (len(owed) > 1 and not alike):
            self._leave_ring(trip, now_s)
            return None
        if alike:
            turnback.hand_over(owed[0])
            turnback.plan_departure(lap, not_before_s=now_s)
            lap = trip.next_lap = owed[0]
        self._duty.begin(lap)
        return lap

    def begin_lap(self, vehicle: Vehicle, now_s: float) -> None:
        self._announcer.reorder(vehicle.trip, 0, self._line.positions_m(), now_s)

    def end_trip(self, vehicle: Vehicle, call: Call, now_s: float) -> None:
        self._end_of(vehicle.trip).receive(vehicle, call, now_s)

    def put_aside(self, vehicle: Vehicle, now_s: float) -> None:
        self._sidings.take(vehicle)
        self._announcer.cancel(vehicle.trip, vehicle.index + 1, now_s)
        self._end_of(vehicle.trip).forget(vehicle.trip, now_s)
        self._leave_ring(vehicle.trip, now_s)
        self._sidings.keep(vehicle, now_s)

    def bring_back(self, vehicle: Vehicle) -> None:
        self._sidings.send_back(vehicle)

    def _announce(self, supply: Supply, now_s: float) -> None:
        if self._duty.is_done:
            return
        trip = supply.take()
        self._announcer.announce(trip, now_s)
        self._duty.owe(trip)
        if not self._laps.follow_on(trip):
            self._start_of(trip).plan_departure(trip)
        if not trip.course.is_lap:
            self._end_of(trip).plan_arrival(trip)
        self.hand_out([supply])

    def _leave_ring(self, trip: Trip, now_s: float) -> None:
        if trip.course.is_lap and (orphan := self._laps.end(trip)):
            self._start_of(orphan).plan_departure(orphan, not_before_s=now_s)

    def _start_of(self, trip: Trip) -> Turnback:
        return self._turnback(trip.course.line, trip.course.stations[0], trip.course.direction)

    def _end_of(self, trip: Trip) -> Turnback:
        course = trip.course
        if course.is_lap:
            return self._start_of(trip)
        return self._turnback(course.line, course.stations[-1], 1 - course.direction)

    def _turnback(self, line: int, station: int, leaving: int) -> Turnback:
        if (line, station, leaving) not in self._turnbacks:
            self._turnbacks[line, station, leaving] = self._open_turnback(line, station)
        return self._turnbacks[line, station, leaving]
