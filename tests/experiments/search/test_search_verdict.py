"""Whom the search names, on figures whose conclusion is known."""

import pandas as pd
import pytest
from made_up import PLACE, SERVICE, instead_of_runs, outcome, texts
from support import SMALL, scenario, sets

import skipstop
from skipstop.experiments.search import optimize as searching
from skipstop.results.metrics import CAPACITY
from skipstop.viz.reports.search import ranking_grid, search_report, trade_off

CANDIDATE = {"kind": "cycle", "hops": [1, 2]}
NAMES = {repr(table): name for name, table in searching.YARDSTICKS.items()}


@pytest.fixture
def given(monkeypatch):
    """Sets each pattern's journey. The quicker, the less energy and the more capacity."""
    monkeypatch.setattr(searching, "propose", lambda *_: ([CANDIDATE], 1))

    def set_figures(journeys, jams=lambda name, number: False, noise=lambda name, number: 0):
        def rule(job, number):
            name = NAMES.get(repr(job.written["schemes"]["best"]), "cycle 1-2")
            time_s = journeys.get(name, 1200) + noise(name, number)
            figures = {"mean_journey_s": time_s, "net_kwh": time_s, CAPACITY: 2000 - time_s}
            return outcome("best", jams(name, number), **figures)

        instead_of_runs(monkeypatch, rule)

    return set_figures


def search(objective="journey"):
    return searching.optimize(scenario(SMALL), objective, 20, jobs=1)


JOURNEYS = {"all-stop": 1000, "htom": 900, "cycle 1-2": 500}


@pytest.mark.parametrize(("objective", "gain"), [("journey", "−50.0%"), ("capacity", "+50.0%")])
def test_the_best_pattern_wins(given, objective, gain):
    given(JOURNEYS)
    found = search(objective)
    assert list(found.ranking.scheme) == ["cycle 1-2", "htom", "all-stop", "ab"]
    assert found.verdict.startswith("cycle 1-2 is best") and f"{gain} against" in found.verdict
    assert found.winning_scenario.written["schemes"]["best"] == CANDIDATE
    assert list(trade_off(found).data[0].hovertext) == ["cycle 1-2"]  # none beats it on both


def test_a_lead_within_chance_leaves_all_stop_the_winner(given):
    given({"all-stop": 1000, "htom": 990}, noise=lambda name, n: (name == "htom") * 50 * (-1) ** n)
    found = search()
    means = found.ranking.set_index("scheme")["mean"]
    assert means["htom"] < means["all-stop"] and found.winner == "all-stop"
    assert found.verdict.startswith("Nothing that was tried clearly beats all-stop")


@pytest.mark.parametrize("objective", ["journey", "energy", "capacity"])
@pytest.mark.parametrize("seed", [0, 2], ids=["in the search", "on a fresh seed"])
def test_a_pattern_that_jams_once_ranks_last(given, objective, seed):
    given(JOURNEYS, lambda name, number: name == "cycle 1-2" and number == seed)
    found = search(objective)
    assert found.verdict.startswith("htom is best") and "10.0% against" in found.verdict
    name, service, copes, _, change, *_ = texts(ranking_grid(found))[-1]
    assert (name, service, copes) == ("cycle 1-2", SERVICE, f"no, at {PLACE}")
    assert change == "not comparable"
    drawn = {
        name: x for t in trade_off(found).data for name, x in zip(t.hovertext, t.x, strict=True)
    }
    assert drawn == {"htom": 900, "all-stop": 1000, "ab": 1200}


def test_no_gain_is_claimed_over_a_jammed_all_stop(given):
    given(JOURNEYS | {"all-stop": 100}, lambda name, _: name == "all-stop")
    found = search()
    assert found.winner == "cycle 1-2" and f"all-stop does not cope at {PLACE}" in found.verdict
    assert "%" not in found.verdict + str(texts(ranking_grid(found)))


def test_nothing_wins_where_nothing_copes(given, cli, tmp_path):
    given(JOURNEYS, lambda *_: True)
    assert "winner" not in search_report(search(), 1).body()
    options = ("--budget", 20, "--jobs", 1, "--out", tmp_path)
    assert "'best'" not in cli("optimize", "dobrev", *sets(SMALL), *options).out
    assert "none is best" in cli("optimize", "dobrev", *sets(SMALL), *options, "--json").err
    assert "best" not in skipstop.load(tmp_path / "scenario.toml").settings.schemes
    ranking = pd.read_csv(tmp_path / "ranking.csv")
    assert not ranking.copes.any() and set(ranking.service) == {SERVICE}
