import math

import numpy as np
import pytest
from support import scenario

import skipstop
from skipstop.track.layout import signals

FIXED = {"signalling.system": "fixed-block", "line.stations": 6}


def test_default_blocks_have_a_home_and_a_starting_signal_and_split_beyond_2_km():
    stations = [
        {"station": name, "position_m": at} for name, at in zip("ABC", (0, 1200, 3800), strict=True)
    ]
    found = signals(scenario(FIXED, {"line.stations": stations}), 0, 80)
    assert found == [5, 1200 - 80 - 175, 1205, (1205 + 3545) / 2, 3800 - 80 - 175]


def test_no_train_enters_an_occupied_block_or_overlap():
    own = list(range(100, 6000, 450))
    line = scenario(
        FIXED,
        {"signalling.signals": own, "signalling.overlap_m": 120, "service.wagons_per_hour": 400},
    )
    moves = skipstop.run(line, trajectories=True).trajectories.query("direction == 'up'")
    ahead_m = moves.groupby("time_s").position_m.shift().dropna()
    block_end = np.append(own, np.inf)[np.searchsorted(own, moves.position_m[ahead_m.index] - 1e-4)]
    passed_a_signal = moves.position_m[ahead_m.index] > own[0] + 1e-4
    assert passed_a_signal.sum() > 1000
    assert (ahead_m - 80 >= block_end + 120 - 1e-4)[passed_a_signal].all()


def test_capacity_is_set_by_the_run_to_the_next_platform():
    """A starting signal clears as the train ahead docks, 80 s after it left."""
    row = skipstop.capacity(scenario(FIXED), ["all-stop"]).iloc[0]
    assert row.wagons_per_hour == pytest.approx(4 * 3600 / 80, rel=0.01)


@pytest.mark.parametrize("system", ["fixed-block", "moving-block", "virtual-coupling"])
def test_the_slow_station_is_named_as_the_bottleneck(system):
    slow = {"dwell.scheduled": [{"station": "S4", "direction": "down", "seconds": 100}]}
    row = skipstop.capacity(
        scenario(FIXED, slow, {"signalling.system": system}), ["all-stop"]
    ).iloc[0]
    assert row.bottleneck == "S4 (down)"
    assert row.wagons_per_hour <= 4 * 3600 / (100 + 2 * math.sqrt(80)) * 1.001


def test_the_long_block_is_named_as_the_bottleneck():
    stations = [
        {"station": n, "position_m": at}
        for n, at in zip("ABCDE", (0, 700, 1400, 3300, 4000), strict=True)
    ]
    assert (
        skipstop.capacity(scenario(FIXED, {"line.stations": stations}), ["all-stop"]).bottleneck[0]
        == "C to D (up)"
    )
