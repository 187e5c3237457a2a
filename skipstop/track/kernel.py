"""The motion kernel: all vehicles, many time steps, until something happens."""

import hashlib
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

from skipstop.track.driving import drive
from skipstop.track.records import (
    CREEP_MS,
    DECIDE,
    DOCKED,
    ENTERED,
    ENTERING,
    FAR_M,
    MID_LINE,
    ROUNDING_M,
    STOP_TOLERANCE_M,
    Record,
    compiled,
)
from skipstop.track.signalling import authority, count_up_to, on_own_track, stopping_point

# Steps shorter than this move nothing that matters, and would only amplify rounding.
_INSTANT_S = 1e-6
# A vehicle that has been faster than this and then comes to a creep has stopped once more.
_UNDER_WAY_MS = 1.0


@compiled
def _advance(
    vehicles: np.ndarray,
    order: np.ndarray,
    counts: np.ndarray,
    segments: np.ndarray,
    signals: np.ndarray,
    stations: np.ndarray,
    effort: np.ndarray,
    rules: Record,
    events: np.ndarray,
    until_s: float,
) -> int:
    happened = 0
    while True:
        if counts[ENTERING]:
            happened = _let_enter(vehicles, order, counts, signals, rules, events)
        if happened or rules.clock_s >= until_s:
            return happened
        tick = math.floor(rules.clock_s * rules.steps_per_s + 1e-7)
        grid_s = (tick + (tick / rules.steps_per_s <= rules.clock_s)) / rules.steps_per_s
        end_s = min(grid_s, until_s) if counts[0] + counts[1] else until_s
        step_s = end_s - rules.clock_s
        for direction in range(2 if step_s > _INSTANT_S else 0):
            layout = segments[direction], signals[direction], stations[direction]
            rows = order[direction, : counts[direction]]
            happened = _step(vehicles, rows, layout, effort, rules, events, happened, step_s)
        rules.clock_s = end_s
        if happened:
            return happened


@compiled
def _step(
    vehicles: np.ndarray,
    rows: np.ndarray,
    layout: tuple[np.ndarray, np.ndarray, np.ndarray],
    effort: np.ndarray,
    rules: Record,
    events: np.ndarray,
    happened: int,
    step_s: float,
) -> int:
    """Move one direction's vehicles from front to rear, so each sees where its leader ends up."""
    segments, signals, stations = layout
    wagons = 0.0
    for place in range(len(rows)):
        vehicle = vehicles[rows[place]]
        wagons += vehicle.wagons
        if vehicle.docked:
            continue
        authority_m, bumper_m, leader_stands = FAR_M, FAR_M, False
        if place and not on_own_track(vehicles[rows[place - 1]]):
            leader = vehicles[rows[place - 1]]
            authority_m, bumper_m = authority(leader, vehicle, signals, rules)
            leader_stands = leader.speed_ms == 0
        authority_m, vehicle.yield_m = min(authority_m, vehicle.yield_m), FAR_M
        before_m = vehicle.position_m
        if vehicle.speed_ms == 0 and before_m < vehicle.dock_from_m - 1 and authority_m <= before_m:
            continue  # standing in a queue
        moved_s = drive(vehicle, authority_m, bumper_m, segments, effort, rules, step_s)
        time_s, blocked_m = rules.clock_s + moved_s, min(authority_m, bumper_m)
        if leader_stands and rules.reaction_s > 0:
            _settle(vehicle, blocked_m)
        if vehicle.undecided:
            if _must_decide(vehicle, authority_m, rules):
                happened = _report(events, happened, time_s, rows[place], DECIDE)
        elif _docks(vehicle, blocked_m, leader_stands):
            happened = _report(events, happened, time_s, rows[place], DOCKED)
        mid_line_m = -rules.mid_line_m if vehicle.direction else rules.mid_line_m
        if before_m < mid_line_m <= vehicle.position_m:
            happened = _report(events, happened, time_s, rows[place], MID_LINE)
        _count_tunnel_stop(vehicle, stations, rules)
    if rules.count_from_s <= rules.clock_s < rules.count_to_s:
        rules.wagon_s += wagons * step_s
    return happened


@compiled
def _must_decide(vehicle: Record, authority_m: float, rules: Record) -> bool:
    """Whether one more step would take it past the point where it has to brake for a call."""
    step_s = 1 / rules.steps_per_s
    speed = vehicle.speed_ms + rules.accel_ms2 * step_s
    reach_m = vehicle.position_m + speed * step_s + speed**2 / (2 * rules.least_brake_ms2)
    berth_m = min(max(authority_m, vehicle.dock_from_m), vehicle.stop_m)
    return bool(reach_m >= berth_m - STOP_TOLERANCE_M)


@compiled
def _settle(vehicle: Record, blocked_m: float) -> None:
    """End the creep towards a standing vehicle, which would otherwise go on for ever."""
    if 0 <= blocked_m - vehicle.position_m <= STOP_TOLERANCE_M and vehicle.speed_ms <= CREEP_MS:
        vehicle.position_m = max(min(blocked_m, vehicle.stop_m), vehicle.position_m)
        vehicle.speed_ms = 0.0


@compiled
def _docks(vehicle: Record, blocked_m: float, leader_stands: bool) -> bool:
    """Whether the vehicle stands at the foremost berth that is open to it."""
    if vehicle.speed_ms > 0:
        return False
    berth_m = vehicle.stop_m
    if leader_stands and blocked_m >= vehicle.dock_from_m - ROUNDING_M:
        berth_m = min(berth_m, blocked_m)
    if berth_m - vehicle.position_m > STOP_TOLERANCE_M or blocked_m < berth_m - ROUNDING_M:
        return False
    vehicle.position_m = berth_m
    vehicle.docked, vehicle.moving, vehicle.coasting = True, False, False
    return True


@compiled
def _count_tunnel_stop(vehicle: Record, stations: np.ndarray, rules: Record) -> None:
    if vehicle.speed_ms > _UNDER_WAY_MS:
        vehicle.moving = True
    elif vehicle.moving and vehicle.speed_ms <= CREEP_MS:
        vehicle.moving = False
        front_m = vehicle.position_m - rules.start_clearance_m
        ahead = count_up_to(stations, front_m)
        if ahead == len(stations) or stations[ahead] - vehicle.position_m > rules.platform_m:
            vehicle.tunnel_stops += 1


@compiled
def _let_enter(
    vehicles: np.ndarray,
    order: np.ndarray,
    counts: np.ndarray,
    signals: np.ndarray,
    rules: Record,
    events: np.ndarray,
) -> int:
    """Put on the running line the first waiting vehicle for which there is a safe gap."""
    for waiting in range(counts[ENTERING]):
        row = order[ENTERING, waiting]
        direction = vehicles[row].direction
        place = _find_gap(
            vehicles[row],
            vehicles,
            order[direction, : counts[direction]],
            signals[direction],
            rules,
        )
        if place >= 0:
            for index in range(counts[direction], place, -1):
                order[direction, index] = order[direction, index - 1]
            order[direction, place] = row
            counts[direction] += 1
            counts[ENTERING] -= 1
            for index in range(waiting, counts[ENTERING]):
                order[ENTERING, index] = order[ENTERING, index + 1]
            return _report(events, 0, rules.clock_s, row, ENTERED)
    return 0


@compiled
def _find_gap(
    vehicle: Record, vehicles: np.ndarray, rows: np.ndarray, signals: np.ndarray, rules: Record
) -> int:
    """Its place in the order, or -1.

    The first vehicle behind that can still stop gives way, but stands for only one entry, so that
    neither stream shuts the other out.
    """
    place = len(rows)
    while place and vehicles[rows[place - 1]].position_m <= vehicle.dock_from_m:
        place -= 1
    clear = True
    if place:
        authority_m, bumper_m = authority(vehicles[rows[place - 1]], vehicle, signals, rules)
        room_m = min(authority_m - rules.start_clearance_m, bumper_m) - vehicle.position_m
        clear = room_m > 0
    for behind in range(place, len(rows)):
        follower = vehicles[rows[behind]]
        authority_m, _ = authority(vehicle, follower, signals, rules)
        stop_m = stopping_point(follower, rules) - ROUNDING_M
        short_of_platform_m = min(authority_m, vehicle.dock_from_m - ROUNDING_M)
        if stop_m > authority_m or follower.gave_way_m == vehicle.dock_from_m:
            clear = False
        elif stop_m <= short_of_platform_m:
            follower.yield_m = min(follower.yield_m, short_of_platform_m)
            if clear and follower.speed_ms <= CREEP_MS and not follower.docked:
                follower.gave_way_m = vehicle.dock_from_m
            break
    return place if clear else -1


@compiled
def _report(events: np.ndarray, happened: int, time_s: float, row: int, kind: int) -> int:
    record = events[happened]
    record.time_s, record.row, record.kind = time_s, row, kind
    return happened + 1


def _cached(sources: int) -> Callable[..., int]:
    """Numba notices edits to this file alone; closing over `sources` adds the other files."""

    def advance(
        vehicles: np.ndarray,
        order: np.ndarray,
        counts: np.ndarray,
        segments: np.ndarray,
        signals: np.ndarray,
        stations: np.ndarray,
        effort: np.ndarray,
        rules: np.ndarray,
        events: np.ndarray,
        until_s: float,
    ) -> int:
        """Run to `until_s` or to the end of a step with events. Returns how many there are."""
        return sources * 0 + _advance(
            vehicles, order, counts, segments, signals, stations, effort, rules[0], events, until_s
        )

    try:
        kernel: Callable[..., int] = numba.njit(cache=True, nogil=True)(advance)
    except RuntimeError:
        print("skipstop: no folder can hold the kernel; set NUMBA_CACHE_DIR.", file=sys.stderr)
        kernel = numba.njit(nogil=True)(advance)
    return kernel


class _Notice(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is advance:
            print("Compiling the motion kernel. This happens once.", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


def _digest() -> int:
    parts = ("records.py", "signalling.py", "driving.py")
    sources = b"".join(Path(__file__).with_name(part).read_bytes() for part in parts)
    return int.from_bytes(hashlib.sha256(sources).digest()[:7])


advance = _cached(_digest())
event.register("numba:compile", _Notice())
