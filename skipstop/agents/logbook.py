"""What a run writes down as it goes."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from skipstop.native.record import record
from skipstop.scenario.demand import People
from skipstop.schedules.timetable import Trip


@dataclass(slots=True, eq=False)
class Call:
    """One stop of one vehicle. `index` is its place in the trip, `number` in the logbook.

    `lost_s` is the time spent waiting for other vehicles or an incident, on the way here and here.
    The timetable lets it leave at `earliest_s`.
    `needed_s` is the dwell for `timed_for` boarders, and `own_hold_s` the vehicle's own decision.
    In a loop it stands `gave_way_s` for the `awaited` trips, each until a time at the latest. On a
    ring, `alighted_before` got off at this same stop, as the lap before ended.
    """

    number: int
    vehicle: int
    trip: Trip
    index: int
    arrived_s: float
    departed_s: float = math.nan
    earliest_s: float = -math.inf
    needed_s: float = 0.0
    timed_for: int = -1
    incident_s: float = 0.0
    own_hold_s: float | None = None
    awaited: dict[Trip, float] | None = None
    gave_way_s: float = 0.0
    alighted_before: int = 0
    in_loop: bool = False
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
    def is_last(self) -> bool:
        return self.index == len(self.trip.course.stations) - 1

    @property
    def ends_trip(self) -> bool:
        """Whether this is the trip's last call, and over."""
        return self.is_last and not math.isnan(self.departed_s)


def calls_by_trip(calls: Iterable[Call]) -> dict[Trip, list[Call]]:
    """The calls of each trip, in the order in which the trips began."""
    by_trip: dict[Trip, list[Call]] = defaultdict(list)
    for call in calls:
        by_trip[call.trip].append(call)
    return by_trip


def finished(by_trip: Mapping[Trip, list[Call]]) -> dict[Trip, list[Call]]:
    return {trip: made for trip, made in by_trip.items() if made[-1].ends_trip}


def grown(table: np.ndarray, rows: int) -> np.ndarray:
    """A copy with zeros below it: at least `rows` in all, and enough that this is seldom needed."""
    longer = np.zeros((max(rows, 2 * len(table), 16), *table.shape[1:]), table.dtype)
    longer[: len(table)] = table
    return longer


# How many rows are `uncounted`, and how many `arrivals` and `legs` there are so far.
_WRITTEN = record("", "uncounted arrivals legs")
_BLANK: dict[str, np.generic] = {
    "arrived_s": np.float64(math.nan),
    "ride_s": np.float64(0),
    "extra_wait_s": np.float64(0),
    "first_call": np.int32(-1),
    "last_call": np.int32(-1),
    "left_behind": np.int32(0),
    "transfers": np.int16(0),
    "stuck_at": np.int32(-1),
    "removed": np.False_,
}


class Logbook:
    """A passenger's `number` is their row in each array.

    The first `uncounted` rows only keep the line busy. Then come those who enter in the run, and
    last any whom the user adds. `stuck_at` is the platform at which somebody was last left behind,
    or stranded. It calls `on_new_array` when it replaces an array.
    """

    on_new_array: Callable[[], None]

    def __init__(
        self, people: People, uncounted: int, start_s: float, end_s: float, lines: int
    ) -> None:
        self._drawn, self.uncounted, self._start_s, self._end_s = people, uncounted, start_s, end_s
        self._added: list[tuple[int, int, float]] = []
        self._rows = rows = uncounted + len(people)
        self.of = {name: _column(blank, rows) for name, blank in _BLANK.items()}
        self.gates_s = np.zeros(len(people))  # held outside by an entry limit that never lifts
        self._written = np.array([(uncounted, 0, 0)], _WRITTEN)
        self._arrivals, self._removals = np.zeros(rows, np.int32), 0
        self._legs = np.zeros((0, 4))  # all but the last: passenger, boarding call, place and time
        self.calls: list[Call] = []
        self._departures_s = np.zeros(0)  # by call
        self.mid_line: list[list[tuple[float, Trip]]] = [[] for _ in range(2 * lines)]  # by route
        self.standby_wagon_s, self.fleet = [0.0] * lines, [0] * lines
        self.standbys = array("d")  # for each: the line, the wagons, from when and until when
        self._trips = self._vehicles = 0

    @property
    def people(self) -> People:
        """Those who count."""
        if not self._added:
            return self._drawn
        return People.joined([self._drawn, People(*map(np.array, zip(*self._added, strict=True)))])

    @property
    def travelling(self) -> int:
        """How many of those who count are yet to enter or to arrive."""
        return self._rows - self.uncounted - len(self.arrivals) - self._removals

    @property
    def arrivals(self) -> np.ndarray:
        """The numbers of those who count, in the order in which they have arrived."""
        return self._arrivals[: self._written["arrivals"][0]]

    def entered_s(self, number: int) -> float:
        row, drawn = number - self.uncounted, len(self._drawn)
        return self._drawn.entered_s.item(row) if row < drawn else self._added[row - drawn][2]

    def column(self, name: str) -> np.ndarray:
        """For each of `people`, as it is now."""
        return self.of[name][self.uncounted : self._rows]

    def columns(self, are_final: bool) -> dict[str, np.ndarray]:
        """What is known of each of `people`: a copy, while the run may still change it."""
        read = np.asarray if are_final else np.array
        found = {name: read(self.column(name)) for name in self.of}
        gates_s = np.pad(self.gates_s, (0, len(self._added))) if self._added else self.gates_s
        return found | {"gates_s": gates_s}

    def arrays(self) -> dict[str, np.ndarray]:
        """For the crowd's kernel, which writes down the rides."""
        return self.of | {
            "written": self._written,
            "arrivals": self._arrivals,
            "legs": self._legs,
            "departures_s": self._departures_s,
        }

    def add_passenger(self, origin: int, destination: int, now_s: float) -> int:
        """Returns their number."""
        self._added.append((origin, destination, now_s))
        number, self._rows = self._rows, self._rows + 1
        if number == len(self._arrivals):
            self._arrivals = grown(self._arrivals, self._rows)
            self.of = {name: grown(column, self._rows) for name, column in self.of.items()}
            self.on_new_array()
        for name, blank in _BLANK.items():
            self.of[name][number] = blank
        return number

    def note_removal(self, number: int) -> None:
        self.of["removed"][number] = True
        self._removals += number >= self.uncounted

    def latest_boarding(self, number: int) -> Call | None:
        call = self.of["last_call"].item(number)
        return self.calls[call] if call >= 0 else None

    def lengthen_legs(self) -> None:
        self._legs = grown(self._legs, len(self._legs) + 1)
        self.on_new_array()

    def counted_legs(self) -> np.ndarray:
        """Every ride but a journey's last, with each passenger's place among `people`."""
        return self._legs[: self._written["legs"][0]]

    def number_vehicle(self) -> int:
        self._vehicles += 1
        return self._vehicles

    def open_trip(self, trip: Trip) -> None:
        trip.number = self._trips = self._trips + 1

    def open_call(self, vehicle: int, trip: Trip, index: int, now_s: float) -> Call:
        call = Call(len(self.calls), vehicle, trip, index, now_s)
        self.calls.append(call)
        if call.number == len(self._departures_s):
            self._departures_s = grown(self._departures_s, len(self.calls))
            self.on_new_array()
        return call

    def close_call(self, call: Call, load: int, now_s: float) -> None:
        call.departed_s = self._departures_s[call.number] = now_s
        call.load = load

    def note_mid_line(self, trip: Trip, now_s: float) -> None:
        self.mid_line[trip.course.route].append((now_s, trip))

    def note_fleet(self, line: int, wagons: int, now_s: float) -> None:
        if now_s < self._end_s:
            self.fleet[line] = wagons

    def note_standby(self, line: int, wagons: int, from_s: float, to_s: float) -> None:
        """Only the time between the run's start and end counts."""
        counted_s = min(to_s, self._end_s) - max(from_s, self._start_s)
        self.standby_wagon_s[line] += wagons * max(counted_s, 0.0)
        self.standbys.extend((line, wagons, from_s, to_s))


def _column(blank: np.generic, rows: int) -> np.ndarray:
    """Zeros take no memory until they are changed."""
    return np.full(rows, blank) if blank else np.zeros(rows, blank.dtype)
