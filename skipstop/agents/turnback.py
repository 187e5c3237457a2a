"""Where trips begin and end: turnback tracks, sidings and the queue of departures."""

import math
from collections import deque
from typing import NamedTuple

from skipstop.agents.calendar import Calendar
from skipstop.agents.fleet import Fleet
from skipstop.agents.logbook import Call, Logbook
from skipstop.agents.running_line import RunningLine
from skipstop.agents.vehicle import Vehicle
from skipstop.schedules.course import Course
from skipstop.schedules.timetable import READY_TOLERANCE_S, Trip
from skipstop.track import Track

# Full turnbacks can block each other in a ring. When a departure has been shut in for this long,
# arrivals go to the sidings instead of waiting for its track.
_GRIDLOCK_S = 300


class Duty:
    """What the run still owes: its passengers' journeys, and the trips planned before its end."""

    def __init__(self, logbook: Logbook, track: Track, end_s: float) -> None:
        self._logbook, self._track, self._end_s = logbook, track, end_s
        self._trips = 0

    @property
    def clock_s(self) -> float:
        return self._track.clock_s

    @property
    def is_done(self) -> bool:
        """Whether no more trips are needed."""
        return self.clock_s >= self._end_s and not self._trips and not self._logbook.travelling

    def owe(self, trip: Trip) -> None:
        self._trips += trip.arrivals_s[0] < self._end_s

    def begin(self, trip: Trip) -> None:
        self._trips -= trip.arrivals_s[0] < self._end_s
        self._logbook.open_trip(trip)


class TurnbackRules(NamedTuple):
    """`buffer` is the factor by which the plan allows for more than `turnaround_s`."""

    turnaround_s: float
    tracks: int | None
    keeps_time: bool
    buffer: float


class _Turning(NamedTuple):
    vehicle: Vehicle
    ready_s: float
    planned_ready_s: float


class Turnback:
    """Turns round the vehicles that end at a station, and sends them off in one direction.

    With few `tracks`, or to a timetable, a departure waits for the vehicle that was planned for it.
    Otherwise a spare one leaves on time, as long as the fleet lasts.
    """

    def __init__(
        self,
        rules: TurnbackRules,
        calendar: Calendar,
        duty: Duty,
        line: RunningLine,
        fleet: Fleet,
        logbook: Logbook,
    ) -> None:
        self._turnaround_s, self._tracks = rules.turnaround_s, rules.tracks
        self._planned_turnaround_s = rules.turnaround_s * rules.buffer
        self._connects = rules.tracks is not None or rules.keeps_time
        self._calendar, self._duty, self._line = calendar, duty, line
        self._fleet, self._logbook = fleet, logbook
        self._departures: deque[Trip] = deque()
        self._incoming: deque[Trip] = deque()
        self._at_platform: deque[tuple[Vehicle, Call]] = deque()  # waiting for a turnback track
        self._turning: deque[_Turning] = deque()
        self._idle: deque[Vehicle] = deque()
        self._loose_wagons = 0
        self._sending = False
        self._stuck_s = math.inf

    def plan_departure(self, trip: Trip, not_before_s: float = -math.inf) -> None:
        """A lap whose vehicle has failed is planned late, and takes its turn by its time."""
        place = len(self._departures)
        while (
            not_before_s > -math.inf
            and place
            and self._departures[place - 1].arrivals_s[0] > trip.arrivals_s[0]
        ):
            place -= 1
        self._departures.insert(place, trip)
        self._calendar.at(max(trip.due_s, not_before_s), self.work)

    def owed_before(self, trip: Trip) -> list[Trip]:
        """The departures that still need a vehicle, and are planned before this trip."""
        return [each for each in self._departures if each.arrivals_s[0] < trip.arrivals_s[0]]

    def hand_over(self, trip: Trip) -> None:
        """A vehicle that is on the ring already will run it."""
        self._departures.remove(trip)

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
        full = self._tracks is not None and len(self._turning) + self._sending >= self._tracks
        if not self._at_platform or (full and now_s < self._stuck_s and not self._duty.is_done):
            return False
        vehicle, call = self._at_platform.popleft()
        call.lost_s += max(now_s - call.departed_s, 0.0)
        call.departed_s = max(now_s, call.departed_s)
        self._line.take_off(vehicle)
        if vehicle.trip in self._incoming:
            self._incoming.remove(vehicle.trip)
        ready_s = now_s + self._turnaround_s
        self._logbook.note_standby(vehicle.trip.course.line, vehicle.wagons, now_s, ready_s)
        self._turning.append(_Turning(vehicle, ready_s, self._planned_ready_s(vehicle.trip)))
        self._calendar.at(ready_s, self.work)
        return True

    def _stable_surplus(self) -> bool:
        """Free a track by moving to the sidings a vehicle that the next departure won't need."""
        if self._tracks is None or not self._turning:
            return False
        if self._turning[0].ready_s > self._duty.clock_s:
            return False
        if self._departures and not self._planned_for(self._departures[0], skip=1):
            return False
        self._idle.append(self._turning.popleft().vehicle)
        return True

    def _send(self, now_s: float) -> bool:
        if self._sending or not self._departures or self._duty.is_done:
            return False
        trip = self._departures[0]
        if trip.due_s > now_s:
            return False
        if self._is_ready(now_s):
            self._idle.appendleft(self._turning.popleft().vehicle)
        elif self._connects and self._planned_for(trip) and (self._tracks or not self._idle):
            return False
        vehicle = self._vehicle_for(trip.course, now_s)
        if vehicle is None:
            return False
        self._duty.begin(trip)
        self._sending, self._stuck_s = True, now_s + _GRIDLOCK_S
        if self._tracks is not None:
            self._calendar.at(self._stuck_s, self.work)
        vehicle.begin(self._departures.popleft())
        self._line.admit(vehicle)
        return True

    def _is_ready(self, now_s: float) -> bool:
        return bool(self._turning) and self._turning[0].ready_s <= now_s + READY_TOLERANCE_S

    def _planned_ready_s(self, trip: Trip) -> float:
        return trip.departures_s[-1] + self._planned_turnaround_s

    def _planned_for(self, trip: Trip, skip: int = 0) -> bool:
        """Whether by the plan the next vehicle, or one after `skip` others, is ready for `trip`."""
        if skip < len(self._turning):
            ready_s = self._turning[skip].planned_ready_s
        elif skip - len(self._turning) < len(self._incoming):
            ready_s = self._planned_ready_s(self._incoming[skip - len(self._turning)])
        else:
            return False
        return ready_s <= trip.arrivals_s[0] + READY_TOLERANCE_S

    def _vehicle_for(self, course: Course, now_s: float) -> Vehicle | None:
        """An idle vehicle that fits, or one made up from idle wagons and spare ones."""
        while self._loose_wagons < course.wagons and (self._idle or self._is_ready(now_s)):
            vehicle = self._idle.popleft() if self._idle else self._turning.popleft().vehicle
            if vehicle.withdrawn:
                continue
            if self._fleet.fits(vehicle, course):
                return vehicle
            self._loose_wagons += self._fleet.uncouple(vehicle)
        spare = max(course.wagons - self._loose_wagons, 0)
        if not self._fleet.bring_out(spare, now_s):
            return None
        self._loose_wagons += spare - course.wagons
        return self._fleet.couple(course)
