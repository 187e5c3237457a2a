import pytest
from support import SMALL, scenario, trips_file

import skipstop

SEVEN = 7 * 3600
THREE = {"line.stations": 3, "wagon.capacity": 5, "service.consist_wagons": 1}
EVERY_FIVE_MINUTES = {"service.wagons_per_hour": 12}


def test_room_freed_by_alighting_is_used(tmp_path):
    rows = [("S1", "S2", 5, "07:04"), ("S2", "S3", 5, "07:05")]
    result = skipstop.run(scenario(THREE, EVERY_FIVE_MINUTES, trips_file(tmp_path, rows)))
    assert result.passengers.vehicle.nunique() == 1
    assert result.summary["left_behind"] == 0


def test_those_left_behind_keep_their_place_and_are_counted_once(tmp_path):
    rows = [("S1", "S3" if i % 2 else "S2", 1, f"07:01:{i:02}") for i in range(13)]
    result = skipstop.run(scenario(THREE, EVERY_FIVE_MINUTES, trips_file(tmp_path, rows)))
    people = result.passengers
    assert (people.departed_s - SEVEN).tolist() == [300] * 5 + [600] * 5 + [900] * 3
    assert people.left_behind.tolist() == [0] * 5 + [1] * 5 + [2] * 3
    assert people.extra_wait_s.tolist() == [0] * 5 + [300] * 5 + [600] * 3
    assert result.summary["left_behind"] == 8
    assert "cannot carry the demand" in result.warnings[0]


def test_somebody_who_comes_while_the_doors_are_open_boards(tmp_path):
    rows = [("S2", "S3", 1, "07:01:29"), ("S2", "S3", 1, "07:01:31")]
    result = skipstop.run(scenario(THREE, EVERY_FIVE_MINUTES, trips_file(tmp_path, rows)))
    assert (result.passengers.departed_s - SEVEN).tolist() == pytest.approx([90, 390], abs=0.01)


@pytest.mark.parametrize(("entered", "departs_s"), [("07:00:59", 90), ("07:01:01", 390)])
def test_a_request_must_come_before_the_braking_point(tmp_path, entered, departs_s):
    line = scenario(THREE, EVERY_FIVE_MINUTES, trips_file(tmp_path, [("S2", "S3", 1, entered)]))
    departed_s = skipstop.run(line, "ltom").passengers.departed_s[0]
    assert departed_s - SEVEN == pytest.approx(departs_s, abs=0.01)


def test_a_request_stop_wagon_docks_behind_one_that_stands(tmp_path):
    rows = [("S1", "S2", 10, "07:00:01")]
    slow = {"service.wagons_per_hour": 240, "dwell.seconds": 60}
    result = skipstop.run(
        scenario(THREE, slow, trips_file(tmp_path, rows)), "ltom", trajectories=True
    )
    first, second = result.stops[result.stops.station == "S2"].itertuples()
    assert second.arrived_s < first.departed_s
    moves = result.trajectories.set_index(["vehicle", "time_s"])
    assert moves.position_m[second.vehicle, int(second.arrived_s) + 1] == pytest.approx(1180)


def test_walking_to_a_far_sub_platform_can_miss_the_wagon():
    line = scenario({"demand.passengers_per_hour": 3000, "demand.platform_choice": "random"})
    people = skipstop.run(line.set({"demand.walk_speed_ms": 1.0}), "htom").passengers
    least_wait_s = (people.departed_s - people.entered_s).groupby(people.sub_platform).min()
    for colour, walk_m in {"green": 30, "blue": 10, "red": 10, "yellow": 30}.items():
        assert walk_m <= least_wait_s[colour] < walk_m + 5


def test_reading_the_board_beats_choosing_at_random(dobrev):
    by_map = dobrev.set({"demand.platform_choice": "random"})
    waits = [skipstop.run(line, "htom").summary["mean_wait_s"] for line in (dobrev, by_map)]
    assert waits[0] < 0.85 * waits[1]


def test_a_line_that_cannot_clear_says_so_and_gives_no_mean():
    crush = scenario(SMALL, {"wagon.capacity": 1, "service.clear_within_h": 0.1})
    result = skipstop.run(crush)
    assert 0 < result.summary["delivered"] < result.summary["passengers"] == len(result.passengers)
    assert result.summary["mean_journey_s"] is None
    assert "had not arrived" in result.warnings[0]


def test_a_flow_above_capacity_is_reported(dobrev):
    result = skipstop.run(dobrev.set({"service.wagons_per_hour": 600, "line.stations": 6}))
    assert result.summary["wagons_per_hour"] == pytest.approx(516, rel=0.01)
    assert "cannot carry the requested flow" in result.warnings[0]


def test_every_scheme_carries_the_same_people_and_seeds_differ():
    def people(scheme, seed):
        table = skipstop.run(scenario(SMALL), scheme, seed).passengers
        return table[["origin", "destination", "entered_s"]]

    assert people("all-stop", 3).equals(people("htom", 3))
    assert not people("all-stop", 3).equals(people("all-stop", 4))
