"""One time step of the vehicles on one link."""

import numpy as np

from skipstop.native.compiling import compiled
from skipstop.native.record import Record
from skipstop.track.kernel.driving import cruise, drive, may_cruise
from skipstop.track.kernel.events import report
from skipstop.track.kernel.power import section_of
from skipstop.track.kernel.signalling import count_up_to
from skipstop.track.kernel.switches import (
    Limit,
    Orders,
    behind_leader,
    beyond_switch,
    claim_next,
    cross,
    hold_of,
    reach,
    tighter,
)
from skipstop.track.records import (
    CREEP_MS,
    DECIDE,
    DOCKED,
    FAR_M,
    MERGED,
    MID_LINE,
    MOST_CLAIMS,
    ROUNDING_M,
    STOP_TOLERANCE_M,
    Grid,
)

# By route: the paths, segments, signals and stations. Then, by line, the tractive effort; and the
# points of all coasting curves.
Layout = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]

# A vehicle that has been faster than this and then comes to a creep has stopped once more.
_UNDER_WAY_MS = 1.0


@compiled
def step(
    vehicles: np.ndarray,
    orders: Orders,
    link: int,
    layout: Layout,
    grid: Grid,
    all_rules: np.ndarray,
    events: np.ndarray,
    happened: int,
    step_s: float,
) -> int:
    """Move one link's vehicles from front to rear, so each sees where its leader ends up."""
    order, _, counts = orders
    paths, segments, signals, stations, effort, curves = layout
    for place in range(counts[link]):
        row = order[link, place]
        vehicle = vehicles[row]
        rules, route = all_rules[vehicle.line], vehicle.route
        if vehicle.link != link or vehicle.stepped_s == rules.clock_s:
            continue
        vehicle.stepped_s = rules.clock_s
        section = section_of(vehicle, grid)
        if rules.count_from_s <= rules.clock_s < rules.count_to_s:
            rules.wagon_s += vehicle.wagons * step_s
            section.wanted_j += vehicle.wagons * step_s * rules.auxiliary_w
        if vehicle.docked:
            continue
        if vehicle.position_m < vehicle.clear_until_m:
            cruise(vehicle, section, rules, step_s)
            continue
        limit, at_loop = behind_leader(vehicles, orders, link, place, signals[route], rules), False
        if paths[route, vehicle.front_leg].end_m < FAR_M:
            held = vehicle.last_leg
            limit, at_loop = _look_ahead(vehicles, orders, row, layout, rules, limit)
            for leg in range(held + 1, vehicle.last_leg + 1):
                if paths[route, leg].merges:
                    happened = report(events, happened, rules.clock_s, row, MERGED, leg)
        authority_m, bumper_m, leader_stands = limit
        authority_m, vehicle.yield_m = min(authority_m, vehicle.yield_m), FAR_M
        before_m = vehicle.position_m
        in_queue = vehicle.speed_ms == 0 and authority_m <= before_m < vehicle.dock_from_m - 1
        if in_queue and not at_loop:
            continue
        moved_s = step_s
        if may_cruise(vehicle, authority_m, bumper_m, rules, step_s):
            cruise(vehicle, section, rules, step_s)
        else:
            own = segments[route], effort[vehicle.line], curves
            moved_s = drive(vehicle, authority_m, bumper_m, *own, section, rules, step_s)
        time_s, blocked_m = rules.clock_s + moved_s, min(authority_m, bumper_m)
        if leader_stands and rules.reaction_s > 0:
            _settle(vehicle, blocked_m)
        if vehicle.undecided:
            if at_loop or _before_deciding_m(vehicle, authority_m, rules) <= 0:
                happened = report(events, happened, time_s, row, DECIDE, 0)
        elif _docks(vehicle, blocked_m, leader_stands):
            happened = report(events, happened, time_s, row, DOCKED, 0)
        if before_m < vehicle.mid_line_m <= vehicle.position_m:
            happened = report(events, happened, time_s, row, MID_LINE, 0)
        if vehicle.front_leg < vehicle.last_leg:
            cross(vehicle, paths[route])
        _count_tunnel_stop(vehicle, stations[route], rules)
        if vehicle.position_m < vehicle.cruise_until_m:
            vehicle.clear_until_m = _clear_until_m(vehicle, blocked_m, rules)
    return happened


@compiled
def _clear_until_m(vehicle: Record, blocked_m: float, rules: Record) -> float:
    """How far it can cruise with nothing to heed or to report, even if its leader stood still.

    Whoever sends or halts the vehicle, or gives it a new leader, takes this back.
    """
    free_m = blocked_m - reach(vehicle, rules) if vehicle.front_leg == vehicle.last_leg else 0.0
    if vehicle.undecided:
        free_m = min(free_m, _before_deciding_m(vehicle, blocked_m, rules))
    if vehicle.position_m < vehicle.mid_line_m:
        free_m = min(free_m, vehicle.mid_line_m - vehicle.position_m)
    free_m -= 2 * vehicle.speed_ms / rules.steps_per_s + STOP_TOLERANCE_M
    return float(min(vehicle.cruise_until_m, vehicle.position_m + free_m))


@compiled
def _look_ahead(
    vehicles: np.ndarray, orders: Orders, row: int, layout: Layout, rules: Record, limit: Limit
) -> tuple[Limit, bool]:
    """Add the limits beyond the next switch, and claim the links that the vehicle now needs.

    Also says whether it must decide on its request stop now, to know which track to take.
    """
    vehicle = vehicles[row]
    path, signals = layout[0][vehicle.route], layout[2][vehicle.route]
    leg, most = vehicle.front_leg, vehicle.last_leg + MOST_CLAIMS
    while True:
        if leg == vehicle.last_leg:
            hold_m = hold_of(vehicle, path, leg)
            if hold_m >= limit[0] or (vehicle.stop_m <= hold_m and not vehicle.undecided):
                return limit, False
            needed = reach(vehicle, rules) >= hold_m and vehicle.halt_m > hold_m and leg < most
            must_choose = vehicle.undecided and vehicle.takes_loop and leg + 1 == vehicle.call_leg
            if must_choose or not needed:
                return tighter(limit, (hold_m, FAR_M, True)), bool(must_choose and needed)
            claim_next(vehicles, orders, row, path, rules)
        leg += 1
        limit = tighter(limit, beyond_switch(vehicles, orders, row, path, leg, signals, rules))


@compiled
def _before_deciding_m(vehicle: Record, authority_m: float, rules: Record) -> float:
    """How far, after one more step, it would be from the point where it must brake for a call."""
    step_s = 1 / rules.steps_per_s
    speed = vehicle.speed_ms + rules.accel_ms2 * step_s
    braking_m = speed**2 / (2 * rules.least_brake_ms2 * vehicle.pace**2)
    reach_m = vehicle.position_m + speed * step_s + braking_m
    berth_m = min(max(authority_m, vehicle.dock_from_m), vehicle.stop_m)
    return float(berth_m - STOP_TOLERANCE_M - reach_m)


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
