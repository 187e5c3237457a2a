"""Letting a vehicle onto the running line, at a platform."""

import numpy as np

from skipstop.native.compiling import compiled
from skipstop.native.record import Record
from skipstop.track.kernel.signalling import authority, stopping_point
from skipstop.track.kernel.switches import Orders
from skipstop.track.records import CREEP_MS, FAR_M, ROUNDING_M


@compiled
def let_enter(
    vehicles: np.ndarray, orders: Orders, signals: np.ndarray, rules: np.ndarray, group: int
) -> int:
    """Put on its link the group's first waiting vehicle with a safe gap. Returns its row, or -1.

    The last row of the orders has the vehicles that wait.
    """
    order, origins_m, counts = orders
    waiting = len(counts) - 1
    for turn in range(counts[waiting]):
        row, origin_m = order[waiting, turn], origins_m[waiting, turn]
        link, own = vehicles[row].link, rules[vehicles[row].line]
        if own.group != group:
            continue
        place = _find_gap(vehicles[row], origin_m, vehicles, orders, signals, rules)
        if place >= 0:
            for index in range(counts[link], place, -1):
                order[link, index] = order[link, index - 1]
                origins_m[link, index] = origins_m[link, index - 1]
            order[link, place], origins_m[link, place] = row, origin_m
            counts[link] += 1
            counts[waiting] -= 1
            for index in range(turn, counts[waiting]):
                order[waiting, index] = order[waiting, index + 1]
                origins_m[waiting, index] = origins_m[waiting, index + 1]
            vehicles[row].claimed_s = own.clock_s
            return int(row)
    return -1


@compiled
def _find_gap(
    vehicle: Record,
    origin_m: float,
    vehicles: np.ndarray,
    orders: Orders,
    signals: np.ndarray,
    rules: np.ndarray,
) -> int:
    """Its place in the link's order, or -1.

    The first vehicle behind that can still stop gives way, but stands for only one entry, so that
    neither stream shuts the other out.
    """
    link, own = vehicle.link, rules[vehicle.line]
    rows, origins_m, count = orders[0][link], orders[1][link], orders[2][link]
    place = count
    while place:
        shift_m = origin_m - origins_m[place - 1]
        if vehicles[rows[place - 1]].position_m + shift_m > vehicle.dock_from_m:
            break
        place -= 1
    clear = True
    if place:
        leader, shift_m = vehicles[rows[place - 1]], origin_m - origins_m[place - 1]
        authority_m, bumper_m = authority(leader, vehicle, shift_m, signals[vehicle.route], own)
        clear = min(authority_m - own.start_clearance_m, bumper_m) > vehicle.position_m
    for behind in range(place, count):
        follower, shift_m = vehicles[rows[behind]], origins_m[behind] - origin_m
        follower.clear_until_m = -FAR_M
        theirs, rear_m = rules[follower.line], vehicle.dock_from_m + shift_m
        authority_m, _ = authority(vehicle, follower, shift_m, signals[follower.route], theirs)
        stop_m = stopping_point(follower, theirs) - ROUNDING_M
        short_of_platform_m = min(authority_m, rear_m - ROUNDING_M)
        if stop_m > authority_m or abs(follower.gave_way_m - rear_m) < ROUNDING_M:
            clear = False
        elif stop_m <= short_of_platform_m:
            follower.yield_m = min(follower.yield_m, short_of_platform_m)
            if clear and follower.speed_ms <= CREEP_MS and not follower.docked:
                follower.gave_way_m = rear_m
            break
    return int(place) if clear else -1
