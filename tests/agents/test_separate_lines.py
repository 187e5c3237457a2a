"""Lines that share no track keep their own time, and passengers still meet things in order."""

import numpy as np
import pandas as pd
import pytest
from networks import line, network

import skipstop

# Uneven gaps and headways, so that the lines' doors close in the middle of each other's steps.
LINES = {
    "red": line("ABXCD", 733, service={"wagons_per_hour": 157}),
    "blue": line("EFXGH", 911, service={"wagons_per_hour": 173}),
    "green": line("JKXLM", 587, service={"wagons_per_hour": 139}),
}
BUSY = {
    "end": "09:00",
    "service.consist_wagons": 1,
    "signalling.system": "virtual-coupling",
    "dwell.seconds": 3.3,
    "demand.change_s": 0,
    "demand.passengers_per_hour": 12_000,
}


@pytest.fixture(scope="module")
def together():
    return skipstop.run(network({"lines": LINES}, BUSY), "all-stop")


@pytest.mark.parametrize("name", LINES)
def test_a_line_runs_exactly_the_same_whatever_the_others_do(together, name):
    others = {each: {**LINES[each], "service": {"wagons_per_hour": 149}} for each in LINES}
    changed = skipstop.run(network({"lines": others | {name: LINES[name]}}, BUSY), "all-stop")
    columns = ["station", "direction", "arrived_s", "departed_s"]
    before, after = (
        each.stops.query(f"line == {name!r} and departed_s < 9 * 3600")[columns]
        for each in (together, changed)
    )
    assert len(before) > 2000 and len(changed.stops) != len(together.stops)
    assert np.array_equal(before, after)


def test_whoever_changes_takes_the_next_train_however_tight_the_connection(together):
    stops, legs = together.stops, together.legs
    onward = legs.assign(came_s=legs.arrived_s.shift()).query("leg == 2")
    onward["direction"] = onward.trip.map(stops.groupby("trip").direction.first())
    made_by_s, missed_by_s = [], []
    for (name, direction), own in onward.groupby(["line", "direction"]):
        here = (stops.station == "X") & (stops.line == name) & (stops.direction == direction)
        left_s = np.sort(stops.departed_s[here])
        next_one = np.searchsorted(left_s, own.came_s)
        assert own.departed_s.tolist() == left_s[next_one].tolist()
        made_by_s.append(min(left_s[next_one] - own.came_s))
        missed_by_s.append(min(own.came_s - left_s[next_one - 1]))
    assert max(min(made_by_s), min(missed_by_s)) < 0.05  # well within one step


def test_the_run_is_the_same_however_it_is_stepped(together):
    model = skipstop.MetroModel(together.scenario, "all-stop")
    while model.running:
        model.step()
    pd.testing.assert_frame_equal(model.result().passengers, together.passengers, check_exact=True)
