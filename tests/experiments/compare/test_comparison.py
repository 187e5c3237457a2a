import numpy as np
import pytest
from scipy import stats
from support import SMALL, scenario

import skipstop
from skipstop.experiments.compare.comparison import Comparison, run_comparison
from skipstop.experiments.compare.verdict import headline
from skipstop.experiments.intervals import change_pct, difference


def test_the_paired_interval_is_scipys():
    base, values = np.random.default_rng(1).normal(100, 5, (2, 12))
    expected = stats.ttest_rel(values, base).confidence_interval()
    assert difference(values, base)[1:] == pytest.approx(tuple(expected))


def test_the_interval_of_a_change_covers_the_true_ratio_95_times_in_100():
    rng, covered = np.random.default_rng(2), 0
    for _ in range(2000):
        base = rng.normal(100, 8, 8)
        _, low, high = change_pct(0.5 * base + rng.normal(40, 3, 8), base)
        covered += low <= -10 <= high
    assert 0.935 < covered / 2000 < 0.965


def test_replications_have_seeds_of_their_own_shared_by_the_schemes():
    runs = run_comparison(Comparison.begun(scenario(SMALL), None, 9), 4, jobs=1).runs
    assert runs.seed.nunique() == 4 and (runs.groupby("replication").seed.nunique() == 1).all()
    last = runs.iloc[-1]
    assert (
        skipstop.run(scenario(SMALL), last.scheme, last.seed).summary["mean_wait_s"]
        == last.mean_wait_s
    )


def test_a_scheme_is_not_called_different_from_itself():
    twins = scenario(SMALL, {"schemes.twin.kind": "all-stop"})
    comparison = run_comparison(Comparison.begun(twins, ["all-stop", "twin"], 1), 3, jobs=1)
    assert headline(comparison).endswith("Twin: no clear difference.")


def test_a_scheme_that_cannot_carry_the_demand_gets_no_mean():
    crush = scenario(SMALL, {"wagon.capacity": 1, "service.clear_within_h": 0.1})
    table = skipstop.compare(crush, replications=2, jobs=1)
    assert table[table.metric == "mean_journey_s"]["mean"].isna().all()
    assert "cannot carry the demand" in table.attrs["warnings"][0]


def test_a_jam_in_both_directions_counts_once_in_each_replication():
    jammed = scenario(SMALL, {"signalling.system": "fixed-block"})
    (warning,) = skipstop.compare(jammed, ["all-stop", "ltom"], 2, jobs=1).attrs["warnings"]
    assert warning.startswith("LTOM cannot carry") and warning.endswith("(In 2 of 2 replications.)")
