"""How a vehicle gets from link to link.

Each link keeps an order of the vehicles that are on it or have been given it. A vehicle asks for
the next link of its path when it would otherwise have to brake for the switch, and joins the end of
its order. So a merge is first come, first served, and whoever is before it there is its leader.
"""

import numpy as np

from skipstop.native.compiling import compiled
from skipstop.native.record import Record
from skipstop.track.kernel.signalling import authority, on_own_track, stopping_point
from skipstop.track.records import FAR_M, ROUNDING_M

# The order on each link; where each of its vehicles has the link's origin; and how many there are.
Orders = tuple[np.ndarray, np.ndarray, np.ndarray]
Limit = tuple[float, float, bool]  # an authority, a bumper, and whether what sets them stands


@compiled
def link_of(vehicle: Record, path: np.ndarray, leg: int) -> int:
    in_loop = leg == vehicle.loop_leg or leg == vehicle.loop_leg_before
    return int(path[leg].loop if in_loop else path[leg].link)


@compiled
def hold_of(vehicle: Record, path: np.ndarray, leg: int) -> float:
    """Where the vehicle must stop if it has not been given the leg after this one."""
    in_loop = leg == vehicle.loop_leg or leg == vehicle.loop_leg_before
    return float(path[leg].loop_hold_m if in_loop else path[leg].hold_m)


@compiled
def behind_leader(
    vehicles: np.ndarray, orders: Orders, link: int, place: int, signals: np.ndarray, rules: Record
) -> Limit:
    """The limit that the vehicle before this place sets."""
    order, origins_m, _ = orders
    if not place or on_own_track(vehicles[order[link, place - 1]]):
        return FAR_M, FAR_M, False
    leader, follower = vehicles[order[link, place - 1]], vehicles[order[link, place]]
    shift_m = origins_m[link, place] - origins_m[link, place - 1]
    authority_m, bumper_m = authority(leader, follower, shift_m, signals, rules)
    if leader.stepped_s != rules.clock_s:  # round a ring, somebody must move before their leader
        brake_ms2 = rules.most_brake_ms2 * leader.pace**2
        braking_s = min(rules.step_s, leader.speed_ms / brake_ms2)
        bumper_m += (leader.speed_ms - brake_ms2 * braking_s / 2) * braking_s
    return authority_m, bumper_m, bool(leader.speed_ms == 0)


@compiled
def beyond_switch(
    vehicles: np.ndarray,
    orders: Orders,
    row: int,
    path: np.ndarray,
    leg: int,
    signals: np.ndarray,
    rules: Record,
) -> Limit:
    """The limit from a link that lies ahead. Its leader may still be on the other branch."""
    order, _, counts = orders
    vehicle = vehicles[row]
    link = link_of(vehicle, path, leg)
    place = counts[link] - 1
    while order[link, place] != row:
        place -= 1
    authority_m, bumper_m, stands = behind_leader(vehicles, orders, link, place, signals, rules)
    hold_m = hold_of(vehicle, path, leg - 1)
    if authority_m < hold_m:
        return hold_m, FAR_M, True
    # Until it is clearly behind its leader, it stays able to stop before the switch.
    is_level = vehicle.position_m + vehicle.speed_ms * rules.step_s > bumper_m
    if is_level and stopping_point(vehicle, rules) <= hold_m + ROUNDING_M:
        return hold_m, FAR_M, True
    return authority_m, bumper_m, stands


@compiled
def tighter(one: Limit, other: Limit) -> Limit:
    stands = other[2] if other[0] < one[0] else one[2]
    return min(one[0], other[0]), min(one[1], other[1]), stands


@compiled
def reach(vehicle: Record, rules: Record) -> float:
    """The farthest point at which it could need to stop, two steps from now."""
    ahead_s, squared = 2 / rules.steps_per_s, vehicle.pace**2
    speed = vehicle.speed_ms + rules.accel_ms2 * squared * ahead_s
    braking_m = speed**2 / (2 * rules.least_brake_ms2 * squared)
    return float(vehicle.position_m + speed * (ahead_s + rules.reaction_s) + braking_m)


@compiled
def claim_next(
    vehicles: np.ndarray, orders: Orders, row: int, path: np.ndarray, rules: Record
) -> None:
    """Give the vehicle the next leg of its path: the loop, if that is where it calls."""
    order, origins_m, counts = orders
    vehicle = vehicles[row]
    if path[vehicle.last_leg].loop >= 0 and vehicle.last_leg != vehicle.loop_leg:
        _count_overtakes(vehicles, orders, vehicle, path[vehicle.last_leg].loop, rules)
    leg = vehicle.last_leg = vehicle.last_leg + 1
    if leg == vehicle.call_leg and vehicle.takes_loop:
        vehicle.loop_leg_before, vehicle.loop_leg = vehicle.loop_leg, leg
    link = link_of(vehicle, path, leg)
    order[link, counts[link]], origins_m[link, counts[link]] = row, path[leg].origin_m
    counts[link] += 1
    vehicle.claimed_s = rules.clock_s


@compiled
def _count_overtakes(
    vehicles: np.ndarray, orders: Orders, vehicle: Record, loop: int, rules: Record
) -> None:
    """Those in the loop that came before this vehicle, and will leave after it."""
    order, _, counts = orders
    for place in range(counts[loop]):
        other = vehicles[order[loop, place]]
        passed = other.last_leg == other.loop_leg and other.claimed_s < vehicle.claimed_s
        rules.overtakes += passed and rules.count_from_s <= rules.clock_s < rules.count_to_s


@compiled
def cross(vehicle: Record, path: np.ndarray) -> None:
    """Note the link that the vehicle's front has come onto."""
    while (
        vehicle.front_leg < vehicle.last_leg and vehicle.position_m > path[vehicle.front_leg].end_m
    ):
        vehicle.front_leg += 1
        vehicle.link = link_of(vehicle, path, vehicle.front_leg)
        if vehicle.front_leg == vehicle.loop_leg:
            vehicle.slow_from_m, vehicle.slow_until_m = FAR_M, path[vehicle.front_leg].end_m


@compiled
def release(vehicles: np.ndarray, orders: Orders, paths: np.ndarray, link: int) -> None:
    """A vehicle holds a link until its tail has cleared it."""
    order, origins_m, counts = orders
    while counts[link]:
        vehicle = vehicles[order[link, 0]]
        if vehicle.tail_leg == vehicle.front_leg:
            return
        path = paths[vehicle.route]
        cleared = vehicle.position_m - vehicle.length_m >= path[vehicle.tail_leg].end_m - ROUNDING_M
        if not cleared or link_of(vehicle, path, vehicle.tail_leg) != link:
            return
        vehicle.tail_leg += 1
        counts[link] -= 1
        for place in range(counts[link]):
            order[link, place] = order[link, place + 1]
            origins_m[link, place] = origins_m[link, place + 1]
