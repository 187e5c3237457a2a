"""The network's track and the vehicles on it: Python's handle on the kernel."""

import math
import struct
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skipstop.native.loading import Kernel, bound
from skipstop.native.record import Record
from skipstop.scenario import Scenario
from skipstop.scenario.feeding import feeding
from skipstop.track import layout, records, tables
from skipstop.track.coasting import Approach, Curve
from skipstop.track.energy import Energy
from skipstop.track.links import Links, Window, routes
from skipstop.track.records import FAR_M

Event = tuple[float, int, int, int]  # its time, the vehicle's row, its kind, and a merge's leg
_EVENT = struct.Struct("=dqqq")  # `records.EVENT`, which NumPy is slow to turn into tuples


class Track:
    """Vehicles are known by their row in `vehicles`, from `add` until `remove`.

    `platforms_m` is by line. `signals` replaces the scenario's, by route. With `windows`, only
    those parts of those routes have switches. `mid_lines_m` is where each route's flow is counted.

    `groups` are lines that share no track with the others, and so can keep their own time. Without
    them, all lines are one group. `due_s` is when each must next stop, whatever happens.
    """

    _kernel: Kernel | None

    def __init__(
        self,
        scenario: Scenario,
        platforms_m: Sequence[float],
        clock_s: float,
        signals: Mapping[int, list[float]] | None = None,
        windows: Mapping[int, Window] | None = None,
        groups: Sequence[Sequence[int]] = (),
    ) -> None:
        lines, every = scenario.lines, routes(scenario.network)
        self._wagons = [line.settings.wagon for line in lines]
        segments = [layout.segments(lines[line], direction) for line, direction in every]
        self._segments = tables.padded(segments, segments[0][-1])
        self._braking = [
            [table[field][:-1].tolist() for field in ("start_m", "braking", "brake_ms2")]
            for table in segments
        ]
        self.signals = [
            (signals or {}).get(route) or layout.signals(lines[line], direction, platforms_m[line])
            for route, (line, direction) in enumerate(every)
        ]
        self._signals = tables.padded([[-FAR_M, *each] for each in self.signals], FAR_M)
        fronts_m = [layout.station_positions(lines[line].line, each) for line, each in every]
        self._stations = tables.padded(fronts_m, FAR_M)
        self._effort = tables.effort(lines)
        self._curves, self._curves_at = np.zeros(0), dict[Curve, int]()
        self.feeding = feeding(scenario.network, [line.settings.power for line in lines])
        self._grid = tables.grid(self.feeding, lines[0].settings.end - lines[0].settings.start)
        self.rules = tables.rules(scenario, segments)
        self.rules["clock_s"], self.rules["platform_m"] = clock_s, platforms_m
        links = Links(scenario.network, scenario.settings.signalling, self.signals, windows)
        self.paths = links.paths
        self._ends_m, self._starts_m, self._loops = (
            self.paths[field].tolist() for field in ("end_m", "start_m", "loop")
        )
        self.mid_lines_m = [FAR_M] * len(every)
        groups = groups or [range(len(lines))]
        self._groups, self._in_groups = tables.groups(groups, self.paths, self.feeding)
        self.clock_s = self._groups["clock_s"] = clock_s
        for number, own in enumerate(groups):
            self.rules["group"][own] = number
        self.due_s = array("d", [math.inf] * len(groups))
        self._request = np.zeros(1, records.REQUEST)
        self._kept = np.zeros((len(groups), 0), records.EVENT)
        self.vehicles = np.zeros(0, records.VEHICLE)
        # A row for each link, from its foremost vehicle, and a last for those about to enter.
        self._order = np.zeros((links.count + 1, 0), np.int32)
        self._origins_m = np.zeros(self._order.shape)
        self._counts = np.zeros(links.count + 1, np.int64)
        self._free: list[int] = []
        self._at_start: dict[tuple[int, int, float], Record] = {}
        self._grow()

    def advance(self, until_s: float) -> list[Event]:
        """Run to `until_s`, or to the first events or `due_s` before it. Events come in order.

        Short of `until_s`, `clock_s` is then that of the group concerned.
        """
        self._until_s[0] = until_s
        count = (self._kernel or self._bind_kernel())()
        self.clock_s = self._clock[0]
        if not count:
            return []
        return list(_EVENT.iter_unpack(self._reported[: count * _EVENT.size]))

    def group_concerned(self) -> int:
        """By the latest `advance`."""
        number: int = self._concerned[0]
        return number

    def add(self, route: int, wagons: int, position_m: float) -> int:
        """A new vehicle, at rest and not yet on the running line. It stands in any loop there."""
        if not self._free:
            self._grow()
        row, start = self._free.pop(), (route, wagons, position_m)
        if start not in self._at_start:  # filling in a record takes as long as several calls
            self._at_start[start] = self._new_vehicle(*start)
        self.vehicles[row] = self._at_start[start]
        self._fields["mid_line_m"][row] = self.mid_lines_m[route]
        return row

    def enter(self, row: int, platform_rear_m: float) -> None:
        """Join the running line as soon as it is safe, behind any vehicle at the platform."""
        self.vehicles[row]["dock_from_m"] = platform_rear_m
        self._append(-1, row)

    def place(self, row: int) -> None:
        """Stand the vehicle behind all others on its link. The caller answers for the gap."""
        self._append(self._fields["link"][row], row)

    def send(
        self, row: int, stop_m: float, load: int = 0, pace: float = 1.0, leeway_m: float = 0.0
    ) -> None:
        """Drive to `stop_m`, or up to `leeway_m` short of it behind a standing vehicle.

        If a loop is there, the vehicle takes it.
        """
        field = self._fields
        route = field["route"][row]
        wagon, (starts, braking, rates) = self._wagons[route // 2], self._braking[route]
        at, leg = bisect_right(starts, stop_m) - 1, bisect_left(self._ends_m[route], stop_m)
        takes_loop = self._loops[route][leg] >= 0 and leg > field["last_leg"][row]
        tare_kg, people_kg = field["wagons"][row] * wagon.mass_t * 1000, load * wagon.passenger_kg
        records.DEPARTURE.pack_into(
            self._bytes,
            row * records.VEHICLE.itemsize + records.DEPARTURE_AT,
            self._starts_m[route][leg] if takes_loop else FAR_M,
            stop_m, braking[at] + rates[at] * (stop_m - starts[at]), stop_m - leeway_m,
            load, tare_kg + people_kg, tare_kg * wagon.rotary_allowance + people_kg, pace,
            -FAR_M, -FAR_M,  # it is not cruising
            leg, takes_loop,
            0, 0, 0,  # nor docked, undecided or on a curve
        )  # fmt: skip

    def ease(self, row: int, curve: Curve, haste: float) -> None:
        """The vehicle drives to the stop that it has just been sent to by this curve."""
        if curve not in self._curves_at:
            self._curves_at[curve] = len(self._curves)
            self._curves, self._kernel = np.append(self._curves, curve.speeds_ms), None
        field = self._fields
        field["curve_at"][row], field["haste"][row] = self._curves_at[curve], haste
        field["curve_last"][row] = len(curve.speeds_ms) - 1
        field["curve_per_m"][row] = 1 / curve.spacing_m

    def forget_curves(self) -> None:
        """While no vehicle follows one."""
        self._curves, self._curves_at, self._kernel = np.zeros(0), {}, None

    def approach(self, route: int, wagons: int, from_m: float, stop_m: float) -> Approach:
        return Approach(self._segments[route], self._wagons[route // 2], wagons, from_m, stop_m)

    def keep_to_main(self, row: int) -> None:
        """The vehicle makes its next call on the through track."""
        self._fields["takes_loop"][row], self._fields["slow_from_m"][row] = False, FAR_M

    def give_own_track(self, row: int, points_m: float) -> None:
        """The vehicle ends its trip on a track that branches off at `points_m`."""
        self._fields["own_track_m"][row] = points_m

    def begin_lap(self, row: int, position_m: float) -> None:
        """The vehicle stands at the end of a ring, which is at `position_m` of the next lap."""
        vehicle = self.vehicles[row]
        lap_m, (link, place) = vehicle["position_m"] - position_m, self._find(row)
        self._origins_m[link, place] -= lap_m
        vehicle["position_m"], vehicle["slow_until_m"] = position_m, -FAR_M
        vehicle["gave_way_m"] = FAR_M
        vehicle["halt_m"] -= lap_m * (vehicle["halt_m"] < FAR_M)
        vehicle["tail_leg"] = vehicle["front_leg"] = vehicle["last_leg"] = 0
        vehicle["front_segment"] = vehicle["tail_segment"] = vehicle["feed"] = 0
        vehicle["loop_leg"] = vehicle["loop_leg_before"] = -1

    def leg_at(self, route: int, position_m: float) -> int:
        return bisect_left(self._ends_m[route], position_m)

    def position_m(self, row: int) -> float:
        """Along the direction of travel."""
        return float(self._fields["position_m"][row])

    def speed_ms(self, row: int) -> float:
        return float(self._fields["speed_ms"][row])

    def is_in_loop(self, row: int) -> bool:
        return bool(self._fields["front_leg"][row] == self._fields["loop_leg"][row])

    def is_followed(self, row: int) -> bool:
        """Whether another vehicle is behind this one on its link, or has been given it."""
        link, place = self._find(row)
        return bool(place < self._counts[link] - 1)

    def tunnel_stops(self, row: int) -> int:
        """How often the vehicle has stood away from a platform since this was last asked."""
        counts = self._fields["tunnel_stops"]
        count, counts[row] = counts[row], 0
        return int(count)

    def leave_open(self, row: int) -> None:
        """The vehicle is undecided about its call, and reports when it would have to brake."""
        self._fields["undecided"][row] = True

    def commit(self, row: int) -> None:
        """An undecided vehicle will make the call."""
        self._fields["undecided"][row] = False

    def immobilise(self, row: int, broken: bool) -> None:
        """Brake to a stand and stay there, or go on again."""
        vehicle = self.vehicles[row]
        brake_ms2 = self.rules[vehicle["line"]]["least_brake_ms2"] * vehicle["pace"] ** 2
        stand_m = vehicle["position_m"] + vehicle["speed_ms"] ** 2 / (2 * brake_ms2)
        vehicle["halt_m"] = stand_m if broken else FAR_M
        vehicle["cruise_until_m"] = vehicle["clear_until_m"] = -FAR_M

    def remove(self, row: int) -> None:
        """Take the vehicle off every link that it holds."""
        field = self._fields
        path = self.paths[field["route"][row]]
        loops = field["loop_leg"][row], field["loop_leg_before"][row]
        for leg in range(field["tail_leg"][row], field["last_leg"][row] + 1):
            link = int(path[leg]["loop" if leg in loops else "link"])
            count = self._counts[link] = int(self._counts[link]) - 1
            place = self._order[link, : count + 1].tolist().index(row)
            for table in (self._order, self._origins_m):
                table[link, place:count] = table[link, place + 1 : count + 1]
            if place < count:  # which has a new leader
                field["clear_until_m"][self._order.item(link, place)] = -FAR_M
        self._free.append(row)

    def rows(self) -> np.ndarray:
        """The vehicles on the running line, link by link, from the foremost."""
        return self._members()[0]

    def rows_in_line(self) -> np.ndarray:
        """The same, without those on a terminal's own track that another has drawn level with."""
        rows, links, origins_m = self._members()
        vehicles, margin_m = self.vehicles, self.rules["margin_m"][0]
        while True:  # leaving one out makes neighbours of two others
            ahead, fronts_m = rows[:-1], vehicles["position_m"][rows]
            tails_m = fronts_m[:-1] - vehicles["length_m"][ahead]
            aside = tails_m >= vehicles["own_track_m"][ahead] - records.ROUNDING_M
            if aside.any():
                aside &= tails_m - fronts_m[1:] + np.diff(origins_m) < margin_m
                aside &= links[:-1] == links[1:]
            if not aside.any():
                return rows
            kept = np.append(~aside, True)
            rows, links, origins_m = rows[kept], links[kept], origins_m[kept]

    def seen_from(self, route: int) -> tuple[np.ndarray, np.ndarray]:
        """The vehicles of any line on this route's track, and their positions on its scale."""
        rows, links, origins_m = self._members()
        positions_m = np.full(len(rows), np.nan)
        path = self.paths[route]
        for leg in path[: self.leg_at(route, FAR_M) + 1][::-1]:
            here_m = self.vehicles["position_m"][rows] + (leg["origin_m"] - origins_m)
            on_it = (links == leg["link"]) | (links == leg["loop"])
            positions_m = np.where(on_it, here_m, positions_m)
        return rows[~np.isnan(positions_m)], positions_m[~np.isnan(positions_m)]

    def red_signals(self, route: int) -> list[int]:
        """The indexes of the signals that protect an occupied block or overlap."""
        (rows, fronts_m), signals = self.seen_from(route), self.signals[route]
        cleared_m = fronts_m - self.vehicles["length_m"][rows] - self.rules["overlap_m"][0]
        first = np.searchsorted(signals, cleared_m + records.ROUNDING_M, "right") - 1
        beyond = np.searchsorted(signals, fronts_m - records.ROUNDING_M)
        return sorted({i for a, b in zip(first, beyond, strict=True) for i in range(max(a, 0), b)})

    def energy(self, standby_wagon_s: Sequence[float]) -> Energy:
        """What has been used so far. Each line's wagons off the running line add their seconds."""
        parts = zip(self.rules, self._wagons, standby_wagon_s, strict=True)
        return Energy.total((Energy.of(*part) for part in parts), self._grid[2]["burnt_j"].sum())

    def power(self) -> tuple[np.ndarray, np.ndarray]:
        """Copies of the feeding sections' records, and of the joules drawn in each second."""
        return self._grid[2].copy(), self._grid[3].copy()

    def _new_vehicle(self, route: int, wagons: int, position_m: float) -> Record:
        leg = self.leg_at(route, position_m)
        vehicle, here = np.zeros(1, records.VEHICLE)[0], self.paths[route, leg]
        vehicle["line"], vehicle["direction"] = divmod(route, 2)
        vehicle["route"], vehicle["wagons"], vehicle["position_m"] = route, wagons, position_m
        vehicle["length_m"] = wagons * self._wagons[route // 2].length_m
        vehicle["pace"] = vehicle["docked"] = 1
        vehicle["own_track_m"] = vehicle["slow_from_m"] = FAR_M
        vehicle["halt_m"] = vehicle["yield_m"] = vehicle["gave_way_m"] = FAR_M
        vehicle["stepped_s"] = vehicle["cruise_until_m"] = vehicle["clear_until_m"] = -FAR_M
        vehicle["tail_leg"] = vehicle["front_leg"] = vehicle["last_leg"] = leg
        in_loop = here["loop"] >= 0
        vehicle["link"] = here["loop" if in_loop else "link"]
        vehicle["loop_leg"], vehicle["loop_leg_before"] = leg if in_loop else -1, -1
        vehicle["slow_until_m"] = here["end_m"] if in_loop else -FAR_M
        return vehicle

    def _members(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each vehicle once: its row, the link of its front, and its origin of that link."""
        counts = self._counts[:-1]
        links, places = np.nonzero(np.arange(counts.max()) < counts[:, None])
        rows = self._order[links, places]
        at_front = self.vehicles["link"][rows] == links
        return rows[at_front], links[at_front], self._origins_m[links, places][at_front]

    def _find(self, row: int) -> tuple[int, int]:
        link = self._fields["link"][row]
        return link, int((self._order[link, : self._counts[link]] == row).argmax())

    def _append(self, link: int, row: int) -> None:
        field, place = self._fields, self._counts[link]
        leg = self.paths[field["route"][row], field["front_leg"][row]]
        self._order[link, place], self._origins_m[link, place] = row, leg["origin_m"]
        self._counts[link] += 1

    def _grow(self) -> None:
        had, more = len(self.vehicles), max(len(self.vehicles), 16)
        self.vehicles = np.concatenate([self.vehicles, np.zeros(more, records.VEHICLE)])
        # On a very small ring, a vehicle can be given a link that its tail still holds.
        wider = ((0, 0), (0, 2 * more))
        self._order, self._origins_m = np.pad(self._order, wider), np.pad(self._origins_m, wider)
        self._events = np.zeros((2 + records.MOST_CLAIMS) * (had + more), records.EVENT)
        kept, self._kept = self._kept, np.tile(self._events, (len(self._groups), 1))
        self._kept[:, : kept.shape[1]] = kept
        self._free += reversed(range(had, had + more))
        self._make_views()

    def _make_views(self) -> None:
        # For what is set at every call: a memory view is indexed far quicker than a record.
        names = records.VEHICLE.names or ()
        self._fields: dict[str, Any] = {name: self.vehicles[name].data for name in names}
        self._until_s: Any = self._request["until_s"].data
        self._clock: Any = self._request["clock_s"].data
        self._concerned: Any = self._request["group"].data
        self._bytes = self.vehicles.view(np.uint8).data
        self._reported = self._events.view(np.uint8).data
        self._kernel = None

    def _bind_kernel(self) -> Kernel:
        """To today's arrays. Whoever replaces one sets `_kernel` to None."""
        orders = self._order, self._origins_m, self._counts
        track = self.paths, self._segments, self._signals, self._stations
        stock = self._effort, self._curves
        time = self._request, np.asarray(self.due_s), self._groups, self._in_groups
        events = self._kept, self._events
        arrays = *time, *events, self.vehicles, self.rules, *orders, *track, *stock, *self._grid
        self._kernel = bound("track.kernel.motion", *arrays)
        return self._kernel

    def __getstate__(self) -> dict[str, Any]:
        """A copy of a view would no longer show the copy of its array."""
        views = ("_bytes", "_until_s", "_clock", "_concerned", "_fields", "_reported", "_kernel")
        return {name: item for name, item in vars(self).items() if name not in views}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._make_views()
