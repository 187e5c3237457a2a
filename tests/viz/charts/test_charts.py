import numpy as np
import pandas as pd
import pytest
from support import SMALL, scenario, trips_file

import skipstop
from skipstop import charts
from skipstop.results.totals import Totals
from skipstop.viz.charts import style


@pytest.fixture(scope="module")
def runs():
    return [skipstop.run(scenario(SMALL), name, trajectories=True) for name in ("all-stop", "htom")]


def test_every_chart_names_its_axes(runs):
    table = skipstop.compare(scenario(SMALL), replications=2, jobs=1)
    doubtful = scenario(SMALL, {"uncertain": {"demand.platform_choice": ["first-due", "random"]}})
    figures = [
        *(chart(table) for chart in (charts.changes, charts.journey, charts.energy)),
        charts.capacity(skipstop.capacity(scenario(SMALL), ["all-stop"])),
        *(charts.winners_by_length(runs), charts.winners_by_pair(runs, "htom"), charts.load(runs)),
        *(charts.time_distance(runs[1]), charts.speed_distance(runs[1], 1)),
        *(charts.energy_use(table), charts.power(runs), charts.section_peaks(runs)),
        charts.sensitivity(
            skipstop.sensitivity(doubtful, ["all-stop", "htom"], samples=2, replications=1)
        ),
    ]
    assert len(figures) == len(charts.__all__)
    assert all(figure.data and figure.layout.xaxis.title.text for figure in figures)


def test_winners_are_the_passengers_own_changes(runs):
    base, other = (run.passengers.query("origin == 'S2' and destination == 'S5'") for run in runs)
    expected = (other.arrived_s - other.entered_s).sum() / (base.arrived_s - base.entered_s).sum()
    assert charts.winners_by_pair(runs, "htom").data[0].z[1][4] == pytest.approx(
        100 * (expected - 1), rel=1e-5
    )


def test_maps_of_pairs_share_a_scale_and_show_no_trips_apart_from_no_change():
    trips = np.array([[0, 1], [1, 0]])
    ratios = {"all-stop": 1, "ltom": 0.97, "htom": 1.195}
    runs = [Totals(n, "AB", trips, trips * [100, 100 * by], trips) for n, by in ratios.items()]
    small, large = (charts.winners_by_pair(runs, name) for name in ("ltom", "htom"))
    heat, key = small.data
    assert (heat.zmin, heat.zmax) == (large.data[0].zmin, large.data[0].zmax) == (-20, 20)
    assert np.isnan(heat.z[0][0]) and heat.z[1][0] == 0 and key.name == "No trips"
    assert key.marker.color == small.layout.plot_bgcolor != heat.colorscale[1][1]


def test_a_scheme_keeps_its_colour_in_any_order_and_shares_it_with_nothing():
    names = ["all-stop", "ltom", "htom", "ab", *(f"plan {n}" for n in range(12))]
    colours = style.colours(names)
    assert style.colours(names[::-1]) == colours
    assert len({*colours.values(), style.BETTER, style.WORSE, *style.PART_COLOURS}) == 25
    assert style.colours(["htom"])["htom"] == colours["htom"]
    assert style.colours(["ab", "mine"])["mine"] == style.colours(["mine"])["mine"]


def test_a_missing_figure_is_named_and_not_left_to_look_like_zero():
    table = made_up_table(mean_wait_s=np.nan, mean_ride_s=np.nan)
    notes = (charts.changes(table, ["mean_wait_s"]), charts.journey(table))
    first, second = (figure.layout.annotations[0].text for figure in notes)
    assert "B has no percentage for mean wait." in first and "no figure for a, b and c" in second


def test_the_speed_diagram_peaks_at_top_speed_between_stations(runs):
    trace = charts.speed_distance(runs[0], int(runs[0].stops.trip.iloc[-1])).data[1]
    assert np.max(trace.y) == pytest.approx(72) and np.ptp(trace.x) == pytest.approx(6, abs=0.01)


def made_up_table(**figures):
    """A scheme `b` that copes and a scheme `c` that does not, both with these figures."""
    rows = [
        {"scheme": scheme, "metric": metric, "mean": mean, "copes": scheme != "c"}
        | {"change_pct": -mean / 10, "change_high": -mean / 10 + 2}
        for scheme in "abc"
        for metric, mean in figures.items()
    ]
    return pd.DataFrame(rows)


def bars(figure):
    return {trace.name: trace.x[0] for trace in figure.data}


def test_the_journey_is_split_into_its_wait_and_its_ride():
    figure = charts.journey(made_up_table(mean_wait_s=60, mean_ride_s=420))
    assert bars(figure) == {"Wait": 1, "Ride": 7} and "(min)" in figure.layout.xaxis.title.text
    assert all(trace.selectedpoints == (0, 1) for trace in figure.data)  # the rest is grey
    assert "C does not cope" in figure.layout.annotations[0].text


def test_regeneration_is_taken_off_the_energy():
    used = {"traction_kwh": 100, "resistance_kwh": 30, "nose_drag_kwh": 5, "auxiliary_kwh": 20}
    assert bars(charts.energy(made_up_table(**used, regenerated_kwh=25))) == {
        "Starting and climbing": 65,
        "Running resistance": 30,
        "Nose drag": 5,
        "Auxiliaries": 20,
        "Regenerated": -25,
    }


def test_changes_are_drawn_with_their_intervals_for_schemes_that_cope():
    table = made_up_table(mean_wait_s=60, net_kwh=400)
    (trace,) = charts.changes(table, ["net_kwh", "mean_wait_s"]).data
    assert dict(zip(trace.y, trace.x, strict=True)) == {"Net energy": -40, "Mean wait": -6}
    assert trace.name == "b" and list(trace.error_x.array) == [2, 2]


def test_the_load_is_where_and_which_way_people_ride(tmp_path):
    trips = trips_file(tmp_path, [("S1", "S3", 64, "07:05"), ("S6", "S5", 32, "07:05")])
    run = skipstop.run(scenario(SMALL, {"end": "07:16"}, trips), "all-stop")
    up, down = (charts.load([run], way).data[0].y[:-1] for way in ("up", "down"))
    # Eight trains of four wagons leave each station in 16 minutes; one more if both ends count.
    assert up == pytest.approx([2, 2, 0, 0, 0], rel=0.12)
    assert down == pytest.approx([0, 0, 0, 0, 1], rel=0.12)


def test_no_winners_are_drawn_for_a_run_that_does_not_cope():
    blocked = scenario(SMALL, {"signalling.system": "fixed-block", "end": "07:30"})
    runs = [skipstop.run(blocked, name) for name in ("all-stop", "htom")]
    by_length, by_pair = charts.winners_by_length(runs), charts.winners_by_pair(runs, "htom")
    assert not by_length.data and np.isnan(by_pair.data[0].z).all()
    assert "HTOM does not cope at" in by_pair.layout.annotations[0].text


def test_the_energys_uses_add_up_to_the_net_energy():
    used = {"traction_kwh": 100, "traction_loss_kwh": 20, "resistance_kwh": 25, "nose_drag_kwh": 5}
    used |= {"brake_kwh": 50, "regenerated_kwh": 25, "burnt_kwh": 15, "auxiliary_kwh": 20}
    assert bars(charts.energy_use(made_up_table(**used, net_kwh=95))) == pytest.approx(
        {
            "Resistance": 20,
            "Nose drag": 4,
            "Brakes: not regenerated": 10,
            "Brakes: regenerated but burnt": 15,
            "Losses in traction": 20,
            "Auxiliaries": 20,
            "Curves, and height or speed gained": 6,
        }
    )


def test_the_power_charts_reach_the_peaks_of_the_line_and_of_each_section():
    line = skipstop.load("dobrev-typical", {"line.stations": 6, "demand.passengers_per_hour": 0})
    result = skipstop.run(line)
    (trace,), (sections,) = charts.power([result]).data, charts.section_peaks([result]).data
    assert max(trace.y) == result.summary["peak_kw"] and len(trace.y) == 900
    assert list(sections.x) == ["0–3", "3–6"]
    assert list(sections.y) == result.feeding.peak_kw.tolist()
