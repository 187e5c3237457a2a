"""Dobrev and Dimitrov (2018): their five claims, each under the conditions that it assumes."""

from statistics import fmean

from skipstop.agents.cast import Cast
from skipstop.experiments.runner.jobs import replication_seed
from skipstop.experiments.throughput.tube import tube_capacity
from skipstop.papers import Figure, Reproduction
from skipstop.papers.trips import simulate, timed_calls
from skipstop.scenario import Scenario, load
from skipstop.schedules.plan import Plan

_REPLICATIONS = 3


def reproduce(seed: int) -> Reproduction:
    line = load("dobrev")
    quiet = line.set({"service.wagons_per_hour": 24, "demand.passengers_per_hour": 3000})
    light = line.set({"service.wagons_per_hour": 60})
    seeds = [replication_seed(seed, number + 1) for number in range(_REPLICATIONS)]

    def ratio(scenario: Scenario, scheme: str, metric: str) -> float:
        ours, base = (
            fmean(simulate(scenario, name, each).summary[metric] for each in seeds)
            for name in (scheme, "all-stop")
        )
        return ours / base

    def end_to_end_s(scheme: str) -> float:
        calls = timed_calls(simulate(light, scheme, seed))
        return float(calls[["run_s", "dwell_s"]].sum().sum() / calls["trip"].nunique())

    def capacities(scenario: Scenario) -> list[float]:
        return [
            tube_capacity(Plan(scenario, name), seed, Cast()).wagons_per_hour
            for name in ("all-stop", "htom")
        ]

    coupled, blocked = capacities(line), capacities(line.set({"signalling.system": "moving-block"}))
    figures = [
        Figure(
            "LTOM's wait against all-stop's, 24 wagons/h",
            "%",
            25,
            100 * ratio(quiet, "ltom", "mean_wait_s"),
        ),
        Figure(
            "HTOM's saving from end to end, 60 wagons/h",
            "%",
            20,
            100 * (1 - end_to_end_s("htom") / end_to_end_s("all-stop")),
        ),
        Figure(
            "HTOM's saving on a journey, 120 wagons/h",
            "%",
            10,
            100 * (1 - ratio(line, "htom", "mean_journey_s")),
        ),
        Figure(
            "HTOM's saving of energy, 60 wagons/h",
            "%",
            30,
            100 * (1 - ratio(light, "htom", "net_kwh_per_wagon_km")),
        ),
        Figure("All-stop capacity, no gap", "wagons/h", 4 * 3600 / 28, coupled[0]),
        Figure("HTOM capacity, no gap", "wagons/h", 10 * 3600 / 60, coupled[1]),
        Figure("HTOM's gain in capacity, no gap", "%", 17, 100 * (coupled[1] / coupled[0] - 1)),
        Figure(
            "HTOM's gain in capacity, moving block", "%", 17, 100 * (blocked[1] / blocked[0] - 1)
        ),
    ]
    note = (
        "The paper's line has no ends; on 21 stations the terminals, where every wagon calls, take "
        "a little of each saving. It names no signalling: its gain in capacity needs wagons that "
        "follow with no gap, and becomes a loss under moving block."
    )
    return Reproduction("Dobrev and Dimitrov: autonomous wagons", figures, note)
