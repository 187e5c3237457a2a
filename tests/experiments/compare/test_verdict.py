"""The sentences of a comparison, on figures whose conclusion is known."""

import numpy as np
import pytest
from made_up import PLACE, SERVICE, compared, instead_of_runs, outcome
from scipy import stats
from support import SMALL, scenario, sets

import skipstop
from skipstop.experiments.compare.comparison import MOST_CAPACITY_MEASUREMENTS, run_comparison
from skipstop.experiments.compare.verdict import headline, verdicts
from skipstop.results.metrics import CAPACITY

# The days differ far more than the schemes do, so only a paired comparison can tell these apart.
BASE = {"mean_journey_s": [500, 1000, 1500], "net_kwh": [200, 200, 200]}
QUICK = {"mean_journey_s": [450, 900, 1350], "net_kwh": [250, 250, 250]}
QUICKER = {"mean_journey_s": [400, 800, 1200], "net_kwh": [100, 100, 100]}
ONCE = {"jam": [False, True, False]}
CHANCE = {"dwell.model": "bauer", "dwell.random": True}


def test_each_change_is_named_in_its_direction(monkeypatch):
    steady = {"mean_journey_s": [1000] * 3, "net_kwh": [200] * 3, "left_behind": [40] * 3}
    quick = {"mean_journey_s": [890, 900, 910], "net_kwh": [250] * 3, "left_behind": [70] * 3}
    slow = {"mean_journey_s": [1200] * 3, "net_kwh": [150] * 3, "left_behind": [40] * 3}
    done = compared(monkeypatch, {"all-stop": steady, "htom": quick, "ab": slow})
    # The half-width is t(0.975, 2) = 4.303 times 10 s over the root of 3: 24.8 s.
    assert verdicts(done) == {
        "htom": [
            "Journeys are 10.0% shorter (95% interval 7.5% to 12.5%): 900.0 s against 1,000.0 s.",
            "Net energy is 25.0% higher: 250 kWh against 200 kWh.",
            "70 people are left behind, against 40.",
        ],
        "ab": [
            "Journeys are 20.0% longer: 1,200.0 s against 1,000.0 s.",
            "Net energy is 25.0% lower: 150 kWh against 200 kWh.",
        ],
    }
    assert headline(done) == "Journeys are shorter than under all-stop: htom by 10.0%."


def test_replications_are_paired_by_their_seed(monkeypatch):
    rival = [480, 985, 1476]
    done = compared(monkeypatch, {"all-stop": BASE, "htom": {"mean_journey_s": rival}})
    row = done.row("htom", "mean_journey_s")
    expected = stats.ttest_rel(rival, BASE["mean_journey_s"]).confidence_interval()
    assert (row.difference_low, row.difference_high) == pytest.approx(tuple(expected))
    assert "htom by 2.0%" in headline(done)


def test_a_lead_within_chance_is_not_claimed(monkeypatch):
    done = compared(monkeypatch, {"all-stop": BASE, "htom": {"mean_journey_s": [400, 1020, 1400]}})
    assert headline(done) == "No scheme gives clearly shorter journeys than all-stop."
    assert verdicts(done)["htom"][0].startswith("Journeys are not clearly different: 940.0 s")


def test_the_quickest_scheme_is_named_first(monkeypatch):
    steady = {
        name: {"mean_journey_s": [s] * 2} for name, s in [("ab", 50), ("ltom", 45), ("htom", 40)]
    }
    assert headline(compared(monkeypatch, steady)).endswith("ab: htom by 20.0%, ltom by 10.0%.")


def test_a_scheme_that_jams_in_one_replication_never_wins(monkeypatch):
    quick = {"mean_journey_s": [490, 990, 1490]}
    done = compared(monkeypatch, {"all-stop": BASE, "ltom": QUICKER | ONCE, "htom": quick})
    assert headline(done) == (
        f"Journeys are shorter than under all-stop: htom by 1.0%. ltom does not cope at {PLACE}."
    )
    assert verdicts(done)["ltom"] == [
        f"ltom does not cope at {PLACE}, so its figures are not comparable."
    ]
    row = done.row("ltom", "net_kwh")
    assert (row["mean"], row.change_pct, row.copes) == (100, -50, False)


@pytest.mark.parametrize(
    ("jammed", "said"),
    [
        (["all-stop"], f"ltom and htom cope. all-stop does not cope at {PLACE}. No change"),
        (["all-stop", "ltom"], f"Only htom copes: all-stop and ltom do not cope at {PLACE}."),
        (["ltom", "htom"], f"Only all-stop copes: ltom and htom do not cope at {PLACE}."),
        (["all-stop", "ltom", "htom"], "No scheme copes, so none is best"),
    ],
)
def test_no_gain_is_claimed_by_a_jam_or_over_one(monkeypatch, jammed, said):
    schemes = {"all-stop": BASE, "ltom": QUICKER, "htom": QUICK}
    schemes |= {name: schemes[name] | ONCE for name in jammed}
    done = compared(monkeypatch, schemes, capacity=True)
    assert headline(done).startswith(said)
    for sentences in verdicts(done).values():
        assert "not comparable" in sentences[0] and "%" not in " ".join(sentences)


def test_precision_spends_no_runs_on_a_jam(monkeypatch):
    noise = np.random.default_rng(1).normal(1000, 200, 1000)

    def rule(job, number):
        jam = job.scheme == "ltom"
        return outcome(job.scheme, jam, mean_journey_s=noise[number] if jam else 900)

    instead_of_runs(monkeypatch, rule)
    assert run_comparison(scenario(SMALL), replications=5, precision=1, jobs=1).replications == 5


def test_capacity_has_an_interval_where_chance_affects_it(monkeypatch):
    schemes = {
        "all-stop": {CAPACITY: [200, 200, 200]},
        "htom": {CAPACITY: [148, 150, 152]},
        "ab": {CAPACITY: [190, 220, 205]},
    }
    done = compared(monkeypatch, schemes, CHANCE, capacity=True)
    row = done.row("htom", CAPACITY)
    assert (row.low, row.high) == pytest.approx(stats.t.interval(0.95, 2, 150, 2 / 3**0.5))
    assert verdicts(done)["htom"][-1] == (
        "Line capacity is 25.0% lower (95% interval 22.5% to 27.5%): 150 wagons/h against 200 "
        "wagons/h."
    )
    assert verdicts(done)["ab"][-1].startswith("Line capacity is not clearly different")


@pytest.mark.parametrize(("changes", "measured"), [({}, 1), (CHANCE, MOST_CAPACITY_MEASUREMENTS)])
def test_capacity_is_measured_no_more_often_than_needed(monkeypatch, changes, measured):
    schemes = {"all-stop": {CAPACITY: [200] * 25}, "htom": {CAPACITY: [220] * 25}}
    done = compared(monkeypatch, schemes, changes, capacity=True)
    assert done.runs[CAPACITY].count() == 2 * measured
    assert verdicts(done)["htom"][-1].startswith("Line capacity is 10.0% higher: 220")


def test_a_jam_after_the_last_measurement_still_voids_the_capacity(monkeypatch):
    schemes = {"all-stop": {CAPACITY: [200, 200, 200]}, "htom": {CAPACITY: [220] * 3} | ONCE}
    assert not compared(monkeypatch, schemes, capacity=True).row("htom", CAPACITY).copes


def test_a_change_too_small_to_print_gets_no_direction(monkeypatch):
    schemes = {"all-stop": {"net_kwh": [10_000] * 2}, "htom": {"net_kwh": [10_001] * 2}}
    said = verdicts(compared(monkeypatch, schemes))["htom"]
    assert said[1] == "Net energy is all but the same: 10,001 kWh against 10,000 kWh."


def test_the_terminal_gives_half_of_the_interval(monkeypatch, cli):
    journeys = {"all-stop": [1000] * 3, "htom": [890, 900, 910]}
    instead_of_runs(
        monkeypatch, lambda j, n: outcome(j.scheme, mean_journey_s=journeys[j.scheme][n])
    )
    options = ("--schemes", "all-stop,htom", "--replications", 3, "--jobs", 1)
    assert "−10.0% ±2.5" in cli("compare", "dobrev", *sets(SMALL), *options).out


def test_compare_gives_the_capacity_that_the_capacity_command_does(cli):
    small = SMALL | {"line.stations": 3}
    line, schemes = scenario(small), ["all-stop"]
    assert CAPACITY not in set(skipstop.compare(line, schemes, 1).metric)
    table = skipstop.compare(line, schemes, 1, capacity=True).set_index("metric")
    options = ("--schemes", "all-stop", "--replications", 1, "--json")
    row = cli("compare", "dobrev", *sets(small), *options).json[-1]
    expected = skipstop.capacity(line, schemes).wagons_per_hour[0]
    assert row["metric"] == CAPACITY and row["service"] == "4-wagon trains every 2 min"
    assert row["low"] == row["high"] == table["mean"][CAPACITY] == pytest.approx(expected)


def test_the_terminal_states_the_service_and_colours_no_jam(monkeypatch, cli):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    journeys = {"all-stop": 1000, "ltom": 500, "htom": 900, "ab": 1100}
    instead_of_runs(
        monkeypatch,
        lambda job, _: outcome(
            job.scheme, job.scheme == "ltom", mean_journey_s=journeys[job.scheme]
        ),
    )
    options = ("--schemes", ",".join(journeys), "--replications", 2, "--jobs", 1)
    out = cli("compare", "dobrev", *sets(SMALL), *options).out
    assert f"htom: {SERVICE}\n" in out and f"ltom: {SERVICE}; ltom does not cope at {PLACE}" in out
    line = next(line for line in out.splitlines() if "Mean journey" in line)
    styles = {
        part.partition("m")[2].strip(): part.partition("m")[0] for part in line.split("\x1b[")
    }
    assert [styles[text] for text in ("not comparable", "−10.0%", "+10.0%")] == ["2", "32", "31"]
    assert "50.0%" not in out
