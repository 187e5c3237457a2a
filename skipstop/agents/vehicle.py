"""What wagons and consists both do. They act on events; between events the kernel moves them."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Protocol

from mesa.agent import Agent
from mesa.model import Model

from skipstop.agents.calendar import Calendar
from skipstop.agents.crowd import Crowd
from skipstop.agents.decisions import Departure
from skipstop.agents.logbook import Call, Logbook
from skipstop.agents.passenger import Passenger
from skipstop.agents.stop import Stop
from skipstop.agents.tickets.office import Office
from skipstop.agents.timekeeper import Timekeeper
from skipstop.scenario.line import DIRECTIONS
from skipstop.schedules.dwell import Dwelling
from skipstop.schedules.timetable import Trip
from skipstop.track import Track
from skipstop.track.layout import along


class Control(Protocol):
    """Whom a vehicle tells that it must leave the running line, or may come back."""

    def end_trip(self, vehicle: "Vehicle", call: Call, now_s: float) -> None: ...

    def put_aside(self, vehicle: "Vehicle", now_s: float) -> None: ...

    def next_lap(self, vehicle: "Vehicle", now_s: float) -> Trip | None: ...

    def begin_lap(self, vehicle: "Vehicle", now_s: float) -> None: ...

    def bring_back(self, vehicle: "Vehicle") -> None: ...


class Vehicle(Agent):  # type: ignore[misc]
    """Runs one trip at a time. `index` is the call that it is making or heading for.

    `row` is its place on the `Track`, or -1 while it is in a turnback or a siding.
    """

    # Python reads an object's dict more slowly once it has over thirty names.
    __slots__ = (
        *("trip", "index", "station", "place", "stop", "sub_platform", "at_last_call", "_office"),
        *("capacity", "load", "row", "call", "broken", "siding_s", "_expected_s", "_pace"),
        *("_track", "_stops", "_crowd", "_calendar", "_logbook", "_dwelling", "_timekeeper"),
    )
    filed_late = True

    trip: Trip
    index: int
    station: int
    place: int
    stop: "Stop[Vehicle]"
    sub_platform: str
    at_last_call: bool

    def __init__(
        self,
        model: Model,
        number: int,
        wagons: int,
        *,
        line: str,
        wagon_capacity: int,
        track: Track,
        stops: "Sequence[Sequence[Stop[Vehicle]]]",
        crowd: Crowd,
        office: Office,
        calendar: Calendar,
        logbook: Logbook,
        dwelling: Dwelling,
        timekeeper: Timekeeper,
        control: Control,
    ) -> None:
        super().__init__(model)
        self._track, self._stops, self._calendar, self._logbook = track, stops, calendar, logbook
        self._dwelling, self._timekeeper, self._control = dwelling, timekeeper, control
        self.number, self.wagons, self.capacity = number, wagons, wagons * wagon_capacity
        self._crowd, self._office = crowd, office
        self._line, self.load, self.row = line, 0, -1
        self.call: Call | None = None  # while the doors are open
        self.broken = self.withdrawn = False
        self.siding_s: float | None = None  # how long it is to stay in a siding, once sent there
        self._expected_s = 0.0  # when it would reach its next call if nothing hindered it
        self._pace = 1.0

    @property
    def position_m(self) -> float:
        """Where its front is, on the scale of the stations' positions."""
        course = self.trip.course
        ahead_m = self._track.position_m(self.row) if self.row >= 0 else course.stops_m[self.index]
        return along(course.direction, ahead_m) + 0.0

    @property
    def speed_ms(self) -> float:
        return self._track.speed_ms(self.row) if self.row >= 0 else 0.0

    @property
    def direction(self) -> str:
        return DIRECTIONS[self.trip.course.direction]

    @property
    def line(self) -> str:
        """Its line's name; empty where the scenario has only `[line]`."""
        return self._line

    @property
    def in_loop(self) -> bool:
        return self.row >= 0 and self._track.is_in_loop(self.row)

    @property
    def _alighting(self) -> int:
        """How many are to get off at the next call."""
        count: int = self._office.riding[self.row, self.place]
        return count

    def hold_s(self, call: Departure) -> float:
        """Seconds to stand on, once it could leave. Asked once at each call between its ends."""
        return 0.0

    def begin(self, trip: Trip) -> None:
        self.trip, self._expected_s = trip, trip.due_s
        self.aim_at(0)

    def dock(self, now_s: float, alighted_before: int = 0) -> None:
        """Open the doors: riders alight first, then the queue boards in order."""
        call = self.call = self._logbook.open_call(self.number, self.trip, self.index, now_s)
        call.lost_s, call.alighted_before = now_s - self._expected_s, alighted_before
        call.earliest_s = self._timekeeper.not_before_s(call)
        call.tunnel_stops = self._track.tunnel_stops(self.row)
        self.trip.awaited_s = self.trip.departures_s[self.index]
        ends_lap = self.at_last_call and self.trip.course.is_lap
        if ends_lap and (lap := self._control.next_lap(self, now_s)):
            self._go_round(call, lap, now_s)
            return
        if self.stop.incidents:
            self._meet_incidents(call, now_s)
        if self not in self.stop.bound:
            self.stop.bound.append(self)
        self._set_down(call, now_s, everybody=self.siding_s is not None or self.at_last_call)
        self._close_doors(now_s)

    def reach_braking_point(self, now_s: float) -> None:
        """Make the call that was left open."""
        self.stop.bound.append(self)
        self._track.commit(self.row)

    def take_on(self, call: Call, now_s: float) -> None:
        """Let in whoever has come."""
        if self.siding_s is not None or self.at_last_call:
            return
        room = self.capacity - self.load
        boarded = self._crowd.board(self.stop.platform.queues, self, call, room, now_s)
        call.boarded += boarded
        self.load += boarded

    def drop(self, passenger: Passenger) -> None:
        """A rider has been removed from the model."""
        self.load -= self._office.unseat(passenger, self.row)

    def immobilise(self, seconds: float | None = None) -> None:
        """Break down: brake to a stand, and stay for so long, or else until released."""
        if seconds is not None:
            seconds = _checked(seconds, "immobilise was given")
            self._calendar.at(self._track.clock_s + seconds, self._mend)
        self.broken = True
        if self.row >= 0:
            self._track.immobilise(self.row, broken=True)

    def send_to_siding(self) -> None:
        """Set everybody down at the next call and leave the line there, until released."""
        self._mend(self._track.clock_s)
        self.siding_s = math.inf

    def release(self) -> None:
        """Go on with the trip, after a breakdown or from a siding."""
        self._mend(self._track.clock_s)
        if not self.withdrawn:
            self.siding_s = None
            self._control.bring_back(self)

    def remove(self) -> None:
        """Leave service for good, by way of a siding if it is on a trip. Nobody aboard is lost."""
        self.withdrawn = True
        self.send_to_siding()
        super().remove()

    def checked_hold_s(self, departure: Departure) -> float:
        said = f"{type(self).__name__}.hold_s at {departure.station} gave"
        return _checked(self.hold_s(departure), said)

    def _close_doors(self, now_s: float) -> None:
        """Take on whoever has come, and leave unless the call needs longer."""
        call = self.call
        assert call is not None
        for vehicle in self.stop.bound:  # a vehicle ahead has the first claim on the queue
            if vehicle.call is not None:
                vehicle.take_on(vehicle.call, now_s)
        if self.broken:
            self._calendar.at(math.floor(now_s) + 1, self._close_doors)
            return
        ready_s = self._ready_s(call, now_s)
        if ready_s <= now_s and type(self).hold_s is not _NO_HOLD:
            ready_s = self._own_ready_s(call, now_s)
        if ready_s <= now_s and self.stop.loop is not None and self._gives_way(call, now_s):
            ready_s = math.floor(now_s) + 1
            call.gave_way_s += ready_s - now_s
        if ready_s > now_s:
            self.trip.delay_s = ready_s - self.trip.departures_s[self.index]
            self._calendar.at(ready_s, self._close_doors)
        else:
            self._depart(call, now_s)

    def _go_round(self, call: Call, lap: Trip, now_s: float) -> None:
        """A ring's lap ends and the next begins, in one stop. Riders stay aboard."""
        self._set_down(call, now_s, everybody=False)
        self._logbook.close_call(call, self.load, now_s)
        self.begin(lap)
        self._expected_s = min(self._expected_s, now_s)
        self._track.begin_lap(self.row, lap.course.stops_m[0])
        self._control.begin_lap(self, now_s)
        self.dock(now_s, call.alighted)

    def _gives_way(self, call: Call, now_s: float) -> bool:
        """In a loop, to a faster vehicle; but not while another is waiting for the loop."""
        if self.stop.loop is None or self.at_last_call or not self.in_loop:
            return False
        return self.stop.loop.keeps(call, now_s) and not self._track.is_followed(self.row)

    def _meet_incidents(self, call: Call, now_s: float) -> None:
        incidents = self.stop.incidents
        while incidents and incidents[0].at <= now_s:
            incident = incidents.popleft()
            if incident.siding and not self.at_last_call:
                self.siding_s = incident.seconds
            else:
                call.incident_s += incident.seconds

    def _set_down(self, call: Call, now_s: float, everybody: bool) -> None:
        row, place, hall = self.row, self.place, self.stop.platform.hall
        are_others = everybody and self.load > self._alighting
        for leg_end in self._office.leg_ends(row) if are_others else (place,):
            alighted = self._crowd.alight(row, leg_end, place, hall, now_s)
            call.alighted += alighted
            self.load -= alighted

    def _ready_s(self, call: Call, now_s: float) -> float:
        """When the dwell is over, the timetable allows, and the vehicle ahead is far enough."""
        if call.boarded != call.timed_for and not self.stop.is_terminal:
            call.timed_for = call.boarded
            call.needed_s = self._dwell_s(call, now_s) * self.trip.stretches[self.index]
        ready_s = max(call.arrived_s + call.needed_s + call.incident_s, call.earliest_s)
        if self._timekeeper.holding:
            return max(ready_s, self._timekeeper.held_until_s(call, self.stop.platform.board))
        return ready_s

    def _dwell_s(self, call: Call, now_s: float) -> float:
        if self._dwelling.is_fixed:  # the quick path: nothing that happens at the call matters
            return self._dwelling.scheduled_s(
                self.station, self.trip.course.direction, call.arrived_s
            )
        alighted = call.alighted + call.alighted_before
        on_arrival = self.load + alighted - call.boarded
        people = on_arrival, alighted, call.boarded, self._without_room(now_s)
        direction, luck = self.trip.course.direction, self.trip.luck[self.index]
        exchange = self._dwelling.exchange(
            self.station, direction, call.arrived_s, self.wagons, people, luck
        )
        return self._dwelling.seconds(exchange)

    def _own_ready_s(self, call: Call, now_s: float) -> float:
        """It could leave. Ask `hold_s`, unless that has had its say."""
        if call.own_hold_s is not None or self.at_last_call or not self.index:
            return now_s
        platform = self.stop.platform
        ahead_left_s = platform.board.latest[-1][0] if platform.board.latest else -math.inf
        times_s = call.arrived_s, now_s - self.trip.departures_s[self.index], now_s - ahead_left_s
        people = call.alighted, call.boarded, self.load
        departure = Departure(platform.name, self.direction, now_s, *times_s, *people)
        call.own_hold_s = self.checked_hold_s(departure)
        return now_s + call.own_hold_s

    def _without_room(self, now_s: float) -> int:
        if self.load < self.capacity:
            return 0
        return self.stop.platform.queues.wanting(self.trip.course, self.index, now_s)

    def _depart(self, call: Call, now_s: float) -> None:
        trip = self.trip
        self._logbook.close_call(call, self.load, now_s)
        self.call = None
        free_s = max(call.arrived_s + call.needed_s, call.earliest_s)
        call.lost_s += now_s - free_s - (call.own_hold_s or 0.0) - call.gave_way_s
        self._expected_s = now_s
        self.stop.bound.remove(self)
        if self.at_last_call:
            self.siding_s = None
            self._control.end_trip(self, call, now_s)
            return
        call.left_behind = self._without_room(now_s)
        trip.delay_s = now_s - trip.departures_s[self.index]
        self.stop.platform.see_off(trip, self.index, now_s, call.left_behind > 0, now_s)
        # A vehicle sent away in mid-call still carries those who had boarded to its next one.
        if self.siding_s is not None and not self.load:
            self._control.put_aside(self, now_s)
        else:
            self._head_on(trip.course.pace(self.index, trip.scores[self.index]))

    def _head_on(self, pace: float, is_passing: bool = False) -> None:
        """Drive to the next call."""
        course, self.trip.last_left = self.trip.course, (self.index, self._track.clock_s)
        run, self._pace = self.index, pace
        self._expected_s += course.driven_s[run] / pace
        self.aim_at(self.index + 1)
        if self.at_last_call and self.stop.is_wide:
            self._track.give_own_track(self.row, self.stop.rear_m)
        leeway_m = 0.0 if self.at_last_call else course.leeway_m
        self._track.send(self.row, course.stops_m[self.index], self.load, pace, leeway_m)
        if course.driving:
            self._ease(run, is_passing)
        if self.stop.loop is not None and self.stop.loop.is_passed_by(self.trip):
            self._track.keep_to_main(self.row)

    def _ease(self, run: int, is_passing: bool) -> None:
        """Cruise and coast through the run's supplement, or what lateness has left of it."""
        trip, now_s = self.trip, self._track.clock_s
        driving, due_s = trip.course.driving[run], trip.arrivals_s[run + 1] - trip.saved_s
        left_s = (due_s - now_s) * driving.planned_s / trip.course.run_s[run]
        haste, takes_s = driving.haste(left_s, is_passing)
        self._track.ease(self.row, driving.curve, haste)
        if not is_passing:
            self._expected_s -= (driving.planned_s - takes_s) / self._pace

    def aim_at(self, index: int) -> None:
        course = self.trip.course
        self.index, self.at_last_call = index, index == len(course.stations) - 1
        self.trip.awaited_s = self.trip.arrivals_s[index]
        self.station, self.sub_platform = course.stations[index], course.sub_platforms[index]
        self.place, self.stop = course.places[index], self._stops[course.direction][self.station]

    def _mend(self, now_s: float) -> None:
        self.broken = False
        if self.row >= 0:
            self._track.immobilise(self.row, broken=False)


_NO_HOLD = Vehicle.hold_s


def _checked(seconds: object, said: str) -> float:
    if not isinstance(seconds, Real) or not 0 <= float(seconds) < math.inf:
        raise ValueError(f"{said} {seconds!r:.200}. Give a number of seconds from 0 up.")
    return float(seconds)
