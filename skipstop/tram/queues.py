"""Streams of trams through one limiter. Each function gives every tram's wait at an interval.

Arrays are by tram, batch and chain. A chain is one stream; batches of chains give the intervals of
confidence. Only the loop over a stream's trams is in Python.
"""

from collections.abc import Callable

import numpy as np

from skipstop.tram import laws
from skipstop.tram.laws import BATCHES, SHAPE, TRAMS, Chance, Stock
from skipstop.tram.limiters import Crossing, Junction, Lights, SingleTrack

Waits = Callable[[np.ndarray], np.ndarray]  # from an interval for each batch to each tram's wait

PACKET_GAP_S = 60
# A junction is crossed at 15 km/h, after 5 s to set the points. Both are assumptions.
_JUNCTION_MS, _POINTS_S = 15 / 3.6, 5.0
_SETTLING_TRAMS = 8
_SHORTEST_S, _LONGEST_S, _HALVINGS = 1.0, 1e6, 16


def slots(arrivals: str, chance: Chance) -> np.ndarray:
    """When trams appear, in intervals: each anywhere in its own, or exactly one apart."""
    turns = np.arange(TRAMS)[:, None, None]
    return np.asarray(
        turns + (chance.of("appear").uniform() if arrivals == "uniform" else np.zeros(SHAPE))
    )


def one_at_a_time(turns: np.ndarray, occupied_s: np.ndarray) -> Waits:
    """A single stop or a junction."""
    before_s = np.cumsum(occupied_s, axis=0) - occupied_s

    def waits(interval_s: np.ndarray) -> np.ndarray:
        slack_s = turns * interval_s[:, None] - before_s  # Lindley's recursion, unrolled
        return np.asarray(np.maximum.accumulate(slack_s, axis=0) - slack_s)

    return waits


def twin_stop(turns: np.ndarray, occupied_s: np.ndarray) -> Waits:
    """A tram takes the front berth of an empty stop, or else the rear one. Nobody overtakes."""

    def waits(interval_s: np.ndarray) -> np.ndarray:
        appear_s, wait_s = turns * interval_s[:, None], np.zeros(SHAPE)
        front_s = rear_s = entered_s = np.zeros(SHAPE[1:])
        for tram in range(TRAMS):
            entered_s = np.maximum(np.maximum(appear_s[tram], entered_s), rear_s)
            behind, done_s = entered_s < front_s, entered_s + occupied_s[tram]
            rear_s = np.where(behind, np.maximum(done_s, front_s), rear_s)
            front_s = np.where(behind, front_s, done_s)
            wait_s[tram] = entered_s - appear_s[tram]
        return wait_s

    return waits


def junction_s(junction: Junction, stock: Stock, chance: Chance) -> np.ndarray:
    """How long each tram, on a movement drawn from the mix, keeps all the others out."""
    moves = junction.movements
    medians = [m.seconds or _POINTS_S + (m.length_m + stock.length_m) / _JUNCTION_MS for m in moves]
    shares = np.cumsum([move.share for move in moves])
    drawn = np.searchsorted(shares, chance.of("movement").uniform() * shares[-1])
    return np.asarray(np.array(medians)[drawn] * laws.run_factor(chance))


def through_barrier(
    turns: np.ndarray, limiter: Lights | Crossing, follow_s: float, chance: Chance
) -> Waits:
    """Lights or a level crossing, whose windows are drawn before any tram appears."""
    cycle_s, barred_s = laws.barrier(limiter, chance)
    phase_s = chance.of("phase").uniform()[0] * cycle_s

    def waits(interval_s: np.ndarray) -> np.ndarray:
        appear_s, wait_s = turns * interval_s[:, None] + phase_s, np.zeros(SHAPE)
        free_s = np.zeros(SHAPE[1:])
        for tram in range(TRAMS):
            ready_s = np.maximum(appear_s[tram], free_s)
            window = (ready_s // cycle_s).astype(int) % TRAMS
            shut_s = np.take_along_axis(barred_s, window[None], axis=0)[0]
            passed_s = ready_s + np.maximum(shut_s - ready_s % cycle_s, 0)
            wait_s[tram], free_s = passed_s - appear_s[tram], passed_s + follow_s
        return wait_s

    return waits


def single_track(track: SingleTrack, travel_s: np.ndarray, chance: Chance) -> Waits:
    """Eq. 7 and 8. Packets alternate in direction; the interval is between trams one way."""
    packet, place = np.divmod(np.arange(TRAMS), track.packet)
    delay_s = laws.departure_delay_s(chance.of("delay")) + PACKET_GAP_S * place[:, None, None]

    def waits(interval_s: np.ndarray) -> np.ndarray:
        appear_s = packet[:, None, None] * track.packet * interval_s[:, None] / 2 + delay_s
        wait_s = np.zeros(SHAPE)
        entered_s = cleared_s = np.zeros(SHAPE[1:])
        for tram in range(TRAMS):
            entered_s = np.maximum(
                appear_s[tram], entered_s + PACKET_GAP_S if place[tram] else cleared_s
            )
            cleared_s = np.maximum(cleared_s, entered_s + travel_s[tram])
            wait_s[tram] = entered_s - appear_s[tram]
        return wait_s

    return waits


def undisturbed(wait_s: np.ndarray) -> np.ndarray:
    """The share of trams that need not wait, for each batch."""
    return np.asarray((wait_s[_SETTLING_TRAMS:] < 1e-6).mean(axis=(0, 2)))


def mean_wait_s(wait_s: np.ndarray) -> np.ndarray:
    return np.asarray(wait_s[_SETTLING_TRAMS:].mean(axis=(0, 2)))


def shortest_interval_s(will_do: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """For each batch, by bisection."""
    low, high = np.full(BATCHES, _SHORTEST_S), np.full(BATCHES, _LONGEST_S)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        enough = will_do(middle)
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high
