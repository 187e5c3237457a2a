"""Braking power shared within feeding sections, against closed forms and the trajectories."""

import numpy as np
import pytest
from networks import line, network
from support import scenario, trips_file

import skipstop
from skipstop.errors import InputError
from skipstop.scenario.feeding import feeding
from skipstop.track import Track

KWH, SEVEN = 3.6e6, 7 * 3600
# 35 t at 1 m/s² up to 20 m/s, and nothing else in the way.
IDEAL = {"wagon.resistance_n": [0, 0, 0], "wagon.regen_efficiency": 0.8, "line.stations": 3}
STOCK = {
    "wagon.resistance_n": [500, 8, 0.6],
    "wagon.nose_drag": 6,
    "wagon.traction_efficiency": 0.85,
    "wagon.regen_efficiency": 0.7,
    "wagon.auxiliary_kw": 15,
    "line.stations": 8,
    "line.spacing_m": 1130,
    "demand.passengers_per_hour": 600,
    "end": "07:30",
}


def start(track, route, from_m, to_m):
    row = track.add(route, 1, from_m)
    track.place(row)
    track.send(row, to_m)


def finish(track):
    while track.advance(SEVEN + 600):
        pass
    return track.energy([0])


@pytest.mark.parametrize("auxiliary_kw", [0, 56])
def test_a_lone_train_reuses_only_what_its_auxiliaries_take(auxiliary_kw):
    """Its brakes offer 28 kW for each m/s, which falls short of 56 kW in the last two seconds."""
    changes = {"power.borders_m": [], "wagon.auxiliary_kw": auxiliary_kw}
    track = Track(scenario(IDEAL, changes), [80], SEVEN)
    start(track, 0, 0, 1203)
    used = finish(track)
    assert used.regenerated_kwh == pytest.approx(auxiliary_kw * 19 / 3600, rel=0.01, abs=1e-9)
    assert used.regenerated_kwh + used.burnt_kwh == pytest.approx(0.8 * 35e3 * 200 / KWH, rel=1e-3)


@pytest.mark.parametrize(("borders_m", "shared"), [([], True), ([1800], False)])
def test_one_train_brakes_as_another_starts(borders_m, shared):
    """0.8·m·(20 − t) is offered and m·t/0.9 is wanted. The lesser of the two is a triangle."""
    changes = {"power.borders_m": borders_m, "wagon.traction_efficiency": 0.9}
    track = Track(scenario(IDEAL, changes), [80], SEVEN)
    start(track, 0, 0, 1200)
    track.advance(SEVEN + 60)
    start(track, 1, -2400, -1200)
    equal_s = 20 * 0.8 / (0.8 + 1 / 0.9)
    triangle_j = 20 * (35e3 * equal_s / 0.9) / 2
    assert finish(track).regenerated_kwh == pytest.approx(shared * triangle_j / KWH, rel=2e-3)


@pytest.mark.parametrize("scheme", ["all-stop", "htom"])
def test_reversible_substations_give_the_figures_without_sections(scheme):
    plain = skipstop.run(scenario(STOCK), scheme).summary
    cut = scenario(STOCK, {"power": {"section_m": 900, "reversible": True}})
    figures = {name: skipstop.run(cut, scheme).summary[name] for name in ("net_kwh", "peak_kw")}
    assert figures == pytest.approx({name: plain[name] for name in figures}, rel=1e-9)
    assert plain["burnt_kwh"] == 0


@pytest.mark.parametrize("scheme", ["all-stop", "ltom", "htom"])
def test_reuse_and_peaks_agree_with_a_sum_over_the_trajectories(scheme):
    """With a margin, since a wagon that brakes alongside another in a terminal has no rows."""
    changes = {"power.section_m": 2000, "service.turnaround_s": 0}
    changes["signalling"] = {"system": "moving-block", "margin_m": 5, "reaction_s": 1}
    result = skipstop.run(scenario(STOCK, changes), scheme, trajectories=True)
    moves = result.trajectories.query("@SEVEN <= time_s <= @SEVEN + 1800")
    after = moves.groupby(["vehicle", "direction"]).shift(-1)
    moves = moves.assign(new=after.speed_ms, metres=(after.position_m - moves.position_m).abs())
    moves = moves[after.time_s == moves.time_s + 1]
    wagons, speed = 4 if scheme == "all-stop" else 1, (moves.speed_ms + moves.new) / 2
    work_j = wagons * 35e3 * (moves.new**2 - moves.speed_ms**2) / 2
    work_j += (wagons * (500 + 8 * speed + 0.6 * speed**2) + 6 * speed**2) * moves.metres
    sections = (moves.position_m // 2000).clip(0, 3)
    wanted_j = (work_j.clip(0) / 0.85 + wagons * 15e3).groupby([moves.time_s, sections]).sum()
    offered_j = (0.7 * (-work_j).clip(0)).groupby([moves.time_s, sections]).sum()
    reused_kwh = np.minimum(wanted_j, offered_j).sum() / KWH
    assert result.summary["regenerated_kwh"] == pytest.approx(reused_kwh, rel=0.03)
    drawn_kw = (wanted_j - offered_j).clip(0).unstack(fill_value=0) / 1000
    assert result.summary["peak_kw"] == pytest.approx(drawn_kw.sum(axis=1).max(), rel=0.03)
    assert result.feeding.peak_kw.tolist() == pytest.approx(drawn_kw.max().tolist(), rel=0.03)


def test_the_peak_is_two_trains_in_their_last_second_of_acceleration():
    changes = {"line.stations": 2, "service.headway_s": 600, "wagon.traction_efficiency": 0.8}
    summary = skipstop.run(scenario(IDEAL, changes)).summary
    assert summary["peak_kw"] == pytest.approx(2 * 140 * 19.5 / 0.8, rel=1e-3)


def test_passenger_km_is_what_riders_cover_in_the_run(tmp_path):
    """Ten ride 2.4 km. Three leave 30 s before the end, and get 200 m and then 10 s further."""
    rows = [("S1", "S3", 10, "07:01"), ("S1", "S3", 3, "07:09")]
    changes = trips_file(tmp_path, rows) | {"end": "07:10:30", "service.headway_s": 300}
    summary = skipstop.run(scenario(IDEAL, changes)).summary
    assert summary["passenger_km"] == pytest.approx(24 + 3 * 0.4, rel=1e-4)
    assert summary["net_wh_per_passenger_km"] == pytest.approx(1000 * summary["net_kwh"] / 25.2)


def branches(**power):
    lines = {"one": line("ABCD", lambda *_: 1000), "two": line("EDCBF", lambda *_: 1000)}
    return network({"lines": lines, "power": power, "wagon.regen_efficiency": 0.7})


def test_lines_share_the_sections_of_the_track_that_they_share_whichever_way_they_run():
    both = branches(section_m=1400)
    found = feeding(both.network, [part.settings.power for part in both.lines])
    assert found.numbers == [[0, 1, 2], [3, 2, 1, 0, 4]]
    assert found.borders_m == [[1400, 2800], [1000, 1200, 2600, 3000]]


def test_a_line_may_have_borders_of_its_own():
    own = branches(section_m=1400).set({"lines.one.power.borders_m": [500]})
    sections = skipstop.run(own, "all-stop").feeding
    assert sections.query("line == 'one'").to_m.tolist() == [500, 3000]
    assert (sections.burnt_kwh > 0).all()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"power.section_m": 2}, "power.section_m: 2 m is shorter than a train, 80 m"),
        ({"power.section_m": -5}, "power.section_m"),
        ({"power.borders_m": [30_000]}, "30,000 m is off the line. .* from 0 to 24,000"),
        ({"power.borders_m": [-1]}, "-1 m is off the line"),
        ({"power.borders_m": [900, 950]}, "from 900 to 950 m is shorter than a train"),
        ({"power.borders_m": [2000, 1000]}, "rising order"),
        ({"power": {"borders_m": [1000], "section_m": 500}}, "not both"),
    ],
)
def test_bad_sections_are_refused(changes, said):
    with pytest.raises(InputError, match=said):
        scenario(changes)


def test_common_borders_are_refused_on_a_network():
    with pytest.raises(InputError, match=r"Give lines\.NAME\.power\.borders_m"):
        branches(borders_m=[1000])
