"""Perceived time and cost, against calculations by hand from the output tables."""

import mixed
import numpy as np
import pytest
from hypothesis import given
from support import SMALL, end_to_end_s, scenario, trials, trips_file

import skipstop

PRICES = {"per_wagon_km": 1.5, "per_wagon_hour": 7, "per_vehicle_hour": 40, "per_kwh": 0.2}


def perceived_by_hand(result, wait_weight, change_penalty_s, crowding_weight):
    """Leg by leg and call by call."""
    stops, people = result.stops.dropna(subset="departed_s"), result.passengers
    full = stops.load / (stops.wagons * result.scenario.settings.wagon.capacity)
    weights = np.interp(full, [0.5, 1], [1, crowding_weight])
    calls = {}
    for vehicle, left_s, weight in sorted(
        zip(stops.vehicle, stops.departed_s, weights, strict=True), key=lambda row: row[:2]
    ):
        calls.setdefault(vehicle, []).append((left_s, weight))
    total_s = wait_weight * people.wait_s.sum() + change_penalty_s * people.transfers.sum()
    for leg in result.legs.itertuples():
        aboard = [call for call in calls[leg.vehicle] if leg.departed_s <= call[0] < leg.arrived_s]
        times_s, own = zip(*aboard, strict=True)
        total_s += np.diff([*times_s, leg.arrived_s]) @ own
    return total_s / len(people)


@trials(6)
@given(mixed.scenarios(demands=(1500,)))
def test_perceived_time_follows_from_the_tables(case):
    weights = {"wait_weight": 1.7, "change_penalty_s": 200, "crowding_weight": 2.5}
    result = skipstop.run(
        mixed.load(case[0], {"appraisal": weights, "wagon.capacity": 12}), case[1]
    )
    expected = perceived_by_hand(result, **weights)
    assert result.summary["mean_perceived_s"] == pytest.approx(expected)


@pytest.mark.parametrize(("people", "weight"), [(20, 1), (30, 1.5), (40, 2)])
def test_a_ride_counts_more_from_half_full(tmp_path, people, weight):
    demand = trips_file(tmp_path, [("S1", "S4", people, "07:03:10")])
    line = scenario(SMALL, demand, {"wagon.capacity": 10})
    summary = skipstop.run(line, "all-stop").summary
    expected_s = weight * summary["mean_ride_s"] + 2 * summary["mean_wait_s"]
    assert summary["mean_perceived_s"] == pytest.approx(expected_s)
    assert summary["operating_cost"] is None


def test_crowds_count_for_a_rider_who_boarded_in_the_lap_before(tmp_path):
    ring = [{"station": name, "position_m": 600 * at} for at, name in enumerate("ABCDEFGHA")]
    demand = trips_file(tmp_path, [("H", "C", 1, "07:04:00"), ("A", "C", 39, "07:05:30")])
    line = scenario(SMALL, demand, {"line": {"stations": ring}, "wagon.capacity": 10})
    result = skipstop.run(line, "all-stop")
    assert (result.legs.vehicle.nunique(), result.legs.trip.nunique()) == (1, 2)
    assert result.summary["mean_perceived_s"] == pytest.approx(perceived_by_hand(result, 2, 300, 2))


@pytest.mark.parametrize(("scheme", "wagons"), [("all-stop", 4), ("htom", 1)])
def test_the_cost_is_each_price_times_its_amount(scheme, wagons):
    """By Little's law, the wagons in service are the flow times a trip and its turnaround."""
    line = scenario(SMALL, {"end": "07:20", "appraisal": PRICES, "wagon.auxiliary_kw": 10})
    result = skipstop.run(line, scheme)
    summary, trips = result.summary, result.stops.groupby("trip").size()
    trip_s = end_to_end_s(result)[trips.index[: -60 // wagons]].mean()
    hours = 2 * 120 * (trip_s + 120) / 3600 / 3
    assert summary["wagon_hours"] == pytest.approx(hours, rel=0.01)
    assert summary["wagon_hours"] == pytest.approx(summary["auxiliary_kwh"] / 10, rel=0.005)
    assert summary["operating_cost"] == pytest.approx(
        1.5 * summary["wagon_km"]
        + (7 + 40 / wagons) * summary["wagon_hours"]
        + 0.2 * summary["net_kwh"]
    )


def test_the_report_gives_the_cost_in_its_currency(cli):
    words = ["compare", "dobrev", "--set", "line.stations=3", "--set", "end=07:05"]
    words += ["--schemes", "all-stop", "--replications", 1]
    priced = ["--set", "appraisal.per_kwh=0.2", "--set", "appraisal.currency=zł"]
    assert "Operating cost (zł)" in cli(*words, *priced).out
