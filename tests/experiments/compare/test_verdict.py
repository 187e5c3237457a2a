"""The sentences of a comparison, on figures whose conclusion is known."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import PLACE, SERVICE, compared, instead_of_runs, outcome
from scipy import stats
from support import SMALL, scenario, sets

import skipstop
from skipstop.experiments.compare.comparison import (
    MOST_CAPACITY_MEASUREMENTS,
    Comparison,
    run_comparison,
)
from skipstop.experiments.compare.verdict import effects, headline, remarks
from skipstop.results.metrics import CAPACITY

# The days differ far more than the schemes do, so only a paired comparison can tell these apart.
BASE = {"mean_journey_s": [500, 1000, 1500], "net_kwh": [200, 200, 200]}
QUICK = {"mean_journey_s": [450, 900, 1350], "net_kwh": [250, 250, 250]}
QUICKER = {"mean_journey_s": [400, 800, 1200], "net_kwh": [100, 100, 100]}
ONCE = {"jam": [False, True, False]}
CHANCE = {"dwell.model": "bauer", "dwell.random": True}


def said(done, name):
    tones = {True: "gain", False: "loss"}
    return [f"{tones[each.is_gain]}: {each.brief}, {each.amounts}" for each in effects(done, name)]


def test_each_change_is_named_in_its_direction(monkeypatch):
    steady = {"mean_journey_s": [1000] * 3, "net_kwh": [200] * 3, "left_behind": [40] * 3}
    quick = {"mean_journey_s": [890, 900, 910], "net_kwh": [250] * 3, "left_behind": [70] * 3}
    slow = {"mean_journey_s": [1200] * 3, "net_kwh": [150] * 3, "left_behind": [40] * 3}
    done = compared(monkeypatch, {"all-stop": steady, "htom": quick, "ab": slow})
    assert said(done, "htom") == [
        "gain: journeys 10.0% shorter, 15.00 against 16.67 min",
        "loss: energy use 25.0% higher, 250 against 200 kWh",
        "loss: 75.0% more people left behind, 70 against 40 people",
    ]
    assert headline(done).splitlines() == [
        "Against all-stop:",
        "HTOM: journeys 10.0% shorter, but energy use 25.0% higher.",
        "A/B: energy use 25.0% lower, but journeys 20.0% longer.",
    ]


def test_a_lesser_loss_is_named_where_there_is_no_other(monkeypatch):
    base = {"net_kwh": [200] * 2, "left_behind": [0] * 2}
    done = compared(monkeypatch, {"all-stop": base, "htom": {"left_behind": [9] * 2}})
    assert headline(done).endswith("energy use 50.0% lower, but more people left behind.")


SUBJECTS = {
    "mean_journey_s": "journeys",
    "mean_perceived_s": "perceived journeys",
    "net_kwh": "energy use",
    "operating_cost": "operating cost",
    "mean_wait_s": "waits",
    "fleet": "fleet",
    "peak_kw": "peak power",
}


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_every_sentence_agrees_with_the_numbers(seed):
    """SciPy's paired test is the judge of what is clear."""
    rng = np.random.default_rng(seed)
    base = {metric: rng.uniform(100, 900, 4) for metric in SUBJECTS}
    rival = {
        metric: each * rng.choice([0.7, 1, 1, 1, 1.2]) + rng.normal(0, rng.choice([3, 60]), 4)
        for metric, each in base.items()
    }
    with pytest.MonkeyPatch.context() as patch:
        done = compared(patch, {"all-stop": base, "htom": rival}, {"line.stations": 2})
    clear = {
        SUBJECTS[metric]: round(100 * (rival[metric].mean() / base[metric].mean() - 1), 1)
        for metric in SUBJECTS
        if stats.ttest_rel(rival[metric], base[metric]).pvalue < 0.05
    }
    clear = {subject: change for subject, change in clear.items() if change}

    def claims(text):
        found = re.findall(rf"({'|'.join(SUBJECTS.values())}) ([\d.]+)% (\w+)", text)
        less = ("shorter", "lower", "smaller")
        return {subject: float(size) * (-1 if way in less else 1) for subject, size, way in found}

    listed = said(done, "htom")
    assert claims("; ".join(listed)) == clear
    assert all((min(claims(each).values()) > 0) == each.startswith("loss") for each in listed)
    top = claims(headline(done))
    assert top.items() <= clear.items()
    assert any(change > 0 for change in top.values()) == any(c > 0 for c in clear.values())
    assert {"journeys", "energy use", "operating cost"} & clear.keys() <= top.keys()
    if " but " in headline(done):
        gains, losses = map(claims, headline(done).split(" but "))
        assert max(gains.values()) < 0 < min(losses.values())


def test_replications_are_paired_by_their_seed(monkeypatch):
    rival = [480, 985, 1476]
    done = compared(monkeypatch, {"all-stop": BASE, "htom": {"mean_journey_s": rival}})
    row = done.row("htom", "mean_journey_s")
    expected = stats.ttest_rel(rival, BASE["mean_journey_s"]).confidence_interval()
    assert (row.difference_low, row.difference_high) == pytest.approx(tuple(expected))
    assert "HTOM: journeys 2.0% shorter" in headline(done)


def test_a_lead_within_chance_is_not_claimed(monkeypatch):
    done = compared(monkeypatch, {"all-stop": BASE, "htom": {"mean_journey_s": [400, 1020, 1400]}})
    assert "journeys" not in headline(done) + str(said(done, "htom"))


def test_a_scheme_that_jams_in_one_replication_never_wins(monkeypatch):
    quick = {"mean_journey_s": [490, 990, 1490], "net_kwh": [200] * 3}
    done = compared(monkeypatch, {"all-stop": BASE, "ltom": QUICKER | ONCE, "htom": quick})
    assert headline(done).splitlines()[1:] == [
        "HTOM: journeys 1.0% shorter, with no clear loss.",
        f"LTOM does not cope at {PLACE}.",
    ]
    assert not effects(done, "ltom") and remarks(done, "ltom") == [
        f"LTOM does not cope at {PLACE}, so its figures are not comparable."
    ]
    row = done.row("ltom", "net_kwh")
    assert (row["mean"], row.change_pct, row.copes) == (100, -50, False)


@pytest.mark.parametrize(
    ("jammed", "words"),
    [
        (["all-stop"], f"LTOM and HTOM cope. All-stop does not cope at {PLACE}. No change"),
        (["all-stop", "ltom"], f"Only HTOM copes: all-stop and LTOM do not cope at {PLACE}."),
        (["ltom", "htom"], f"Only all-stop copes: LTOM and HTOM do not cope at {PLACE}."),
        (["all-stop", "ltom", "htom"], "No scheme copes, so none is best"),
    ],
)
def test_no_gain_is_claimed_by_a_jam_or_over_one(monkeypatch, jammed, words):
    schemes = {"all-stop": BASE, "ltom": QUICKER, "htom": QUICK}
    schemes |= {name: schemes[name] | ONCE for name in jammed}
    done = compared(monkeypatch, schemes, capacity=True)
    assert headline(done).startswith(words)
    for name in ("ltom", "htom"):
        assert "not comparable" in remarks(done, name)[0] and not effects(done, name)
        assert "%" not in " ".join(remarks(done, name))


def test_precision_spends_no_runs_on_a_jam(monkeypatch):
    noise = np.random.default_rng(1).normal(1000, 200, 1000)

    def rule(job, number):
        jam = job.scheme == "ltom"
        return outcome(job.scheme, jam, mean_journey_s=noise[number] if jam else 900)

    instead_of_runs(monkeypatch, rule)
    assert (
        run_comparison(
            Comparison.begun(scenario(SMALL), None, 1), replications=5, precision=1, jobs=1
        ).replications
        == 5
    )


def test_capacity_has_an_interval_where_chance_affects_it(monkeypatch):
    schemes = {
        "all-stop": {CAPACITY: [200, 200, 200]},
        "htom": {CAPACITY: [148, 150, 152]},
        "ab": {CAPACITY: [190, 220, 205]},
    }
    done = compared(monkeypatch, schemes, CHANCE, capacity=True)
    row = done.row("htom", CAPACITY)
    assert (row.low, row.high) == pytest.approx(stats.t.interval(0.95, 2, 150, 2 / 3**0.5))
    assert said(done, "htom") == ["loss: line capacity 25.0% lower, 150 against 200 wagons/h"]
    assert not said(done, "ab")


@pytest.mark.parametrize(("changes", "measured"), [({}, 1), (CHANCE, MOST_CAPACITY_MEASUREMENTS)])
def test_capacity_is_measured_no_more_often_than_needed(monkeypatch, changes, measured):
    schemes = {"all-stop": {CAPACITY: [200] * 25}, "htom": {CAPACITY: [220] * 25}}
    done = compared(monkeypatch, schemes, changes, capacity=True)
    assert done.runs[CAPACITY].count() == 2 * measured
    assert said(done, "htom") == ["gain: line capacity 10.0% higher, 220 against 200 wagons/h"]


def test_a_jam_after_the_last_measurement_still_voids_the_capacity(monkeypatch):
    schemes = {"all-stop": {CAPACITY: [200, 200, 200]}, "htom": {CAPACITY: [220] * 3} | ONCE}
    assert not compared(monkeypatch, schemes, capacity=True).row("htom", CAPACITY).copes


def test_a_change_too_small_to_print_gets_no_direction(monkeypatch):
    schemes = {"all-stop": {"net_kwh": [10_000] * 2}, "htom": {"net_kwh": [10_001] * 2}}
    assert headline(compared(monkeypatch, schemes)).endswith("HTOM: no clear difference.")


def test_longer_platforms_are_named(monkeypatch):
    """Four sub-platforms of 20 m with three gaps of 5 m, against three wagons."""
    schemes = {name: {"net_kwh": [1, 1]} for name in ("all-stop", "ab", "htom")}
    done = compared(monkeypatch, schemes, {"service.consist_wagons": 3, "signalling.margin_m": 5})
    assert remarks(done, "htom") == ["It needs longer platforms than all-stop: 95 m against 60 m."]
    assert not remarks(done, "ab")


def test_who_is_a_minute_worse_off_is_counted_person_by_person():
    line, schemes = scenario(SMALL), ["all-stop", "htom"]
    base, own = (skipstop.run(line, scheme, 1).passengers.arrived_s for scheme in schemes)
    worse, better = 100 * (own - base > 60.001).mean(), 100 * (base - own > 60.001).mean()
    done = run_comparison(Comparison.begun(line, schemes, 1), 1)
    row = done.row("htom", "mean_journey_s")
    assert worse > 5 and (row.worse_off_pct, row.better_off_pct) == pytest.approx((worse, better))
    assert remarks(done, "htom")[0].startswith(f"{worse:.0f}% of passengers arrive over a minute l")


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
    assert f"{SERVICE}.\n" in out and f"{SERVICE}. LTOM does not cope at {PLACE}" in out
    assert out.count("HTOM (Heavy Traffic Operating Mode)") == 1 and "htom" not in out
    line = next(line for line in out.splitlines() if "Mean journey" in line)
    styles = {
        part.partition("m")[2].strip(): part.partition("m")[0] for part in line.split("\x1b[")
    }
    assert [styles[text] for text in ("not comparable", "−10.0%", "+10.0%")] == ["2", "32", "31"]
    assert "50.0%" not in out
