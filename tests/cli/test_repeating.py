"""`summary.json`, with the input files beside it, is enough to repeat a run."""

import json
import shutil

import pytest
import tomli_w
from support import write

import skipstop
from skipstop.scenario.export import to_toml

FILES = {
    "line/stations.csv": "station,position_m\nA,0\nB,900\nC,2000",
    "line/profile.csv": "position_m,speed_limit_kmh\n0,50",
    "signals.csv": "position_m\n10\n450\n910\n1500",
    "times.csv": "trip,station,departure\n1,A,07:06\n1,B,07:08\n1,C,07:11",
    "trips.csv": "origin,destination,count\nA,C,30",
}
TOML = """end = "07:05"
line = {{ stations = "../line/stations.csv", profile = "../line/profile.csv" }}
signalling = {{ system = "fixed-block", signals = "{home}/signals.csv" }}
schemes.planned = {{ kind = "timetable", file = "../times.csv" }}
"""


@pytest.fixture
def moved(cli, tmp_path, monkeypatch):
    """A run's summary and its inputs in one new folder, with the originals gone."""
    home, away = tmp_path / "home", tmp_path / "away"
    for folder in (home / "line", home / "study", away):
        folder.mkdir(parents=True)
    for name, text in FILES.items():
        shutil.copy(write(home / name, text), away)
    write(home / "study" / "scenario.toml", TOML.format(home=home.as_posix()))
    monkeypatch.chdir(home)
    words = ["--scheme", "planned", "--seed", 7, "--set", "demand.file=trips.csv", "--json"]
    summary = cli("run", "study", *words, "--out", "study/out").json
    write(away / "exported.toml", to_toml(skipstop.load("study", {"demand.file": "trips.csv"})))
    monkeypatch.chdir(tmp_path)
    assert cli("run", "home/study/out/summary.json", "--json").json == summary
    shutil.copy(home / "study" / "out" / "summary.json", away)
    shutil.rmtree(home)
    return away, summary


def test_a_run_is_repeated_from_its_summary(cli, moved, tmp_path):
    away, summary = moved
    again = cli("run", away / "summary.json", "--json", "--out", tmp_path / "again")
    assert again.json == summary and "instead" not in again.err
    assert (tmp_path / "again/summary.json").read_text() == (away / "summary.json").read_text()
    assert cli("run", away / "summary.json", "--seed", 1, "--json").json != summary
    assert cli("run", away / "summary.json", "--scheme", "ab", "--json").json["scheme"] == "ab"


def test_its_scenario_loads_in_every_form(moved, monkeypatch):
    away, summary = moved
    stored = json.loads((away / "summary.json").read_text())["scenario"]
    toml = write(away / "scenario.toml", tomli_w.dumps(stored))
    lines = [skipstop.load(path) for path in (away / "summary.json", toml, away / "exported.toml")]
    lines.append(skipstop.load(write(away / "empty.toml", ""), stored))
    monkeypatch.chdir(away)
    for line in (*lines, skipstop.load("athens", stored)):
        assert skipstop.run(line, "planned", 7).summary == summary
    assert sum("is read instead" in warning for warning in lines[1].warnings) == len(FILES)


def test_the_copy_is_preferred_to_an_original_that_has_changed(cli, moved, tmp_path):
    away, summary = moved
    (tmp_path / "home").mkdir()
    write(tmp_path / "home" / "trips.csv", "origin,destination,count\nA,C,31")
    assert cli("run", away / "summary.json", "--json").json == summary
    (away / "trips.csv").unlink()
    assert "trips.csv is not as it was" in cli("run", away / "summary.json").err
    (away / "times.csv").unlink()
    missing = cli("run", away / "summary.json")
    assert missing.code == 2 and "schemes.planned.file" in missing.err


@pytest.mark.parametrize("example", ["warsaw", "athens"])
def test_an_example_needs_no_copy_of_its_tables(cli, tmp_path, example):
    original = skipstop.load(example)
    end = f"end={original.settings.start // 3600}:35"
    done = cli("run", example, "--set", end, "--set", "demand.scale=0.01", "--out", tmp_path)
    stored = json.loads((tmp_path / "summary.json").read_text())
    assert "-wagon trains every" in stored["service"] and stored["service"] in done.out
    write(tmp_path / "athens.csv", "either of the two tables of this name")
    toml = write(tmp_path / "line.toml", tomli_w.dumps(stored["scenario"]))
    for source in (tmp_path / "summary.json", toml):
        line = skipstop.load(source)
        assert line.with_defaults() == stored["scenario"] and line.stations == original.stations
        assert list(line.line.profiles[0].limit_kmh) == list(original.line.profiles[0].limit_kmh)


def test_another_versions_summary_says_so_and_other_json_is_refused(cli, tmp_path):
    stored = {"scheme": "ab", "seed": 2, "version": "0.1.0", "scenario": {}}
    (warning,) = skipstop.load(write(tmp_path / "summary.json", json.dumps(stored))).warnings
    assert "skipstop 0.1.0" in warning
    for text in ('{"scheme": "ab"}', '{"scheme": '):
        done = cli("run", write(tmp_path / "summary.json", text))
        assert done.code == 2 and "skipstop run --out" in done.err


def test_an_export_keeps_a_line_without_signals(tmp_path):
    line = skipstop.load("dobrev", {"signalling.signals": []})
    assert skipstop.load(write(tmp_path / "line.toml", to_toml(line))).to_dict() == line.to_dict()
