"""What a sweep's report concludes, on figures whose conclusion is known."""

import numpy as np
import pytest
from made_up import PLACE, SERVICE, section, swept, texts
from support import sets

from skipstop.results.metrics import CAPACITY
from skipstop.viz.charts import style
from skipstop.viz.reports.sweep import sweep_report

DWELLS = {"dwell.seconds": [10, 20, 30, 40]}
SQUARE = {"dwell.seconds": [10, 20], "service.wagons_per_hour": [60, 90]}
LEVEL = [1000] * 4


@pytest.fixture
def report(monkeypatch, tmp_path):
    """A negative journey marks a jam in one replication."""

    def make(journeys, vary=DWELLS, **options):
        return sweep_report(swept(monkeypatch, tmp_path, journeys, vary, **options))

    return make


def said(report):
    return " ".join(report.findings["Mean journey"] + report.findings.get("Who does not cope", []))


def figures(report):
    return [chart.figure for chart in section(report, "Mean journey").charts]


def curve(figure, name, per=1):
    (trace,) = (trace for trace in figure.data if trace.name == name)
    values = np.nan_to_num(per * np.array(trace.y, float), nan=-1).round(6)
    return dict(zip(trace.x, values, strict=True))


def test_the_best_scheme_wins_and_the_break_even_is_interpolated(report):
    made = report({"all-stop": LEVEL, "htom": [1020, 920, 900, 800]})
    assert made.headline == "Mean journey: HTOM is clearly best at 3 of 4 settings, all-stop at 1."
    assert said(made) == (
        "HTOM beats all-stop where the dwell is 20 to 40 s (−20.0% to −8.0%), and loses where the "
        "dwell is 10 s (+2.0%). They break even where the dwell is about 12 s (interpolated "
        "between 10 and 20); above that, HTOM is better."
    )
    absolute, relative = figures(made)
    assert curve(absolute, "HTOM", 60) == {10: 1020, 20: 920, 30: 900, 40: 800}
    assert curve(relative, "HTOM") == pytest.approx({10: 2, 20: -8, 30: -10, 40: -20})


def test_the_break_even_has_the_interval_of_the_difference(report):
    made = report({"all-stop": LEVEL, "htom": [1050, 950, 900, 800]}, noise=(-10, 0, 10))
    # The difference falls by 10 s for each second of dwell, and is known to ±24.8 s.
    assert "about 15 s (95% interval 12.5 to 17.5;" in said(made)


def test_a_lead_within_chance_wins_nothing(report):
    made = report({"all-stop": LEVEL, "htom": [990] * 4}, noise=(-10, 0, 10))
    assert made.headline == "Mean journey: no scheme is clearly best at any setting."
    assert said(made) == "HTOM does not clearly differ from all-stop at any setting tried."


def test_a_scheme_wins_nothing_where_it_does_not_cope(report):
    made = report({"all-stop": LEVEL, "ltom": [1100, 1100, -500, -500]})
    assert made.headline == (
        "Mean journey: all-stop is clearly best at 2 of 4 settings. All-stop is the only one that "
        "copes at 2 of 4 settings. LTOM does not cope at 2 of 4 settings."
    )
    assert said(made).startswith(
        "LTOM loses to all-stop where the dwell is 10 or 20 s (+10.0%), and is not comparable "
        "where the dwell is 30 or 40 s. LTOM does not cope where the dwell is 30 or 40 s; it is "
        f"overloaded at {PLACE}."
    )
    absolute, relative = figures(made)
    assert curve(absolute, "LTOM", 60) == {10: 1100, 20: 1100, 30: -1, 40: -1}
    assert curve(relative, "LTOM") == pytest.approx({10: 10, 20: 10, 30: -1, 40: -1})
    assert list(absolute.data[-1].x) == [30, 40] and PLACE in absolute.data[-1].hovertext[0]
    _, *row = texts(section(made, "Mean journey").table)[-1]
    assert row == ["LTOM", SERVICE, f"no, at {PLACE}", "8.33", "not comparable"]


@pytest.mark.parametrize(
    "journeys",
    [
        {"all-stop": LEVEL, "htom": [1100, -1000, 900, 900]},
        {"all-stop": [1000, -5000, 1000, 1000], "htom": [1100, 1000, 900, 900]},
        {"all-stop": LEVEL, "htom": [1100, None, 900, 900]},
    ],
    ids=["the rival jams", "the baseline jams", "a run fails"],
)
def test_no_break_even_is_interpolated_across_a_gap(report, journeys):
    made = report(journeys)
    assert "break even" not in said(made)
    assert "(+10.0%), and is not comparable where the dwell is 20 s." in said(made)
    assert ("does not cope where the dwell is 20 s" in said(made)) == (None not in journeys["htom"])
    assert curve(figures(made)[1], "HTOM")[20] == -1


def test_a_break_even_before_a_jam_is_kept(report):
    made = report({"all-stop": LEVEL, "htom": [1100, 900, 800, -100]})
    assert "about 15 s" in said(made) and "not comparable where the dwell is 40 s" in said(made)


def test_nobody_is_best_where_nobody_copes(report):
    made = report({"all-stop": [-1000] * 4, "htom": [-500] * 4})
    assert made.headline == "Mean journey: no scheme copes at any setting, so none is best."
    assert "%" not in said(made) and len(figures(made)) == 1


def test_the_map_shows_the_best_of_those_that_cope(report):
    journeys = {
        "all-stop": [1000, 1000, -2000, -1000],
        "ltom": [800, -500, 950, -500],
        "htom": [900, 1100, 900, -500],
    }
    (figure,) = figures(report(journeys, SQUARE))
    heat = figure.data[0]
    assert figure.layout.xaxis.title.text == "Dwell (s)"
    assert [list(row) for row in heat.text] == [
        ["LTOM<br>−20.0%", "HTOM<br>15.00 min<br>not coping: all-stop"],
        ["all-stop<br>16.67 min<br>not coping: LTOM", "no scheme copes"],
    ]
    paints = [[heat.colorscale[2 * int(z)][1] for z in row] for row in heat.z]
    all_stop, ltom, htom = style.colours(journeys).values()
    assert paints[0] == [ltom, htom] and paints[1][0] == all_stop
    crosses = figure.data[-1]
    assert (paints[1][1], crosses.name, list(crosses.x)) == ("white", "No winner", [1])


def test_bands_and_margins_are_the_95_percent_intervals(report):
    made = report({"all-stop": LEVEL, "htom": [900, 800, 700, -600]}, noise=(-10, 0, 10))
    *_, band = (trace for trace in figures(made)[0].data if trace.fill)
    assert list(band.x) == [10, 20, 30, 30, 20, 10]
    assert 60 * np.array(band.y) == pytest.approx(
        [924.8, 824.8, 724.8, 675.2, 775.2, 875.2], abs=0.1
    )
    *_, mean, change = section(made, "Mean journey").table.rows[1]
    assert (mean.detail, change.detail, change.tone) == ("±0.41", "(−12.5% to −7.5%)", "better")


def test_a_lead_within_chance_is_pale_on_the_map(report):
    journeys = {"all-stop": LEVEL, "htom": [990, 900, 900, 900]}
    heat = figures(report(journeys, SQUARE, noise=(-10, 0, 10)))[0].data[0]
    htom = style.colours(journeys)["htom"]
    assert [heat.colorscale[2 * int(z)][1] for z in heat.z[0]] == [style.faint(htom, 0.25), htom]


def test_more_capacity_is_better(report):
    made = report({"all-stop": LEVEL, "htom": [1100] * 4}, measure=CAPACITY)
    assert made.headline.endswith(": HTOM is clearly best at 4 of 4 settings.")
    assert "HTOM beats all-stop at every setting tried (+10.0%)." in str(made.findings)


def test_a_failed_run_is_neither_a_jam_nor_a_win_for_the_other(report):
    made = report({"all-stop": LEVEL, "htom": [900, 900, 900, None]})
    assert made.headline == "Mean journey: HTOM is clearly best at 3 of 4 settings."
    assert texts(section(made, "Mean journey").table)[-1][3] == "no result"


def test_a_lead_too_small_to_show_wins_nothing(report):
    made = report({"all-stop": LEVEL, "htom": [999.9] * 4})
    assert made.headline == "Mean journey: no scheme is clearly best at any setting."


def test_rivals_cross_each_other_and_a_map_gives_the_range_of_its_break_evens(report):
    journeys = {"all-stop": LEVEL, "ltom": [800] * 4, "htom": [820, 880, 720, 780]}
    made = report(journeys, SQUARE)
    assert made.findings["Mean journey"][2:] == [
        "HTOM beats LTOM where the dwell is 20 s (−10.0% to −2.5%), and loses where the dwell is "
        "10 s (+2.5% to +10.0%). They break even where the dwell is between about 12 s (frequency "
        "60 wagons an hour) and 18 s (frequency 90 wagons an hour); above that, HTOM is better."
    ]
    assert made.findings["The schemes"][0].endswith("baseline: Trains call at every station.")
    assert made.body().count("Low Traffic Operating Mode") == 1


@pytest.mark.parametrize(
    ("measure", "title", "drawn"),
    [
        ("mean_perceived_s", "Perceived journey (min)", 15),
        ("operating_cost", "Operating cost (zł)", 900),
    ],
)
def test_a_measure_is_drawn_and_tabled_in_its_readers_unit(report, measure, title, drawn):
    prices = {"appraisal.per_kwh": 1, "appraisal.currency": "zł"}
    made = report({"all-stop": LEVEL, "htom": [900] * 4}, measure=measure, changes=prices)
    figure, table = made.sections[0].charts[0].figure, made.sections[0].table
    assert figure.layout.yaxis.title.text == table.header[-2] == title
    assert curve(figure, "HTOM")[10] == float(texts(table)[1][-2]) == drawn


def test_single_wagons_jammed_by_fixed_blocks_are_not_said_to_save_energy(cli, tmp_path):
    line = {
        "line.stations": 6,
        "signalling.system": "fixed-block",
        "demand.passengers_per_hour": 2000,
    }
    options = [
        "--schemes",
        "all-stop,ltom",
        "--measure",
        "energy",
        "--replications",
        "2",
        "--jobs",
        "1",
    ]
    vary = ("--vary", "service.wagons_per_hour=100,140")
    out = cli("sweep", "dobrev", *sets(line), *vary, *options, "--out", tmp_path).out
    assert "all-stop is the only one that copes at 2 of 2" in out
    assert "LTOM does not cope at any setting tried" in out
    assert "%" not in out and "single wagons every 36 s" in out
