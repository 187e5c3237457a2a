"""Whom the search names, on figures whose conclusion is known."""

import pandas as pd
import pytest
from made_up import PLACE, SERVICE, instead_of_runs, outcome, section, texts
from support import SMALL, scenario, sets

import skipstop
from skipstop.experiments.search import optimize as searching
from skipstop.experiments.search.candidates import YARDSTICKS, describe
from skipstop.results.metrics import CAPACITY
from skipstop.viz.reports.search import front_grid, ranking_grid, search_report

CANDIDATE = {"kind": "cycle", "hops": [1, 2]}
NAMES = {repr(table): name for name, table in YARDSTICKS.items()}


@pytest.fixture
def given(monkeypatch):
    """Sets each pattern's journey. The quicker, the less energy and the more capacity."""

    def set_figures(
        journeys, jams=lambda name, number: False, noise=lambda name, number: 0, more=(), energy=()
    ):
        monkeypatch.setattr(searching, "propose", lambda *_: ([CANDIDATE, *more], 1))

        def rule(job, number):
            table = job.written["schemes"]["best"]
            name = NAMES.get(repr(table)) or describe(table)
            time_s = journeys.get(name, 1200) + noise(name, number)
            figures = {"mean_journey_s": time_s, "net_kwh": time_s, CAPACITY: 2000 - time_s}
            figures |= {"net_kwh": energy[name], CAPACITY: time_s} if energy else {}
            return outcome("best", jams(name, number), **figures)

        instead_of_runs(monkeypatch, rule)

    return set_figures


def search(objective="journey", budget=20, changes=()):
    return searching.optimize(scenario(SMALL, dict(changes)), objective, budget, jobs=1)


def chart(found):
    return section(search_report(found, 1, 20), "Time against energy").charts[0].figure


JOURNEYS = {"all-stop": 1000, "htom": 900, "cycle 1-2": 500}


@pytest.mark.parametrize(("objective", "gain"), [("journey", "−50.0%"), ("capacity", "+50.0%")])
def test_the_best_pattern_wins(given, objective, gain):
    given(JOURNEYS)
    found = search(objective)
    assert list(found.ranking.scheme) == ["cycle 1-2", "htom", "all-stop", "ab"]
    assert found.verdict.startswith("Cycle 1-2 is best") and f"{gain} against" in found.verdict
    assert found.winning_scenario.written["schemes"]["best"] == CANDIDATE
    assert found.verdict.endswith("It has no clear loss.")
    assert list(chart(found).data[0].hovertext) == ["Cycle 1-2"]  # none beats it on both


def test_the_front_has_those_that_none_beats_on_both_and_the_winner_its_price(given):
    more = [
        *({"kind": "cycle", "hops": hops} for hops in ([1, 2, 2], [1, 2, 3])),
        {"kind": "all-stop", "wagons": 2},
        {"kind": "ab", "shared_every": 3, "wagons": 2},
    ]
    figures = {
        "cycle 1-2": (480, 1500),
        "cycle 1-2-2": (540, 1500),  # no more energy than the last, but slower
        "cycle 1-2-3": (570, 1600),
        "2-wagon all-stop": (600, 1100),
        "2-wagon A/B, 1 in 3 shared": (720, 900),
        "htom": (900, 950),
        "all-stop": (960, 1000),
        "ab": (1200, 700),
    }
    journeys, energy = ({name: both[at] for name, both in figures.items()} for at in (0, 1))
    given(journeys, more=more, energy=energy)
    found = search(budget=30, changes={"signalling.margin_m": 5})
    assert found.verdict.endswith(
        "The price: energy use 50.0% higher and line capacity 50.0% lower."
    )
    front = ["cycle 1-2", "2-wagon all-stop", "2-wagon A/B, 1 in 3 shared", "ab"]
    assert list(found.tried.query("on_front").scheme) == front[:3]
    # The best train is confirmed in place of the third cycle.
    assert list(found.ranking.query("on_front").scheme) == [*front[:2], "ab"]
    assert texts(front_grid(found, brief=True))[2] == [front[2], "front-3", "12.00", "900"]
    assert found.winning_scenario.written["schemes"]["front-3"] == more[-1]
    labels = [(note.text, note.x, note.y) for note in chart(found).layout.annotations]
    assert labels[::3] == [("Cycle 1-2", 8, 1500), ("A/B", 20, 700)]
    report = search_report(found, 1, 30)
    roles = [card.subtitle for card in report.cards]
    assert roles == ["the baseline", "the winner", "the best with trains"]
    assert report.body().count("Heavy Traffic Operating Mode") == 1


def test_short_trips_in_the_search_do_not_put_a_loser_on_the_front(given):
    """The search's one seed makes every figure a tenth smaller."""
    slower = [{"kind": "cycle", "hops": hops} for hops in ([1, 2, 2], [1, 2, 3])]
    journeys = JOURNEYS | {"cycle 1-2-2": 510, "cycle 1-2-3": 520, "ab": 1200}
    given(journeys, noise=lambda name, number: -0.1 * journeys[name] * (number == 0), more=slower)
    found = search(budget=12)
    assert "cycle 1-2-3" not in set(found.ranking.scheme)
    assert list(found.front.scheme) == ["cycle 1-2"]
    assert found.coping.set_index("scheme").mean_journey_s["cycle 1-2-3"] == pytest.approx(520)


def test_a_line_on_which_only_the_yardsticks_fit_is_still_ranked(given, monkeypatch):
    given(JOURNEYS)
    monkeypatch.setattr(searching, "propose", lambda *_: ([], 0))
    found = search()
    assert found.tried.empty and list(found.front.scheme) == ["htom"]


def test_the_report_says_that_the_winner_needs_longer_platforms(given):
    given({"all-stop": 1000, "htom": 900})
    report = search_report(search(changes={"service.consist_wagons": 3}), 1, 20)
    assert "It needs longer platforms than all-stop: 80 m against 60 m." in report.cards[1].remarks
    assert report.body().count("Heavy Traffic Operating Mode") == 1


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
    assert found.verdict.startswith("HTOM is best") and "10.0% against" in found.verdict
    name, service, copes, _, change, *_ = texts(ranking_grid(found))[-1]
    assert (name, service, copes) == ("Cycle 1-2", SERVICE, f"no, at {PLACE}")
    assert change == "not comparable"
    drawn = {
        name: 60 * x for t in chart(found).data for name, x in zip(t.hovertext, t.x, strict=True)
    }
    assert drawn == pytest.approx({"HTOM": 900, "All-stop": 1000, "A/B": 1200})


def test_no_gain_is_claimed_over_a_jammed_all_stop(given):
    given(JOURNEYS | {"all-stop": 100}, lambda name, _: name == "all-stop")
    found = search()
    assert found.winner == "cycle 1-2" and f"All-stop does not cope at {PLACE}" in found.verdict
    assert "%" not in found.verdict + str(texts(ranking_grid(found))) + str(front_grid(found))


def test_nothing_wins_where_nothing_copes(given, cli, tmp_path):
    given(JOURNEYS, lambda *_: True)
    assert "winner" not in search_report(search(), 1, 20).body()
    options = ("--budget", 20, "--jobs", 1, "--out", tmp_path)
    assert "'best'" not in cli("optimize", "dobrev", *sets(SMALL), *options).out
    assert "none is best" in cli("optimize", "dobrev", *sets(SMALL), *options, "--json").err
    assert "best" not in skipstop.load(tmp_path / "scenario.toml").settings.schemes
    ranking = pd.read_csv(tmp_path / "ranking.csv")
    assert not ranking.copes.any() and set(ranking.service) == {SERVICE}
