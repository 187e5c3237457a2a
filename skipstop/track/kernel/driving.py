"""One vehicle over one time step: as fast as its motors, the limits and its authorities allow."""

import math

import numpy as np

from skipstop.native.compiling import compiled
from skipstop.native.record import Record
from skipstop.track.kernel.power import book
from skipstop.track.kernel.signalling import count_up_to
from skipstop.track.records import CREEP_MS, FAR_M, GRAVITY_MS2

# With this much acceleration in hand, a vehicle holds its speed over a step of any length.
_SPARE_MS2 = 1e-3


@compiled
def may_cruise(
    vehicle: Record, authority_m: float, bumper_m: float, rules: Record, step_s: float
) -> bool:
    """Whether `drive` would only hold the speed. Most steps are such, and `cruise` is quicker."""
    position, speed = vehicle.position_m, vehicle.speed_ms
    if position >= vehicle.cruise_until_m or speed * step_s > bumper_m - position:
        return False
    brake_ms2, signal_m = rules.least_brake_ms2 * vehicle.pace**2, authority_m - position
    return bool(_safe_speed(speed, speed, signal_m, brake_ms2, rules.reaction_s, step_s) == speed)


@compiled
def cruise(vehicle: Record, section: Record, rules: Record, step_s: float) -> None:
    speed = vehicle.speed_ms
    distance = speed * step_s
    if rules.count_from_s <= rules.clock_s < rules.count_to_s:
        work_j = _meter(vehicle, speed, speed, distance, vehicle.cruise_slope, rules)
        book(section, 0.0, work_j, rules)
        rules.passenger_m += vehicle.load * distance
    vehicle.position_m += distance


@compiled
def drive(
    vehicle: Record,
    authority_m: float,
    bumper_m: float,
    segments: np.ndarray,
    effort: np.ndarray,
    curves: np.ndarray,
    section: Record,
    rules: Record,
    step_s: float,
) -> float:
    """Move at one constant rate of acceleration. Returns how long the vehicle was in motion."""
    position, speed, pace = vehicle.position_m, vehicle.speed_ms, vehicle.pace
    vehicle.cruise_until_m = -FAR_M
    front = vehicle.front_segment = _seek(segments, vehicle.front_segment, position)
    tail = vehicle.tail_segment = _seek(segments, vehicle.tail_segment, position - vehicle.length_m)
    reached = _seek(segments, front, min(position + speed * step_s, vehicle.stop_m))
    ahead = segments[reached]
    limit = ahead.limit_ms
    for index in range(tail, reached):  # a limit holds until the tail has cleared it
        limit = min(limit, segments[index].limit_ms)
    in_loop = position - vehicle.length_m < vehicle.slow_until_m
    if in_loop or position + speed * step_s >= vehicle.slow_from_m:
        limit = min(limit, rules.turnout_ms)

    slope = _mean_slope(vehicle, segments, position + speed * step_s / 2)
    if vehicle.curve_last:
        unlimited = _eased_speed(vehicle, slope, effort, curves, rules, step_s)
    else:
        unlimited = _free_speed(vehicle, slope, effort, rules, step_s)
    free = min(unlimited, limit * pace)
    # Where braking rates vary, the call is as far away as its braking curve is here.
    call_m = ahead.start_m + (vehicle.stop_braking - ahead.braking) / ahead.brake_ms2
    known_m = min(call_m, ahead.clear_m, vehicle.halt_m) - position
    if position + speed * step_s < vehicle.slow_from_m < FAR_M:
        turnout_m = vehicle.slow_from_m + rules.turnout_ms**2 / (2 * ahead.brake_ms2)
        known_m = min(known_m, turnout_m - position)
    signal_m = authority_m - position
    gap_m = bumper_m - position
    planned = _safe_speed(free, speed, known_m, ahead.brake_ms2 * pace**2, 0.0, step_s)
    least_brake_ms2 = rules.least_brake_ms2 * pace**2
    new = _safe_speed(planned, speed, signal_m, least_brake_ms2, rules.reaction_s, step_s)
    if (speed + new) * step_s > 2 * gap_m:
        new = max(2 * gap_m / step_s - speed, 0.0)
    if new < free:
        vehicle.coasting = False
    has_power_to_spare = unlimited > speed + _SPARE_MS2 * step_s and not vehicle.coasting
    is_plain = tail == reached and not in_loop and not vehicle.curve_last
    if new == speed == ahead.limit_ms * pace > CREEP_MS and has_power_to_spare and is_plain:
        braking_m = speed**2 / (2 * ahead.brake_ms2 * pace**2)
        stand_m = min(position + known_m, vehicle.stop_m, vehicle.slow_from_m)
        change_m = min(stand_m - braking_m, segments[reached + 1].start_m)
        vehicle.cruise_until_m = change_m - 2 * speed / rules.steps_per_s
        vehicle.cruise_slope = ahead.slope

    distance, moved_s = (speed + new) / 2 * step_s, step_s
    if new == 0 and speed > 0:
        distance = max(min(distance, known_m, signal_m, gap_m), 0.0)
        moved_s = 2 * distance / speed
    if rules.count_from_s <= rules.clock_s < rules.count_to_s:
        # A step in which the driver goes from motoring to holding or braking is metered in two
        # parts. As a whole, the one's work would cancel some of the other's.
        high, low = new, new
        if new == planned and 0 < new < unlimited:
            braked = speed - ahead.brake_ms2 * pace**2 * step_s
            high = free if new < free else unlimited if new >= speed else speed
            low = speed if new == free >= speed else braked
        part = (new - low) / (high - low) if low < new < high else 0.0
        turn = speed + part * (high - speed)
        first_j = _meter(vehicle, speed, turn, part * distance, slope, rules) if part else 0.0
        rest_j = _meter(vehicle, turn, new, (1 - part) * distance, slope, rules)
        book(section, first_j, rest_j, rules)
        rules.passenger_m += vehicle.load * distance
    vehicle.position_m, vehicle.speed_ms = position + distance, new
    return float(moved_s)


@compiled
def _seek(segments: np.ndarray, index: int, position_m: float) -> int:
    while segments[index + 1].start_m <= position_m:
        index += 1
    return index


@compiled
def _mean_slope(vehicle: Record, segments: np.ndarray, front_m: float) -> float:
    """The slope under the whole vehicle, as the rise from its tail to its front."""
    tail_m = front_m - vehicle.length_m
    at_front = _seek(segments, vehicle.front_segment, front_m)
    at_tail = _seek(segments, vehicle.tail_segment, tail_m)
    front, tail = segments[at_front], segments[at_tail]
    if at_front == at_tail:
        return float(front.slope)
    rise_m = front.height_m + front.slope * (front_m - front.start_m)
    rise_m -= tail.height_m + tail.slope * (tail_m - tail.start_m)
    return float(rise_m / vehicle.length_m)


@compiled
def _safe_speed(
    wanted: float, speed: float, room_m: float, brake_ms2: float, reaction_s: float, step_s: float
) -> float:
    """The speed nearest to `wanted` at the step's end from which it can stop within `room_m`."""
    lag_s = step_s / 2 + reaction_s
    spare_m = room_m - speed * step_s / 2
    if wanted * (wanted + 2 * brake_ms2 * lag_s) <= 2 * brake_ms2 * spare_m:
        return wanted
    if spare_m <= 0:
        return 0.0
    return math.sqrt((brake_ms2 * lag_s) ** 2 + 2 * brake_ms2 * spare_m) - brake_ms2 * lag_s


@compiled
def _free_speed(
    vehicle: Record, slope: float, effort: np.ndarray, rules: Record, step_s: float
) -> float:
    """The speed after a step of motoring or coasting on a clear line."""
    pace = vehicle.pace
    speed, step_s = vehicle.speed_ms / pace, step_s * pace
    if speed >= rules.coast_from_ms - 1e-9:
        vehicle.coasting = True
    elif speed < rules.motor_from_ms:
        vehicle.coasting = False
    new = _speed_after(vehicle, speed, slope, effort, rules, step_s)
    return float(pace * (new if vehicle.coasting else min(new, rules.coast_from_ms)))


@compiled
def _eased_speed(
    vehicle: Record,
    slope: float,
    effort: np.ndarray,
    curves: np.ndarray,
    rules: Record,
    step_s: float,
) -> float:
    """The same, but motoring only as far as the coasting curve asks."""
    to_go_m = vehicle.stop_m - vehicle.position_m - vehicle.speed_ms * step_s
    along = min(max(to_go_m * vehicle.curve_per_m, 0.0), vehicle.curve_last - 1e-9)
    point = vehicle.curve_at + int(along)
    aim = curves[point] + (along - int(along)) * (curves[point + 1] - curves[point])
    aim += vehicle.haste * (rules.top_ms - aim)
    pace = vehicle.pace
    speed, step_s = vehicle.speed_ms / pace, step_s * pace
    vehicle.coasting = True
    new = _speed_after(vehicle, speed, slope, effort, rules, step_s)
    if new < aim:
        vehicle.coasting = False
        new = max(new, min(aim, _speed_after(vehicle, speed, slope, effort, rules, step_s)))
    return float(pace * new)


@compiled
def _speed_after(
    vehicle: Record, speed: float, slope: float, effort: np.ndarray, rules: Record, step_s: float
) -> float:
    """By the midpoint rule."""
    rate = rules.accel_ms2
    if vehicle.coasting or rules.max_force_n < math.inf:
        rate = _acceleration(vehicle, speed, slope, effort, rules)
        rate = _acceleration(vehicle, speed + rate * step_s / 2, slope, effort, rules)
    return float(max(speed + rate * step_s, 0.0))


@compiled
def _acceleration(
    vehicle: Record, speed: float, slope: float, effort: np.ndarray, rules: Record
) -> float:
    pull_n = 0.0 if vehicle.coasting else _tractive_effort(speed, effort, rules) * vehicle.wagons
    against_n = _resistance(vehicle, speed, speed**2, rules) + rules.nose_drag * speed**2
    rate = (pull_n - against_n - vehicle.mass_kg * GRAVITY_MS2 * slope) / vehicle.inertia_kg
    return float(min(max(rate, -rules.least_brake_ms2), rules.accel_ms2))


@compiled
def _tractive_effort(speed: float, effort: np.ndarray, rules: Record) -> float:
    """A wagon's pull in N. `effort` has a row of speeds and a row of forces, or is empty."""
    force_n = min(rules.max_force_n, rules.max_power_w / max(speed, 1e-3))
    points = rules.effort_points
    if points:
        after = count_up_to(effort[0, :points], speed)
        low, high = max(after - 1, 0), min(after, points - 1)
        part = (speed - effort[0, low]) / (effort[0, high] - effort[0, low]) if high > low else 0.0
        force_n = min(force_n, effort[1, low] + part * (effort[1, high] - effort[1, low]))
    return float(force_n)


@compiled
def _resistance(vehicle: Record, speed: float, speed_squared: float, rules: Record) -> float:
    """Davis's running resistance A + Bv + Cv², in N."""
    each_n = rules.resistance_a + rules.resistance_b * speed + rules.resistance_c * speed_squared
    return float(vehicle.wagons * each_n)


@compiled
def _meter(
    vehicle: Record, speed: float, new: float, distance_m: float, slope: float, rules: Record
) -> float:
    """The work at the wheel is whatever the motion took: the motors' if positive, else brakes'."""
    mean_square = (speed**2 + new**2) / 2
    resistance_j = _resistance(vehicle, (speed + new) / 2, mean_square, rules) * distance_m
    drag_j = rules.nose_drag * mean_square * distance_m
    work_j = vehicle.inertia_kg * (new**2 - speed**2) / 2 + resistance_j + drag_j
    work_j += vehicle.mass_kg * GRAVITY_MS2 * slope * distance_m
    rules.resistance_j += resistance_j
    rules.drag_j += drag_j
    rules.wagon_m += vehicle.wagons * distance_m
    return float(work_j)
