"""Wagons and consists. They act on events; between events the kernel moves them."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING

import mesa

from skipstop.agents.logbook import Call
from skipstop.agents.passenger import Passenger
from skipstop.agents.platform import Platform
from skipstop.schedules.timetable import Trip
from skipstop.track.layout import along

if TYPE_CHECKING:
    from skipstop.agents.world import World


class Vehicle(mesa.Agent):  # type: ignore[misc]
    """Runs one trip at a time. `index` is the call that it is making or heading for."""

    trip: Trip
    index: int
    station: int
    platform: Platform
    sub_platform: str
    at_last_call: bool
    row: int

    def __init__(self, model: mesa.Model, world: World, number: int, wagons: int) -> None:
        super().__init__(model)
        self.world, self.number, self.wagons = world, number, wagons
        self.capacity = wagons * world.settings.wagon.capacity
        self.riders: dict[int, list[Passenger]] = defaultdict(list)
        self.load = 0
        self.call: Call | None = None  # while the doors are open
        self.broken = False
        self.siding_s: float | None = None  # how long it is to stay in a siding, once sent there
        self._luck = self._extra_s = 0.0
        self._timed_for, self._decided_s = 0, -math.inf
        self._expected_s = 0.0  # when it would reach its next call if nothing hindered it
        self._saved_s = 0.0  # the planned time of the request stops that it has passed

    @property
    def in_siding(self) -> bool:
        return self in self.world.in_sidings

    def begin(self, trip: Trip) -> None:
        """Take on a trip, and join the running line when it is clear."""
        self.trip = trip
        self._aim_at(0)
        self._expected_s, self._saved_s = trip.arrivals_s[0], 0.0
        trip.number = self.world.logbook.trips = self.world.logbook.trips + 1
        self._ask_to_enter()

    def enter(self, now_s: float) -> None:
        """The running line has taken it, at its berth."""
        course = self.trip.course
        returning = self.in_siding
        if returning:
            self.world.in_sidings.remove(self)
        if returning or self.station not in self.world.service.planner.terminals:
            self._take_place_on_boards(now_s)
        self.dock(now_s)
        if not returning:
            self.world.depots[course.stations[0], course.direction].sent(now_s)

    def decide(self, now_s: float) -> None:
        """At the braking point: call if somebody alights, or waits and has no vehicle ahead."""
        platform, serves, track = self.platform, self.trip.course.call_at, self.world.track
        if self._decided_s == track.clock_s:
            return  # the vehicle behind has just made it decide
        platform.nearing.remove(self)
        for other in [v for v in platform.nearing if track.is_ahead(v.row, self.row)]:
            if other in platform.nearing:  # its choice comes first, or both would stop for one
                other.decide(now_s)
                other._decided_s = track.clock_s
        ahead = (other for other in platform.bound if other.sub_platform == self.sub_platform)
        room_ahead = sum(other._room_for(serves) for other in ahead)
        wanted = platform.wanting(self.sub_platform, serves, now_s) > room_ahead
        if (
            self.station in self.riders
            or (wanted and self.load < self.capacity)
            or self.siding_s is not None
        ):
            platform.bound.append(self)
            self.world.track.commit(self.row)
            return
        motion = self.world.track.fleet[self.row]
        to_go_m = motion["stop_m"] - motion["position_m"]
        passing_s = now_s + to_go_m / max(motion["speed_ms"], math.sqrt(to_go_m), 1.0)
        self._leave_platform(now_s, float(passing_s), full=wanted and not platform.bound)
        trip, running_s = self.trip, self.trip.course.passing_saves_s[self.index]
        dwell_s = trip.departures_s[self.index] - trip.arrivals_s[self.index]
        self._saved_s += dwell_s + running_s * self.world.service.planner.buffer
        self._expected_s -= running_s
        self._head_on(pace=1.0)

    def dock(self, now_s: float) -> None:
        """Open the doors: riders alight first, then the queue boards in order."""
        world, platform = self.world, self.platform
        call = Call(len(world.logbook.calls), self.number, self.trip, self.index, now_s)
        world.logbook.calls.append(call)
        call.lost_s, self.trip.awaited_s = (
            now_s - self._expected_s,
            self.trip.departures_s[self.index],
        )
        call.tunnel_stops = world.track.tunnel_stops(self.row)
        self.call, self._luck, self._extra_s = call, self.trip.luck[self.index], 0
        while platform.incidents and platform.incidents[0].at <= now_s:
            incident = platform.incidents.popleft()
            if incident.siding and not self.at_last_call:
                self.siding_s = incident.seconds
            else:
                self._extra_s += incident.seconds
        if self not in platform.bound:
            platform.bound.append(self)
        self._set_down(call, now_s, everybody=self.siding_s is not None)
        self._timed_for = -1
        self.close_doors(now_s)

    def close_doors(self, now_s: float) -> None:
        """Take on whoever has come, and leave unless the call needs longer."""
        call = self.call
        assert call is not None
        for vehicle in self.platform.bound:  # a vehicle ahead has the first claim on the queue
            vehicle._take_on(now_s)
        if self.broken:
            self.world.calendar.at(math.floor(now_s) + 1, self.close_doors)
        elif (ready_s := self._ready_s(call, now_s)) > now_s:
            self.trip.delay_s = ready_s - self.trip.departures_s[self.index]
            self.world.calendar.at(ready_s, self.close_doors)
        else:
            self._depart(call, now_s)

    def immobilise(self) -> None:
        """Break down: brake to a stand, and stay until released."""
        self.broken = True
        self.world.track.immobilise(self.row, broken=True)

    def send_to_siding(self) -> None:
        """Set everybody down at the next call and leave the line there, until released."""
        self.release(self.world.track.clock_s)
        self.siding_s = math.inf

    def release(self, now_s: float) -> None:
        """Go on with the trip, after a breakdown or from a siding."""
        sided = self.in_siding and self.siding_s is not None
        self.siding_s, self.broken = None, False
        if sided:
            self._ask_to_enter()
        elif self.world.on_track.get(self.row) is self:
            self.world.track.immobilise(self.row, broken=False)

    def leave_line(self) -> None:
        self.world.track.remove(self.row)
        del self.world.on_track[self.row]

    def _aim_at(self, index: int) -> None:
        course = self.trip.course
        self.index, self.at_last_call = index, index == len(course.stations) - 1
        self.trip.awaited_s = self.trip.arrivals_s[index]
        self.station, self.sub_platform = course.stations[index], course.sub_platforms[index]
        self.platform = self.world.platforms[course.direction][self.station]

    def _ask_to_enter(self) -> None:
        world, course = self.world, self.trip.course
        self.row = world.track.add(course.direction, self.wagons, course.stops_m[self.index])
        world.on_track[self.row] = self
        front_m = along(course.direction, world.service.scenario.line.position_m[self.station])
        # At a terminal nothing is behind; elsewhere, whatever is at the platform stays ahead.
        at_terminal = self.station in world.service.planner.terminals
        world.track.enter(
            self.row, -math.inf if at_terminal else front_m - world.service.platform_m
        )

    def _take_place_on_boards(self, now_s: float) -> None:
        """It has joined in mid-line, where it may have come before or after its turn."""
        world, trip, course = self.world, self.trip, self.trip.course
        rows = world.track.rows(course.direction).tolist()
        in_front = {world.on_track[row].trip for row in rows[: rows.index(self.row)]}

        def is_ahead(other: Trip) -> bool:
            first = other.course.stations[0]
            if other in in_front or other.number or first not in course.call_at:
                return other in in_front
            call = course.call_at[first]
            reached_s = trip.arrivals_s[call] + now_s - trip.arrivals_s[self.index]
            return call > self.index and other.arrivals_s[0] < reached_s

        for index in range(self.index, len(course.stations) - 1):
            platform = world.platforms[course.direction][course.stations[index]]
            if trip.on_boards:
                platform.strike(trip, course.sub_platforms[index])
            platform.line_up(trip, course.sub_platforms[index], is_ahead)
            world.look_ahead(platform, course.direction, now_s)
        trip.on_boards = True

    def _room_for(self, serves: dict[int, int]) -> int:
        """Places that it will have at its next call for people who want these stations."""
        if self.siding_s is not None or not serves.keys() <= self.trip.course.call_at.keys():
            return 0
        return self.capacity - self.load + len(self.riders.get(self.station, ()))

    def _set_down(self, call: Call, now_s: float, everybody: bool) -> None:
        station = self.station
        for leg_end in list(self.riders) if everybody else (station,):
            riders = self.riders.pop(leg_end, ())
            for rider in riders:
                rider.alight(station, now_s)
            call.alighted += len(riders)
            self.load -= len(riders)

    def _take_on(self, now_s: float) -> None:
        call, riders = self.call, self.riders
        if call is None or self.siding_s is not None:
            return
        serves, room = self.trip.course.call_at, self.capacity - self.load
        taken = self.platform.take(self.sub_platform, serves, room, now_s)
        for passenger in taken:
            passenger.board(call)
            riders[passenger.leg_end].append(passenger)
        call.boarded += len(taken)
        self.load += len(taken)

    def _ready_s(self, call: Call, now_s: float) -> float:
        """When the dwell is over, the timetable allows, and the vehicle ahead is far enough."""
        service = self.world.service
        if call.boarded != self._timed_for and self.station not in service.planner.terminals:
            self._timed_for = call.boarded
            people = (
                self.load + call.alighted - call.boarded,
                call.alighted,
                call.boarded,
                self._without_room(now_s),
            )
            exchange = service.dwelling.exchange(
                self.station,
                self.trip.course.direction,
                call.arrived_s,
                self.wagons,
                people,
                self._luck,
            )
            call.needed_s = service.dwelling.seconds(exchange)
        ready_s = call.arrived_s + call.needed_s + self._extra_s
        return max(ready_s, self._not_before_s(), self._held_until_s(call))

    def _not_before_s(self) -> float:
        """The planned departure where it binds, less what the passed request stops were given."""
        if self.at_last_call or (self.index and not self.world.service.keeps_time):
            return -math.inf
        return self.trip.departures_s[self.index] - self._saved_s

    def _held_until_s(self, call: Call) -> float:
        """Vehicles may come out of turn, so their planned gap counts for one headway at most."""
        trip, share = self.trip, self.world.settings.service.holding
        if not share or self.at_last_call or not self.platform.latest:
            return -math.inf
        ahead_left_s, ahead_planned_s = self.platform.latest[-1]
        gap_s = min(trip.departures_s[self.index] - ahead_planned_s, trip.mode.gap_s(trip.course))
        return min(ahead_left_s, call.arrived_s + call.needed_s) + share * gap_s

    def _without_room(self, now_s: float) -> int:
        if self.load < self.capacity:
            return 0
        return self.platform.wanting(self.sub_platform, self.trip.course.call_at, now_s)

    def _depart(self, call: Call, now_s: float) -> None:
        world, course = self.world, self.trip.course
        # A vehicle sent away in mid-call still carries those who had boarded to its next one.
        siding_s = None if self.load or self.at_last_call else self.siding_s
        call.departed_s, call.load, self.call = now_s, self.load, None
        call.lost_s += now_s - max(call.arrived_s + call.needed_s, self._not_before_s())
        self._expected_s = now_s
        self.platform.bound.remove(self)
        if self.at_last_call:
            self.siding_s = None
            world.depots[self.station, 1 - course.direction].receive(self, call, now_s)
            return
        call.left_behind = self._without_room(now_s)
        self.trip.delay_s = now_s - self.trip.departures_s[self.index]
        self._leave_platform(now_s, now_s, full=call.left_behind > 0)
        if siding_s is not None:
            self._go_to_siding(now_s, siding_s)
        else:
            self._head_on(course.pace(self.index, self.trip.scores[self.index]))

    def _leave_platform(self, now_s: float, leaves_s: float, full: bool) -> None:
        platform = self.platform
        platform.latest.append((leaves_s, self.trip.departures_s[self.index]))
        platform.strike(self.trip, self.sub_platform)
        if full:
            platform.leave_behind(self.sub_platform, self.trip.course.call_at, now_s)
        self.world.look_ahead(platform, self.trip.course.direction, now_s)

    def _head_on(self, pace: float) -> None:
        self._expected_s += self.trip.course.driven_s[self.index] / pace
        self._aim_at(self.index + 1)
        service, course, asks = self.world.service, self.trip.course, not self.at_last_call
        if self.at_last_call and service.is_wide_terminal(self.station):
            front_m = along(course.direction, service.scenario.line.position_m[self.station])
            self.world.track.give_own_track(self.row, front_m - service.platform_m)
        if course.on_request and asks:
            self.platform.nearing.append(self)
        self.world.track.send(
            self.row,
            course.stops_m[self.index],
            self.load,
            pace,
            course.leeway_m if asks else 0.0,
            undecided=course.on_request and asks,
        )

    def _go_to_siding(self, now_s: float, seconds: float) -> None:
        world, trip, course = self.world, self.trip, self.trip.course
        self.leave_line()
        world.in_sidings.append(self)
        trip.on_boards = False
        for index in range(self.index + 1, len(course.stations) - 1):
            platform = world.platforms[course.direction][course.stations[index]]
            platform.strike(trip, course.sub_platforms[index])
            world.look_ahead(platform, course.direction, now_s)
            if course.sub_platforms[index]:  # those who waited for it may do better elsewhere
                platform.think_again(now_s)
        world.depots[course.stations[-1], 1 - course.direction].forget(trip, now_s)
        if seconds < math.inf:
            world.calendar.at(now_s + seconds, self.release)


class Wagon(Vehicle):
    """A single autonomous wagon."""


class Consist(Vehicle):
    """Wagons coupled into a train."""
