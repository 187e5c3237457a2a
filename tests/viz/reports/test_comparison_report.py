"""What the reports of a comparison and of a run show."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up import PLACE, SERVICE, instead_of_runs, outcome, section, texts
from support import SMALL, scenario

import skipstop
from skipstop.experiments.compare.comparison import Comparison, run_comparison
from skipstop.results.metrics import CAPACITY
from skipstop.results.operations import operating_tables
from skipstop.results.overload import Overload
from skipstop.results.totals import Totals
from skipstop.viz.charts import style
from skipstop.viz.reports import comparison as reporting
from skipstop.viz.reports.document import Section
from skipstop.viz.reports.run import run_report

# Journeys from A to B (30 people) and from A to C (10 people), and the capacity.
FIGURES = {"all-stop": (100, 200, 200), "htom": (80, 220, 150), "ltom": (50, 100, 300)}


@pytest.fixture
def report(monkeypatch):
    monkeypatch.setattr(reporting, "_time_distance", lambda _: Section("Time and distance"))
    monkeypatch.setattr(reporting, "power_section", lambda *_: Section("Power"))
    trips = np.array([[0, 30, 10], [0, 0, 0], [0, 0, 0]])

    def make(jammed):
        def rule(job, _):
            short_s, long_s, most = FIGURES[job.scheme]
            total_s, jam = trips * [0, short_s, long_s], job.scheme == jammed
            made = outcome(job.scheme, jam, mean_journey_s=total_s.sum() / 40, **{CAPACITY: most})
            made.extracted = Totals(job.scheme, list("ABC"), trips, total_s, np.ones((2, 2)))
            if jam:
                made.extracted = replace(made.extracted, overload=Overload(job.scheme, PLACE))
            return made

        instead_of_runs(monkeypatch, rule)
        done = run_comparison(
            Comparison.begun(scenario(SMALL), list(FIGURES), 1), 2, jobs=1, capacity=True
        )
        return reporting.comparison_report(done)

    return make


def test_a_change_is_coloured_by_whether_it_is_a_gain(report):
    rows = {row[0]: row[1:] for row in section(report("ltom"), "What changes").table.rows}
    journey, capacity = (rows[name] for name in ("Mean journey (min)", "Line capacity (wagons/h)"))
    assert [(cell.text, cell.tone) for cell in journey] == [
        *(("2.08", ""), ("1.92", ""), ("−8.0%", "better")),
        *(("1.04", "void"), ("not comparable", "void")),
    ]
    assert (capacity[2].text, capacity[2].tone) == ("−25.0%", "worse")
    assert rows["Service"] == [SERVICE, SERVICE, "", SERVICE, ""]
    assert rows["Copes"] == ["yes", "yes", "", f"no, at {PLACE}", ""]


def test_a_change_too_small_to_show_is_not_coloured(report, monkeypatch):
    monkeypatch.setitem(FIGURES, "htom", (100.04, 200.04, 200.2))
    rows = {row[0]: row[3] for row in section(report(""), "What changes").table.rows}
    journey, capacity = (rows[name] for name in ("Mean journey (min)", "Line capacity (wagons/h)"))
    assert (journey.text, journey.tone) == ("+0.0%", "unclear")
    assert (capacity.text, capacity.tone) == ("+0.1%", "better")


def test_winners_and_losers_are_counted_among_schemes_that_cope(report):
    found = section(report("ltom"), "Who wins and who loses")
    (said,) = found.text[1:]
    assert said.startswith("Under HTOM, 75% of passengers") and "and 25% where" in said
    (line,) = found.charts[0].figure.data
    assert (line.name, list(line.x)) == ("HTOM", [1, 2]) and line.y == pytest.approx([-20, 10])
    assert [chart.caption for chart in found.charts[1:]] == ["HTOM against all-stop"]


def test_capacity_is_given_in_wagons_and_in_places(report):
    found = section(report("ltom"), "Line capacity")
    assert texts(found.table)[1] == ["HTOM", "150", f"{150 * 250:,}", "Quay (down)"]
    (bars,) = found.charts[0].figure.data
    assert dict(zip(bars.y, bars.x, strict=True)) == {"all-stop": 200, "HTOM": 150, "LTOM": 300}
    assert [colour == style.GREYED for colour in bars.marker.color] == [False, False, True]


def test_nothing_is_measured_against_a_jammed_baseline(report):
    made = report("all-stop")
    table = section(made, "What changes")
    assert "%" not in made.headline + str(made.findings) + str(texts(table.table))
    assert not table.charts and "Who wins and who loses" not in made.body()
    charts = [chart.figure for each in made.sections for chart in each.charts]
    assert len(charts) == 5
    assert all(f"All-stop does not cope at {PLACE}" in c.layout.annotations[0].text for c in charts)


def test_a_runs_report_states_its_service_and_its_rate():
    line = scenario(SMALL, {"service.consist_wagons": 6, "service.headway_s": 180})
    result = skipstop.run(line, "all-stop")
    made = run_report(result, operating_tables(result), None)
    rows = dict(texts(section(made, "Summary").table))
    assert (rows["Service"], rows["Copes"]) == ("6-wagon trains every 3 min", "yes")
    up, down = section(made, "Trains an hour").charts[0].figure.data
    assert [*up.y, *down.y] == pytest.approx([20] * 12, rel=0.02)  # from a quarter of an hour


def test_a_runs_report_says_what_its_scheme_is_and_gives_a_cost_only_at_a_price():
    prices = {"appraisal.per_kwh": 2, "appraisal.currency": "zł"}
    for changes in ({}, prices):
        result = skipstop.run(scenario(SMALL, {"end": "07:05"}, changes), "htom")
        made, summary = run_report(result, operating_tables(result), None), result.summary
        rows = dict(texts(section(made, "Summary").table))
        costs = {title: text for title, text in rows.items() if "cost" in title}
        assert costs == (
            {"Operating cost (zł)": f"{2 * summary['net_kwh']:,.0f}"} if changes else {}
        )
    assert rows["Perceived journey (min)"] == f"{summary['mean_perceived_s'] / 60:.2f}"
    assert f"in {summary['mean_journey_s'] / 60:.2f} min on average" in made.headline
    assert "HTOM is the Heavy Traffic Operating Mode. Driverless wagons hop" in made.about


def test_a_runs_report_puts_delay_and_crowds_where_they_were():
    result = skipstop.run(scenario(SMALL))
    delays = {
        "station": ["S2", "S6"],
        "direction": ["up", "down"],
        "mean_departure_delay_s": [9, 4],
    }
    crowds = {"station": ["S3", "S4"], "from_s": 25_200, "people": [50, 10], "extra_wait_s": 3600}
    given = {"delay_by_station": pd.DataFrame(delays), "left_behind": pd.DataFrame(crowds)}
    made = run_report(result, operating_tables(result) | given, None)
    bars = section(made, "Delay by station").charts[0].figure.data
    assert {bar.name: list(np.nan_to_num(bar.y)) for bar in bars} == {
        "up": [0, 9, 0, 0, 0, 0],
        "down": [0, 0, 0, 0, 0, 4],
    }
    left = section(made, "People left behind")
    assert left.text == ["60 people waited 2 min longer on average, 2 hours in all."]
    assert list(np.nan_to_num(left.charts[0].figure.data[0].z[:, 0])) == [0, 0, 50, 10, 0, 0]


def test_a_runs_report_says_first_that_it_does_not_cope():
    result = skipstop.run(scenario(SMALL, {"wagon.capacity": 1, "service.clear_within_h": 0.1}))
    made = run_report(result, operating_tables(result), None)
    assert made.headline.startswith("All-stop does not cope at ")
