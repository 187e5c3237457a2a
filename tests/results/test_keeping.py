"""Results and scenarios that are cached, copied, or shown in a notebook."""

import copy
import json
import pickle

import mixed
import pandas as pd
import pytest
from hypothesis import given
from support import SMALL, scenario, trials

import skipstop
from skipstop.scenario import examples

MARKUP = {"name": "<i>Mine</i>", "schemes": {"<b>": {"kind": "ab"}}}


@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))]
)
def test_a_copied_result_has_everything_and_needs_none_of_the_users_classes(duplicate):
    class Local(skipstop.Wagon):
        pass

    result = skipstop.run(scenario(SMALL), "htom", agents=[Local], trajectories=True)
    kept = duplicate(duplicate(result))
    for name in ("summary", "warnings", "scheme", "seed"):
        assert getattr(kept, name) == getattr(result, name)
    for name in ("passengers", "stops", "trajectories"):
        pd.testing.assert_frame_equal(getattr(kept, name), getattr(result, name))
    assert skipstop.charts.load([kept]) == skipstop.charts.load([result])
    with pytest.raises(ValueError, match="no trajectories"):
        _ = duplicate(skipstop.run(scenario(SMALL))).trajectories


def test_a_notebook_shows_a_result_as_a_small_table():
    result = skipstop.run(scenario(SMALL, MARKUP), "<b>")
    html = result._repr_html_()
    assert (
        html.count("<tr") == 9 and f"<td>{result.summary['mean_journey_s'] / 60:.2f}</td>" in html
    )
    assert "&lt;i&gt;Mine" in html and "<th>&lt;b&gt;</th>" in html


def test_a_notebook_shows_a_comparison_as_a_small_table_until_it_is_edited():
    table = skipstop.compare(scenario(SMALL, MARKUP), ["all-stop", "<b>", "ltom"], 2)
    row, html = table.query("metric == 'mean_wait_s'").iloc[2], table._repr_html_()
    assert type(table) is pd.DataFrame and html.count("<tr") == 11 and "&lt;b&gt;" in html
    assert f"{row['mean'] / 60:.2f}: −{-row.change_pct:.1f}%" in html
    assert "<th>LTOM</th>" in html and html.count("Low Traffic Operating Mode") == 1
    assert pickle.loads(pickle.dumps(table)).equals(table)
    table["mine"] = 1
    assert "<th>mine</th>" in table._repr_html_()


@pytest.mark.parametrize("name", examples())
def test_an_examples_dict_loads_anywhere(name, tmp_path, monkeypatch):
    example = skipstop.load(name)
    monkeypatch.chdir(tmp_path)
    again = skipstop.load(json.loads(json.dumps(example.to_dict())))
    assert again.to_dict() == example.to_dict() and again.stations == example.stations
    assert again.demand.total == example.demand.total


@trials(8)
@given(mixed.scenarios())
def test_a_scenario_loaded_from_its_dict_runs_alike(case):
    line = mixed.load(mixed.shifted(case[0], 17 * 3600 - 600, as_clocks_show=True))
    assert skipstop.run(line.to_dict(), case[1]).summary == skipstop.run(line, case[1]).summary
