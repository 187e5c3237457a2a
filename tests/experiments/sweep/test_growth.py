"""A sweep reruns nothing that it has, and never answers with what it no longer is."""

import shutil

import pytest
from support import SMALL, contents, scenario, write

import skipstop
from skipstop import Pattern
from skipstop.experiments.compare.comparison import Comparison, run_comparison
from skipstop.experiments.runner import runner
from skipstop.experiments.runner.own_code import OwnCode
from skipstop.experiments.sweep.sweep import Sweep, run_sweep

TINY = SMALL | {"line.stations": 4, "end": "07:05", "running.step_s": 1}
FIRST = {
    "vary": {"dwell.seconds": [10, 30]},
    "schemes": ["all-stop", "ab"],
    "replications": 2,
    "measures": ["journey"],
}


@pytest.fixture
def jobs(monkeypatch):
    """What each job so far was asked for: to simulate, and to measure capacity."""
    asked, perform = [], runner.perform

    def noting(job, *shared):
        asked.append((job.simulate, job.capacity))
        return perform(job, *shared)

    monkeypatch.setattr(runner, "perform", noting)
    return asked


def sweep(out, changes=None, **more):
    return run_sweep(scenario(TINY, changes or {}), out=out, jobs=1, **FIRST | more)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    sweep(out := tmp_path_factory.mktemp("first"))
    return out


def tables(out):
    return [(out / name).read_bytes() for name in ("runs.csv", "summary.csv", "sweep.json")]


class Skipping:
    name = "mine"

    def __init__(self, *skipped):
        self.skipped = skipped

    def patterns(self, way):
        every = range(len(way.stations))
        return [Pattern(every, 4), Pattern([i for i in every if i not in self.skipped], 4)]


@pytest.mark.parametrize(
    ("before", "after", "new_jobs"),
    [
        ({}, {"vary": {"dwell.seconds": [30, 20, 10.0]}}, [(True, False)] * 4),
        ({}, {"vary": {"wagon.capacity": [99, 250], **FIRST["vary"]}}, [(True, False)] * 8),
        ({}, {"replications": 3}, [(True, False)] * 4),
        ({}, {"schemes": ["htom", "ab", "all-stop"]}, [(True, False)] * 4),
        ({}, {"measures": ["energy"]}, []),
        ({}, {"measures": ["journey", "capacity"]}, [(False, True)] * 8),
        ({"measures": ["capacity"]}, {"measures": ["capacity", "time"]}, [(True, False)] * 8),
        ({}, {"changes": {"name": "Renamed", "schemes.unused.kind": "ltom"}}, []),
    ],
)
def test_a_grown_sweep_runs_only_what_is_new_and_equals_a_fresh_one(
    first, tmp_path, jobs, before, after, new_jobs
):
    if before:
        sweep(tmp_path / "grown", **before)
    else:
        shutil.copytree(first, tmp_path / "grown")
    jobs.clear()
    sweep(tmp_path / "grown", **after)
    assert jobs == new_jobs
    sweep(tmp_path / "fresh", **after)
    assert tables(tmp_path / "grown") == tables(tmp_path / "fresh")


def test_asking_for_less_or_for_something_else_is_refused_and_loses_nothing(tmp_path):
    sweep(tmp_path)
    stored = contents(tmp_path)
    for other, changed in [
        ({"vary": {"dwell.seconds": [10]}}, "vary"),
        ({"vary": {"wagon.doors": [4]}}, "vary"),
        ({"replications": 1}, "replications"),
        ({"schemes": ["ab"]}, "schemes"),
        ({"seed": 2}, "seed"),
        ({"measures": ["capacity"]}, "measures"),
        ({"changes": {"wagon.mass_t": 36}}, "the scenario"),
        ({"changes": {"schemes.ab.kind": "ltom"}}, "what the scheme 'ab' does"),
    ]:
        with pytest.raises(skipstop.InputError, match=f"changed: {changed}"):
            sweep(tmp_path, **other)
        assert contents(tmp_path) == stored


def test_growth_that_is_stopped_goes_on_and_its_missing_runs_do_not_cope(tmp_path, jobs):
    def stop(done, total):
        if done == 10:
            raise KeyboardInterrupt

    sweep(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        sweep(tmp_path, replications=3, progress=stop)
    runs = Sweep.read(tmp_path).runs
    assert runs.copes.tolist() == (runs.error == "").tolist() == [True] * 10 + [False] * 2
    assert sweep(tmp_path, replications=3).is_finished and len(jobs) == 12


def test_a_python_scheme_is_known_by_its_patterns(tmp_path, jobs):
    class Rewritten:
        name = "mine"

        def patterns(self, way):
            return Pattern((3, 2, 1, 0), 4), Pattern({2}, 4)

    sweep(tmp_path, schemes=[Skipping(1)])
    sweep(tmp_path, schemes=[Rewritten()])
    assert len(jobs) == 4
    with pytest.raises(skipstop.InputError, match="what the scheme 'mine' does"):
        sweep(tmp_path, schemes=[Skipping(2)])


def test_an_edit_that_shows_at_one_point_only_is_noticed(tmp_path):
    lines = {"vary": {"line.stations": [4, 6]}, "replications": 1}
    sweep(tmp_path, schemes=[Skipping(1)], **lines)
    with pytest.raises(skipstop.InputError, match="what the scheme 'mine' does"):
        sweep(tmp_path, schemes=[Skipping(1, 4)], **lines)


def test_a_day_that_switches_changes_with_the_schemes_that_it_names(tmp_path):
    day = {"schemes.day": {"kind": "switch", "peaks": [["07:00", "07:03"]]}}
    sweep(tmp_path, day, schemes=["day"], replications=1)
    with pytest.raises(skipstop.InputError, match="what the scheme 'day' does"):
        sweep(tmp_path, day | {"schemes.htom.kind": "ltom"}, schemes=["day"], replications=1)


def test_a_file_that_is_named_again_after_an_edit_is_read_again(tmp_path):
    line, path = scenario(TINY), tmp_path / "trips.csv"
    variants = []
    for people in (10, 20):
        write(path, f"origin,destination,count\nS1,S4,{people}")
        variants.append(line.set({"demand.file": path}))
        runs = skipstop.sweep(line, {"demand.file": [path]}, None, ["ab"], 1)
        assert runs.passengers.tolist() == [people]
    assert [each.set({"end": "07:06"}).demand.total for each in variants] == [10, 20]


def test_capacity_is_not_remembered_from_another_dwell_rule():
    class Stand:
        def __init__(self, time_s):
            self.seconds = lambda exchange: time_s

    line = scenario(TINY, {"dwell.random": False})
    quick, slow = (
        run_comparison(
            Comparison.begun(line, ["all-stop"], 1, OwnCode(Stand(time_s))),
            1,
            jobs=1,
            capacity=True,
        )
        .outcomes["all-stop"][0]
        .figures["capacity_wagons_per_hour"]
        for time_s in (10, 60)
    )
    assert quick > 2 * slow


def test_demand_that_a_sweep_makes_synthetic_is_labelled(tmp_path):
    trips = write(tmp_path / "trips.csv", "origin,destination,count\nS1,S4,9")
    measured = {"demand.file": str(trips), "notes": "Counted."}
    for name, vary, synthetic in [
        ("file", {"demand.scale": [2]}, False),
        ("made up", {"demand.passengers_per_hour": [100]}, True),
        ("both", {"demand": [{"file": str(trips)}, {"passengers_per_hour": 100}]}, True),
    ]:
        done = sweep(tmp_path / name, measured, vary=vary, replications=1)
        assert ("synthetic" in done.experiment.notes) == synthetic


def test_the_tables_state_the_service_and_warnings_name_the_place(tmp_path):
    vary = {"wagon.capacity": [1, 250]}
    done = sweep(tmp_path, {"service.headway_s": 200}, vary=vary, schemes=["all-stop"])
    assert list(done.runs)[-3:] == ["error", "copes", "service"]
    for table in (done.runs, done.summary):
        assert set(table.service) == {"4-wagon trains every 3 min 20 s"}
        assert (table.copes == (table["wagon.capacity"] == 250)).all()
    shortfall = done.outcomes[0].shortfalls[0]
    assert any(shortfall.failure in said and shortfall.place in said for said in done.warnings)


def test_capacity_alone_has_nothing_to_fail(tmp_path):
    runs = sweep(tmp_path, {"wagon.capacity": 1}, measures=["capacity"], schemes=["all-stop"]).runs
    assert runs.copes.all() and set(runs.service) == {"4-wagon trains every 2 min"}
