"""The charts' numbers on networks and rings."""

import numpy as np
import pandas as pd
import pytest
from networks import BRANCHED, CROSS, EXPRESS, RING, line, network
from support import trips_file

import skipstop
from skipstop import charts
from skipstop.errors import InputError
from skipstop.results.totals import section_passengers
from skipstop.viz.charts import layout
from skipstop.viz.charts.network_map import network_map

# Blue runs along the trunk against red's count of stations.
OPPOSED = {"lines": {"red": line("ABJKLMN"), "blue": line("NMLKJGFE")}}


def run_with(shape, folder, trips, scheme="all-stop"):
    given = trips_file(folder, [(*trip, "07:05") for trip in trips])
    return skipstop.run(network(shape, {"end": "07:32"}).set(given), scheme)


def map_of(result):
    figure = network_map(result.scenario.network, section_passengers(result))
    return [*figure.data]


def pieces(trace):
    parts = np.split(np.array(trace.y), np.flatnonzero(np.isnan(trace.y)))
    return [part[~np.isnan(part)] for part in parts]


def test_the_load_is_that_of_the_chosen_line(tmp_path):
    run = run_with(CROSS, tmp_path, [("A", "E", 64)])
    red, blue = charts.load([run]), charts.load([run], "down", line="blue")
    assert red.data[0].y[:-1] == pytest.approx([2, 2, 0, 0], rel=0.12)
    assert blue.data[0].y[:-1] == pytest.approx([2, 2, 0, 0], rel=0.12)
    assert "".join(blue.layout.xaxis.ticktext) == "EFXGH"
    with pytest.raises(InputError, match="Did you mean 'blue'"):
        charts.load([run], line="blu")


def test_a_rings_load_goes_on_past_its_first_station(tmp_path):
    run = run_with(RING, tmp_path, [("H", "B", 64), ("A", "G", 32)])
    up, down = (charts.load([run], way).data[0].y[:-1] for way in ("up", "down"))
    assert up == pytest.approx([2, 0, 0, 0, 0, 0, 0, 2], rel=0.15)
    assert down == pytest.approx([0, 0, 0, 0, 0, 0, 1, 1], rel=0.15)


@pytest.mark.parametrize(("shape", "trip", "length"), [(CROSS, "BF", 2), (RING, "GB", 3)])
def test_a_trips_length_is_by_the_shortest_way(shape, trip, length, tmp_path):
    runs = [run_with(shape, tmp_path, [(*trip, 9)], name) for name in ("all-stop", "htom")]
    (trace,) = charts.winners_by_length(runs).data
    assert list(trace.x[~np.isnan(trace.y)]) == [length]


def test_winners_can_be_kept_to_one_lines_stations():
    runs = [skipstop.run(network(CROSS), name) for name in ("all-stop", "htom")]
    whole, blue = (charts.winners_by_pair(runs, "htom", line) for line in (None, "blue"))
    assert "".join(whole.layout.xaxis.ticktext) == "ABXCDEFGH"
    assert "".join(blue.layout.xaxis.ticktext) == "EFXGH"
    assert blue.data[0].z[0][2] == whole.data[0].z[5][2]


def test_capacity_is_drawn_for_one_line_or_trunk():
    rows = {"scheme": ["a", "b"] * 2, "wagons_per_hour": [1, 2, 3, 4], "line": [*"xxyy"]}
    table = pd.DataFrame(rows)
    assert [list(charts.capacity(table, n).data[0].x) for n in (None, "y")] == [[1, 2], [3, 4]]


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
def test_a_rings_laps_are_not_joined(direction, sign):
    run = skipstop.run(network(RING), "all-stop", trajectories=True)
    laps = pieces(charts.time_distance(run, direction).data[0])
    assert all((sign * np.diff(lap) >= 0).all() for lap in laps)
    assert max(map(np.ptp, laps)) == pytest.approx(8000, abs=20)
    trip = run.stops.query("direction == @direction and 25_800 < arrived_s")["trip"].iloc[0]
    km = np.array(charts.speed_distance(run, int(trip)).data[1].x)
    assert (sign * np.diff(km) >= 0).all() and np.ptp(km) == pytest.approx(8, abs=0.02)


@pytest.mark.parametrize("shape", [BRANCHED, OPPOSED])
def test_other_lines_vehicles_show_on_the_trunk_alone(shape):
    run = skipstop.run(network(shape), "all-stop", trajectories=True)
    own, others = charts.time_distance(run, line="red").data
    assert np.nanmin(own.y) < 100 and others.name == "Other lines"
    assert [np.nanmin(others.y), np.nanmax(others.y)] == pytest.approx([2000, 6000], abs=30)
    assert all((np.diff(path) >= 0).all() for path in pieces(others))


def test_the_speed_diagram_has_its_own_lines_limit():
    slow = {"lines": CROSS["lines"] | {"blue": line("EFXGH", wagon={"max_speed_kmh": 40})}}
    run = skipstop.run(network(slow), "all-stop", trajectories=True)
    for name, most in ((None, 72), ("blue", 40)):
        limit, speed = charts.speed_distance(run, line=name).data
        assert [max(limit.y), max(speed.y)] == pytest.approx([most, most])


def test_a_bands_width_is_its_passengers(tmp_path):
    bands, hints, *_ = map_of(run_with(CROSS, tmp_path, [("A", "B", 80), ("D", "C", 20)]))
    corners = np.column_stack([bands.x, bands.y]).reshape(-1, 5, 2)
    widths = np.linalg.norm(corners[:, 3] - corners[:, 0], axis=1)
    width = dict(zip(hints.hovertext, widths, strict=True))
    ratio = width["A to B: 80 passengers"] / width["D to C: 20 passengers"]
    assert ratio == pytest.approx(4, rel=0.05) and width["B to A: 0 passengers"] < 1


@pytest.mark.parametrize(
    ("shape", "mark", "stations"),
    [
        (CROSS, "Interchange", ["X"]),
        (BRANCHED, "Interchange", ["J"]),
        (CROSS | {"walk": [{"between": ["A", "E"], "seconds": 60}]}, "Interchange", [*"AXE"]),
        (EXPRESS, "Passing loop", [f"S{n}" for n in range(2, 13)]),
    ],
)
def test_the_map_marks_interchanges_and_loops(shape, mark, stations):
    traces = map_of(skipstop.run(network(shape, {"end": "07:05"}), "all-stop"))
    assert [list(trace.hovertext) for trace in traces if trace.name == mark] == [stations]


def test_coordinates_are_used_only_if_every_line_has_them():
    red, blue = line("AX"), line("XB")
    for station, lat, lon in zip(red["stations"], (60, 60), (10, 10.02), strict=True):
        station |= {"lat": lat, "lon": lon}
    assert layout.geographic(network({"lines": {"red": red, "blue": blue}}).network) is None
    for station, lat in zip(blue["stations"], (60, 60.01), strict=True):
        station |= {"lat": lat, "lon": 10.02}
    a, x, b = layout.geographic(network({"lines": {"red": red, "blue": blue}}).network)
    assert [*(x - a), *(b - x)] == pytest.approx([0.01, 0, 0, 0.01], abs=1e-5)


@pytest.mark.parametrize("shape", [CROSS, BRANCHED, RING, EXPRESS, {"line": line("ABCA")}])
def test_a_schematic_keeps_stations_apart(shape):
    points = layout.schematic(network(shape).network)
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    assert apart[np.triu_indices(len(points), 1)].min() > 0.7
