"""Where trips begin and end: turnback tracks, sidings and the queue of departures."""

from __future__ import annotations

import math
from collections import deque
from typing import TYPE_CHECKING, NamedTuple

import mesa

from skipstop.agents.logbook import Call
from skipstop.agents.vehicle import Consist, Vehicle, Wagon
from skipstop.schedules.timetable import READY_TOLERANCE_S, Trip

if TYPE_CHECKING:
    from skipstop.agents.world import World

# Full turnbacks can block each other in a ring. When a departure has been shut in for this long,
# arrivals go to the sidings instead of waiting for its track.
_GRIDLOCK_S = 300


class _Turning(NamedTuple):
    vehicle: Vehicle
    ready_s: float
    planned_ready_s: float


class Depot:
    """Turns round the vehicles that end at a station, and sends them off in one direction.

    With few `tracks`, or to a timetable, a departure waits for the vehicle that was planned for it.
    Otherwise a spare one leaves on time, as long as the fleet lasts.
    """

    def __init__(self, model: mesa.Model, world: World, station: int) -> None:
        self._model, self._world = model, world
        service = world.service
        self._turnaround_s, self._tracks = service.turnback(station)
        self._connects = self._tracks is not None or service.keeps_time
        self._departures: deque[Trip] = deque()
        self._incoming: deque[Trip] = deque()
        self._at_platform: deque[tuple[Vehicle, Call]] = deque()  # waiting for a turnback track
        self._turning: deque[_Turning] = deque()
        self._idle: deque[Vehicle] = deque()
        self._loose_wagons = 0
        self._sending = False
        self._stuck_s = math.inf

    def plan_departure(self, trip: Trip) -> None:
        self._departures.append(trip)
        self._world.trips_owed += trip.arrivals_s[0] < self._world.settings.end
        self._world.calendar.at(trip.arrivals_s[0], self.work)

    def plan_arrival(self, trip: Trip) -> None:
        self._incoming.append(trip)

    def forget(self, trip: Trip, now_s: float) -> None:
        """No departure is to wait for this trip."""
        if trip in self._incoming:
            self._incoming.remove(trip)
        self.work(now_s)

    def receive(self, vehicle: Vehicle, call: Call, now_s: float) -> None:
        """The vehicle has finished its trip, and blocks the platform until it has a track."""
        self._at_platform.append((vehicle, call))
        self.work(now_s)

    def sent(self, now_s: float) -> None:
        """The departing vehicle is on the running line."""
        self._sending, self._stuck_s = False, math.inf
        self.work(now_s)

    def work(self, now_s: float) -> None:
        """Make every move that is possible now."""
        while self._stable_surplus() or self._turn_in(now_s) or self._send(now_s):
            pass

    def _turn_in(self, now_s: float) -> bool:
        world = self._world
        full = self._tracks is not None and len(self._turning) + self._sending >= self._tracks
        if not self._at_platform or (full and now_s < self._stuck_s and not world.cleared):
            return False
        vehicle, call = self._at_platform.popleft()
        call.lost_s += max(now_s - call.departed_s, 0.0)
        call.departed_s = max(now_s, call.departed_s)
        vehicle.leave_line()
        if vehicle.trip in self._incoming:
            self._incoming.remove(vehicle.trip)
        ready_s = now_s + self._turnaround_s
        world.logbook.standby_wagon_s += vehicle.wagons * world.counted_s(now_s, ready_s)
        self._turning.append(_Turning(vehicle, ready_s, self._planned_ready_s(vehicle.trip)))
        world.calendar.at(ready_s, self.work)
        return True

    def _stable_surplus(self) -> bool:
        """Free a track by moving to the sidings a vehicle that the next departure won't need."""
        if self._tracks is None or not self._turning:
            return False
        if self._turning[0].ready_s > self._world.track.clock_s:
            return False
        if self._departures and not self._planned_for(self._departures[0], skip=1):
            return False
        self._idle.append(self._turning.popleft().vehicle)
        return True

    def _send(self, now_s: float) -> bool:
        if self._sending or not self._departures or self._world.cleared:
            return False
        trip = self._departures[0]
        if trip.arrivals_s[0] > now_s:
            return False
        if self._is_ready(now_s):
            self._idle.appendleft(self._turning.popleft().vehicle)
        elif self._connects and self._planned_for(trip) and (self._tracks or not self._idle):
            return False
        vehicle = self._couple(trip.course.wagons, now_s)
        if vehicle is None:
            return False
        self._world.trips_owed -= trip.arrivals_s[0] < self._world.settings.end
        self._sending, self._stuck_s = True, now_s + _GRIDLOCK_S
        if self._tracks is not None:
            self._world.calendar.at(self._stuck_s, self.work)
        vehicle.begin(self._departures.popleft())
        return True

    def _is_ready(self, now_s: float) -> bool:
        return bool(self._turning) and self._turning[0].ready_s <= now_s + READY_TOLERANCE_S

    def _planned_ready_s(self, trip: Trip) -> float:
        return trip.departures_s[-1] + self._turnaround_s * self._world.service.planner.buffer

    def _planned_for(self, trip: Trip, skip: int = 0) -> bool:
        """Whether by the plan the next vehicle, or one after `skip` others, is ready for `trip`."""
        if skip < len(self._turning):
            ready_s = self._turning[skip].planned_ready_s
        elif skip - len(self._turning) < len(self._incoming):
            ready_s = self._planned_ready_s(self._incoming[skip - len(self._turning)])
        else:
            return False
        return ready_s <= trip.arrivals_s[0] + READY_TOLERANCE_S

    def _couple(self, wagons: int, now_s: float) -> Vehicle | None:
        """An idle vehicle of this length, or one made up from idle wagons and spare ones."""
        world = self._world
        while self._loose_wagons < wagons and (self._idle or self._is_ready(now_s)):
            vehicle = self._idle.popleft() if self._idle else self._turning.popleft().vehicle
            if vehicle.wagons == wagons:
                return vehicle
            self._loose_wagons += vehicle.wagons
            vehicle.remove()
        spare = max(wagons - self._loose_wagons, 0)
        if world.fleet is not None and world.wagons_made + spare > world.fleet:
            return None
        world.wagons_made += spare
        world.vehicles_made += 1
        self._loose_wagons += spare - wagons
        if now_s < world.settings.end:
            world.logbook.fleet = world.wagons_made
        return (Wagon if wagons == 1 else Consist)(self._model, world, world.vehicles_made, wagons)
