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
    return " ".join(report.findings["Mean journey"])


def figures(report):
    return [chart.figure for chart in section(report, "Mean journey").charts]


def curve(figure, name):
    (trace,) = (trace for trace in figure.data if trace.name == name)
    return dict(zip(trace.x, np.nan_to_num(np.array(trace.y, float), nan=-1), strict=True))


def test_the_best_scheme_wins_and_the_break_even_is_interpolated(report):
    made = report({"all-stop": LEVEL, "htom": [1020, 920, 900, 800]})
    assert made.headline == "Mean journey: htom is clearly best at 3 of 4 settings, all-stop at 1."
    assert said(made) == (
        "htom loses to all-stop up to the break-even at dwell.seconds ≈ 12 (interpolated between "
        "10 and 20), and wins above it."
    )
    absolute, relative = figures(made)
    assert curve(absolute, "htom") == {10: 1020, 20: 920, 30: 900, 40: 800}
    assert curve(relative, "htom") == pytest.approx({10: 2, 20: -8, 30: -10, 40: -20})


def test_the_break_even_has_the_interval_of_the_difference(report):
    made = report({"all-stop": LEVEL, "htom": [1050, 950, 900, 800]}, noise=(-10, 0, 10))
    # The difference falls by 10 s for each second of dwell, and is known to ±24.8 s.
    assert "≈ 15 (95% interval 12.5 to 17.5;" in said(made)


def test_a_lead_within_chance_wins_nothing(report):
    made = report({"all-stop": LEVEL, "htom": [990] * 4}, noise=(-10, 0, 10))
    assert made.headline == "Mean journey: no scheme is clearly best at any setting."
    assert said(made) == "htom does not clearly differ from all-stop at any dwell.seconds tried."


def test_a_scheme_wins_nothing_where_it_does_not_cope(report):
    made = report({"all-stop": LEVEL, "ltom": [1100, 1100, -500, -500]})
    assert made.headline == (
        "Mean journey: all-stop is clearly best at 2 of 4 settings. all-stop is the only one that "
        "copes at 2 of 4 settings. ltom does not cope at 2 of 4 settings."
    )
    assert said(made).startswith(
        "ltom loses to all-stop at dwell.seconds = 10, 20 (+10.0%). ltom stops coping between "
        f"dwell.seconds = 20 and 30; it is overloaded at {PLACE}."
    )
    absolute, relative = figures(made)
    assert curve(absolute, "ltom") == {10: 1100, 20: 1100, 30: -1, 40: -1}
    assert curve(relative, "ltom") == pytest.approx({10: 10, 20: 10, 30: -1, 40: -1})
    assert list(absolute.data[-1].x) == [30, 40] and PLACE in absolute.data[-1].hovertext[0]
    _, *row = texts(section(made, "Mean journey").table)[-1]
    assert row == ["ltom", SERVICE, f"no, at {PLACE}", "8.33", "not comparable"]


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
    assert "break-even" not in said(made)
    assert (
        "htom loses to all-stop at dwell.seconds = 10 (+10.0%); beats all-stop at dwell.seconds = "
        "30, 40 (−10.0%)"
    ) in said(made)
    assert ("does not cope at dwell.seconds = 20" in said(made)) == (None not in journeys["htom"])
    assert curve(figures(made)[1], "htom")[20] == -1


def test_a_break_even_before_a_jam_is_kept(report):
    made = report({"all-stop": LEVEL, "htom": [1100, 900, 800, -100]})
    assert "≈ 15 " in said(made) and "(comparable from 10 to 30)" in said(made)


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
    assert figure.layout.xaxis.title.text.startswith("dwell.seconds")
    assert [list(row) for row in heat.text] == [
        ["ltom<br>−20.0%", "htom<br>15.00 min<br>not coping: all-stop"],
        ["all-stop<br>1,000.0 s<br>not coping: ltom", "no scheme copes"],
    ]
    paints = [[heat.colorscale[2 * int(z)][1] for z in row] for row in heat.z]
    all_stop, ltom, htom = style.colours(journeys).values()
    assert paints[0] == [ltom, htom] and paints[1][0] == all_stop
    assert paints[1][1] not in style.SCHEME_COLOURS


def test_bands_and_margins_are_the_95_percent_intervals(report):
    made = report({"all-stop": LEVEL, "htom": [900, 800, 700, -600]}, noise=(-10, 0, 10))
    *_, band = (trace for trace in figures(made)[0].data if trace.fill)
    assert list(band.x) == [10, 20, 30, 30, 20, 10]
    assert band.y == pytest.approx([924.8, 824.8, 724.8, 675.2, 775.2, 875.2], abs=0.1)
    *_, mean, change = section(made, "Mean journey").table.rows[1]
    assert (mean.detail, change.detail, change.tone) == ("±0.41", "(−12.5% to −7.5%)", "better")


def test_a_lead_within_chance_is_pale_on_the_map(report):
    journeys = {"all-stop": LEVEL, "htom": [990, 900, 900, 900]}
    heat = figures(report(journeys, SQUARE, noise=(-10, 0, 10)))[0].data[0]
    htom = style.colours(journeys)["htom"]
    assert [heat.colorscale[2 * int(z)][1] for z in heat.z[0]] == [style.faint(htom, 0.25), htom]


def test_more_capacity_is_better(report):
    made = report({"all-stop": LEVEL, "htom": [1100] * 4}, measure=CAPACITY)
    assert made.headline.endswith(": htom is clearly best at 4 of 4 settings.")
    assert "htom beats all-stop at every dwell.seconds tried (+10.0%)." in str(made.findings)


def test_a_failed_run_is_neither_a_jam_nor_a_win_for_the_other(report):
    made = report({"all-stop": LEVEL, "htom": [900, 900, 900, None]})
    assert made.headline == "Mean journey: htom is clearly best at 3 of 4 settings."
    assert texts(section(made, "Mean journey").table)[-1][3] == "no result"


def test_a_scheme_can_start_coping(report):
    made = report({"all-stop": [-1000, 1000, 1000, 1000], "htom": [900] * 4})
    assert "all-stop starts coping between dwell.seconds = 10 and 20" in said(made)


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
    assert "ltom does not cope at any service.wagons_per_hour tried" in out
    assert "%" not in out and "single wagons every 36 s" in out
