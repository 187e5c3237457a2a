import pytest
from support import scenario, sets

import skipstop
from skipstop.experiments.runner import jobs
from skipstop.experiments.search.candidates import direct_cycles
from skipstop.experiments.search.estimate import Estimator
from skipstop.experiments.search.optimize import optimize
from skipstop.schedules.schemes.ab import AB
from skipstop.schedules.schemes.cycle import Cycle
from skipstop.schedules.schemes.plain import AllStop

CASE = {"line.stations": 6, "end": "07:20", "dwell.seconds": 40, "demand.passengers_per_hour": 2400}


def test_the_known_perfect_cycles_are_among_the_candidates():
    found = direct_cycles(21, 5)
    assert {(1, 2, 4), (1, 2, 3, 4), (1, 3, 2, 7), (1, 2, 6, 4), (1, 3, 10, 2, 5)} <= set(found)
    assert (1, 4) not in found and (2, 4, 1) not in found


@pytest.mark.parametrize("scheme", [AllStop(), Cycle(), AB()])
def test_the_estimate_is_near_the_simulation_on_a_clear_line(scheme):
    line = scenario({"service.wagons_per_hour": 60})
    simulated = skipstop.run(line, scheme).summary["mean_journey_s"]
    assert Estimator(line).estimate(scheme).journey_s == pytest.approx(simulated, rel=0.04)


def test_the_search_finds_what_exhaustive_simulation_finds():
    line = scenario(CASE)
    between = line.stations[1:-1]
    subsets = [[name for i, name in enumerate(between) if bits >> i & 1] for bits in range(16)]
    every = [
        Cycle("x", hops, hubs=hubs)
        for hops in direct_cycles(6, 4)
        for hubs in subsets
        if len(hubs) <= 1
    ]
    every += [AB("x", shared) for shared in subsets]

    def journey_s(case, scheme, seeds):
        return sum(
            skipstop.run(case, scheme, seed).summary["mean_journey_s"] for seed in seeds
        ) / len(seeds)

    leaders = sorted(every, key=lambda scheme: journey_s(line, scheme, [50]))[:5]
    exhaustive_s = min(journey_s(line, scheme, range(60, 64)) for scheme in leaders)
    found = optimize(line, budget=60, jobs=1).winning_scenario
    assert journey_s(found, "best", range(60, 64)) <= exhaustive_s * 1.005


def test_finalists_are_confirmed_on_fresh_seeds_within_the_budget(monkeypatch):
    seeds, real = [], jobs._simulate
    monkeypatch.setattr(
        jobs, "_simulate", lambda job, *rest: (seeds.append(job.seed), real(job, *rest))
    )
    search = optimize(scenario(CASE), "energy", budget=30, jobs=1)
    confirming = len(search.ranking) * search.replications
    assert len(seeds) <= 30 and not set(seeds[-confirming:]) & set(seeds[:-confirming])
    assert search.ranking.net_kwh.is_monotonic_increasing


def test_it_says_when_nothing_beats_all_stop_and_writes_the_winner(cli, tmp_path):
    tight = {**CASE, "signalling.system": "fixed-block", "service.wagons_per_hour": 140}
    done = cli(
        "optimize",
        "dobrev",
        *sets(tight),
        "--set",
        "demand.decay_km=0.5",
        "--budget",
        20,
        "--jobs",
        1,
        "--out",
        tmp_path,
    )
    assert "Nothing that was tried clearly beats all-stop" in done.out
    winner = skipstop.load(tmp_path / "scenario.toml")
    assert skipstop.run(winner, "best").stops.departed_s.equals(
        skipstop.run(winner, "all-stop").stops.departed_s
    )
