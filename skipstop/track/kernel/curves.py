"""The search for a coasting curve. `track/coasting.py` gives the principle."""

import math

import numpy as np

from skipstop.native.compiling import compiled

# A vehicle always motors up to this speed, so that it gets to its stop.
_LEAST_MS = 1.0
_HALVINGS = 13


@compiled
def _is_worth_motoring(
    at: int,
    speed: float,
    speeds_ms: np.ndarray,
    ceilings: np.ndarray,
    slowing_ms2: np.ndarray,
    stock: tuple[float, float, float, float],
) -> bool:
    """Coast from here, until it must brake or would motor again. `ceilings` are of v²/2."""
    linear, square, spacing_m, price = stock
    energy, worth, left = speed**2 / 2, 0.0, 1.0  # `left` is what resistance leaves of the joule
    while worth < 1:
        after = energy - (slowing_ms2[at] + (linear + square * speed) * speed) * spacing_m
        over, room = after - ceilings[at + 1], ceilings[at] - energy
        part = max(room, 0.0) / (max(room, 0.0) + over) if over > 0 else 1.0
        mean_squared = 2 * energy + (after - energy) * part
        if after <= 0 or mean_squared <= 0:
            return True
        mean = math.sqrt(mean_squared)
        saved = part * spacing_m / (mean * mean_squared)
        worth += left * price * saved
        left *= max(1 - mean_squared * (linear + 2 * square * mean) * saved, 0.0)
        if over > 0:
            return bool(worth >= 1)
        at, energy, speed = at + 1, after, math.sqrt(2 * after)
        if speed <= speeds_ms[at]:
            return bool(worth + left >= 1)
    return True


@compiled
def main(arrays: tuple[np.ndarray, ...]) -> int:
    """Lower the speeds from the stop backwards, since each depends on those further on."""
    speeds_ms, ceilings, slowing_ms2, constants = arrays
    stock = constants[0], constants[1], constants[2], constants[3]
    speeds_ms[-1] = _LEAST_MS
    for at in range(len(speeds_ms) - 2, -1, -1):
        low, high = _LEAST_MS, math.sqrt(2 * max(ceilings[at], 0.0))
        if _is_worth_motoring(at, high, speeds_ms, ceilings, slowing_ms2, stock):
            continue
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            if _is_worth_motoring(at, middle, speeds_ms, ceilings, slowing_ms2, stock):
                low = middle
            else:
                high = middle
        speeds_ms[at] = max((low + high) / 2, _LEAST_MS)
    return 0
