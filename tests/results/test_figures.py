"""A run's summary against sums over its own tables, and its demand against the formula."""

import math

import numpy as np
import pytest
from support import SMALL, scenario, trips_file

import skipstop


@pytest.fixture(scope="module")
def crowded():
    tight = {"wagon.capacity": 3, "wagon.regen_efficiency": 0.5, "wagon.auxiliary_kw": 20}
    return skipstop.run(scenario(SMALL, tight), "htom")


def test_one_in_twenty_waits_longer_than_the_95th_percentile(crowded):
    waits_s = crowded.passengers.wait_s
    assert (waits_s > crowded.summary["p95_wait_s"]).mean() == pytest.approx(0.05, abs=0.004)


def test_the_means_and_counts_are_the_passengers_own(crowded):
    people, summary = crowded.passengers, crowded.summary
    assert people.left_behind.max() > 1
    assert summary["left_behind"] == (people.left_behind > 0).sum()
    assert summary["mean_wait_s"] == pytest.approx((people.departed_s - people.entered_s).mean())
    assert summary["mean_ride_s"] == pytest.approx((people.arrived_s - people.departed_s).mean())


def test_net_energy_is_what_is_drawn_less_what_comes_back(crowded):
    summary = crowded.summary
    assert summary["regenerated_kwh"] > 0 and summary["auxiliary_kwh"] > 0
    net_kwh = summary["traction_kwh"] + summary["auxiliary_kwh"] - summary["regenerated_kwh"]
    assert summary["net_kwh"] == pytest.approx(net_kwh)
    assert summary["net_kwh_per_wagon_km"] == pytest.approx(net_kwh / summary["wagon_km"])


def test_irregularity_is_the_headways_spread_over_their_mean():
    """Every other train saves 30 s before mid-line, so headways are 90 s and 150 s in turn."""
    patterns = ["all", ["S1", "S3", "S4", "S6"]]
    line = scenario(
        SMALL,
        {"end": "08:00", "schemes.x": {"kind": "explicit", "patterns": patterns, "wagons": 4}},
    )
    assert skipstop.run(line, "x").summary["headway_cv"] == pytest.approx(30 / 120, rel=0.03)


def test_trips_fade_by_a_factor_of_e_over_the_decay_distance():
    line = scenario(SMALL, {"demand.decay_km": 2.4, "demand.passengers_per_hour": 24_000})
    people = skipstop.run(line, "all-stop").passengers
    hops = (people.origin.str[1:].astype(int) - people.destination.str[1:].astype(int)).abs()
    weights = np.array([(6 - n) * math.exp(-1.2 * n / 2.4) for n in range(1, 6)])
    assert np.bincount(hops)[1:] / len(hops) == pytest.approx(weights / weights.sum(), abs=0.02)


def test_demand_is_scaled_whatever_its_source(tmp_path):
    from_file = trips_file(tmp_path, [("S1", "S3", 40, "07:05")])
    for source, count in (({}, 1200 / 4), (from_file, 40)):
        line = scenario(SMALL, source, {"demand.scale": 1.5})
        assert skipstop.run(line).summary["passengers"] == 1.5 * count
