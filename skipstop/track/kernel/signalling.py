"""How far a vehicle may go because of the one ahead."""

import numpy as np

from skipstop.native.compiling import compiled
from skipstop.native.record import Record
from skipstop.track.records import FIXED_BLOCK, ROUNDING_M, VIRTUAL_COUPLING


@compiled
def authority(
    leader: Record, follower: Record, shift_m: float, signals: np.ndarray, rules: Record
) -> tuple[float, float]:
    """The point before which the follower must be able to stop, and the one it may not be past.

    `shift_m` turns the leader's positions into the follower's.
    """
    tail_m = leader.position_m - leader.length_m + shift_m
    if rules.system == FIXED_BLOCK:
        cleared = count_up_to(signals, tail_m - rules.overlap_m + ROUNDING_M)
        return signals[cleared - 1], tail_m
    bumper_m = tail_m - rules.margin_m
    if rules.system == VIRTUAL_COUPLING:
        # Assuming the harder of the two brakes keeps the gap open all the way to a stand.
        brake_ms2 = rules.most_brake_ms2 * max(leader.pace, follower.pace) ** 2
        return bumper_m + leader.speed_ms**2 / (2 * brake_ms2), bumper_m
    return bumper_m, bumper_m


@compiled
def on_own_track(vehicle: Record) -> bool:
    """Whether it has cleared the points of a terminal, and so hinders nobody."""
    return bool(vehicle.position_m - vehicle.length_m >= vehicle.own_track_m - ROUNDING_M)


@compiled
def stopping_point(vehicle: Record, rules: Record) -> float:
    """Where the vehicle would stand if it were told to brake now."""
    speed = vehicle.speed_ms
    braking_m = speed**2 / (2 * rules.least_brake_ms2 * vehicle.pace**2)
    point_m: float = vehicle.position_m + speed * rules.reaction_s + braking_m
    return point_m


@compiled
def count_up_to(rising: np.ndarray, value: float) -> int:
    """How many of the rising values are at most `value`."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        if rising[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low
