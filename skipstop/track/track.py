"""Both running lines and the vehicles on them: Python's handle on the kernel."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

from skipstop.scenario import Scenario
from skipstop.scenario.line import DOWN, UP
from skipstop.track import kernel, layout, records
from skipstop.track.energy import Energy
from skipstop.track.layout import KMH
from skipstop.track.records import ENTERING, FAR_M

_SYSTEMS = {
    "moving-block": records.MOVING_BLOCK,
    "virtual-coupling": records.VIRTUAL_COUPLING,
    "fixed-block": records.FIXED_BLOCK,
}
# A coasting vehicle motors again once it has slowed to this share of `coast_from_kmh`.
_MOTOR_AGAIN = 0.5


class Track:
    """Vehicles are known by their row in `vehicles`, from `add` until `remove`.

    `signals` replaces the scenario's, for each direction.
    """

    def __init__(
        self,
        scenario: Scenario,
        platform_m: float,
        clock_s: float,
        signals: Sequence[list[float]] | None = None,
    ) -> None:
        self._wagon = wagon = scenario.settings.wagon
        directions = (UP, DOWN)
        self._segments = np.stack(
            [layout.segments(scenario, direction) for direction in directions]
        )
        self._braking = [
            [table[field][:-1].tolist() for field in ("start_m", "braking", "brake_ms2")]
            for table in self._segments
        ]
        self.signals = signals or [
            layout.signals(scenario, direction, platform_m) for direction in directions
        ]
        self._signals = np.full((2, max(map(len, self.signals)) + 1), FAR_M)
        for direction in directions:
            self._signals[direction, : len(self.signals[direction]) + 1] = [
                -FAR_M,
                *self.signals[direction],
            ]
        self._stations = np.array(
            [layout.station_positions(scenario.line, direction) for direction in directions]
        )
        self._effort = (np.array(wagon.tractive_effort).reshape(-1, 2) * (KMH, 1000)).T.copy()
        self._rules = _rules(scenario, self._segments["brake_ms2"][:, :-1])
        self._rules["clock_s"], self._rules["platform_m"] = clock_s, platform_m
        self.clock_s = clock_s
        self.vehicles = np.zeros(0, records.VEHICLE)
        self._order = np.zeros((3, 0), np.int64)
        self._counts = np.zeros(3, np.int64)
        self._free: list[int] = []
        self._grow()

    def advance(self, until_s: float) -> list[tuple[float, int, int]]:
        """Run to `until_s` or the first events before it: their time, row and kind, in order."""
        count = kernel.advance(
            self.vehicles,
            self._order,
            self._counts,
            self._segments,
            self._signals,
            self._stations,
            self._effort,
            self._rules,
            self._events,
            float(until_s),
        )
        self.clock_s = self._clock.item()
        events: list[tuple[float, int, int]] = self._events[:count].tolist() if count else []
        if count > 1:  # at one moment, rounding apart, a vehicle comes before the one behind it
            events.sort(key=lambda event: round(event[0], 3))
        return events

    def add(self, direction: int, wagons: int, position_m: float) -> int:
        """A new vehicle, at rest and not yet on the running line."""
        if not self._free:
            self._grow()
        row = self._free.pop()
        self.vehicles[row] = 0
        vehicle = self.vehicles[row]
        vehicle["direction"], vehicle["wagons"] = direction, wagons
        vehicle["position_m"], vehicle["length_m"] = position_m, wagons * self._wagon.length_m
        vehicle["pace"] = vehicle["docked"] = 1
        vehicle["own_track_m"] = FAR_M
        vehicle["halt_m"] = vehicle["yield_m"] = vehicle["gave_way_m"] = FAR_M
        return row

    def enter(self, row: int, platform_rear_m: float) -> None:
        """Join the running line as soon as it is safe, behind any vehicle at the platform."""
        self.vehicles[row]["dock_from_m"] = platform_rear_m
        self._append(ENTERING, row)

    def place(self, row: int) -> None:
        """Stand the vehicle behind all others. The caller answers for the gap."""
        self._append(int(self.vehicles[row]["direction"]), row)

    def send(
        self,
        row: int,
        stop_m: float,
        load: int = 0,
        pace: float = 1.0,
        leeway_m: float = 0.0,
    ) -> None:
        """Drive to `stop_m`, or up to `leeway_m` short of it behind a standing vehicle."""
        field, wagon = self._fields, self._wagon
        starts, braking, rates = self._braking[field["direction"][row]]
        at = bisect_right(starts, stop_m) - 1
        field["stop_braking"][row] = braking[at] + rates[at] * (stop_m - starts[at])
        field["stop_m"][row], field["dock_from_m"][row] = stop_m, stop_m - leeway_m
        tare_kg, people_kg = field["wagons"][row] * wagon.mass_t * 1000, load * wagon.passenger_kg
        field["mass_kg"][row] = tare_kg + people_kg
        field["inertia_kg"][row] = tare_kg * wagon.rotary_allowance + people_kg
        field["pace"][row], field["undecided"][row], field["docked"][row] = pace, False, False

    def give_own_track(self, row: int, points_m: float) -> None:
        """The vehicle ends its trip on a track that branches off at `points_m`."""
        self._fields["own_track_m"][row] = points_m

    def position_m(self, row: int) -> float:
        """Along the direction of travel."""
        return float(self._fields["position_m"][row])

    def speed_ms(self, row: int) -> float:
        return float(self._fields["speed_ms"][row])

    def is_ahead(self, row: int, other: int) -> bool:
        positions_m = self._fields["position_m"]
        return bool(positions_m[row] > positions_m[other])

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
        brake_ms2 = self.rules["least_brake_ms2"] * vehicle["pace"] ** 2
        stand_m = vehicle["position_m"] + vehicle["speed_ms"] ** 2 / (2 * brake_ms2)
        vehicle["halt_m"] = stand_m if broken else FAR_M

    def remove(self, row: int) -> None:
        """Take the vehicle off the running line."""
        direction = self.vehicles[row]["direction"]
        rows = self.rows(direction)
        place = int((rows == row).argmax())
        rows[place:-1] = rows[place + 1 :]
        self._counts[direction] -= 1
        self._free.append(row)

    def rows(self, direction: int) -> np.ndarray:
        """The vehicles on one running line, from the foremost."""
        return self._order[direction, : self._counts[direction]]

    def rows_in_line(self, direction: int) -> np.ndarray:
        """The same, without those on a terminal's own track that another has drawn level with."""
        rows = self.rows(direction)
        ahead, behind = self.vehicles[rows[:-1]], self.vehicles["position_m"][rows[1:]]
        tails_m = ahead["position_m"] - ahead["length_m"]
        aside = tails_m >= ahead["own_track_m"] - records.ROUNDING_M
        return np.delete(rows, np.flatnonzero(aside & (tails_m - behind < self.rules["margin_m"])))

    def red_signals(self, direction: int) -> list[int]:
        """The indexes of the signals that protect an occupied block or overlap."""
        on_line, signals = self.vehicles[self.rows(direction)], self.signals[direction]
        cleared_m = on_line["position_m"] - on_line["length_m"] - self.rules["overlap_m"]
        first = np.searchsorted(signals, cleared_m + records.ROUNDING_M, "right") - 1
        beyond = np.searchsorted(signals, on_line["position_m"] - records.ROUNDING_M)
        return sorted({i for a, b in zip(first, beyond, strict=True) for i in range(max(a, 0), b)})

    def energy(self, standby_wagon_s: float = 0.0) -> Energy:
        """What has been used so far. Wagons off the running line add `standby_wagon_s`."""
        return Energy.of(self.rules, self._wagon, standby_wagon_s)

    def _append(self, direction: int, row: int) -> None:
        self._order[direction, self._counts[direction]] = row
        self._counts[direction] += 1

    def _grow(self) -> None:
        had, more = len(self.vehicles), max(len(self.vehicles), 16)
        self.vehicles = np.concatenate([self.vehicles, np.zeros(more, records.VEHICLE)])
        self._order = np.pad(self._order, ((0, 0), (0, more)))
        self._events = np.zeros(2 * (had + more), records.EVENT)
        self._free += reversed(range(had, had + more))
        self._make_views()

    def _make_views(self) -> None:
        self.rules, self._clock = self._rules[0], self._rules["clock_s"]
        # For what is set at every call: a memory view is indexed far quicker than a record.
        names = records.VEHICLE.names or ()
        self._fields: dict[str, Any] = {name: self.vehicles[name].data for name in names}

    def __getstate__(self) -> dict[str, Any]:
        """A copy of a view would no longer show the copy of its array."""
        views = ("rules", "_clock", "_fields")
        return {name: value for name, value in vars(self).items() if name not in views}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._make_views()


def _rules(scenario: Scenario, brakes: np.ndarray) -> np.ndarray:
    settings, line = scenario.settings, scenario.line
    wagon, signalling = settings.wagon, settings.signalling
    coast_ms = (settings.running.coast_from_kmh or math.inf) * KMH
    limited = wagon.max_force_kn or wagon.max_power_kw or wagon.tractive_effort
    fixed = signalling.system == "fixed-block"
    values = {
        "steps_per_s": round(1 / settings.running.step_s),
        "count_from_s": settings.start,
        "count_to_s": settings.end,
        "mid_line_m": (line.position_m[0] + line.position_m[-1]) / 2,
        "accel_ms2": wagon.accel_ms2,
        "least_brake_ms2": brakes.min(),
        "most_brake_ms2": brakes.max(),
        "coast_from_ms": coast_ms,
        "motor_from_ms": coast_ms * _MOTOR_AGAIN,
        "resistance_a": wagon.resistance_n[0],
        "resistance_b": wagon.resistance_n[1],
        "resistance_c": wagon.resistance_n[2],
        "nose_drag": wagon.nose_drag,
        "max_force_n": (wagon.max_force_kn or 1e9) * 1000 if limited else math.inf,
        "max_power_w": (wagon.max_power_kw or math.inf) * 1000,
        "system": _SYSTEMS[signalling.system],
        "margin_m": signalling.margin_m,
        "reaction_s": signalling.reaction_s,
        "overlap_m": signalling.overlap_m,
        "start_clearance_m": (layout.SIGNAL_SETBACK_M if fixed else 0) + records.ROUNDING_M,
    }
    rules = np.zeros(1, records.RULES)
    for field, value in values.items():
        rules[field] = value
    return rules
