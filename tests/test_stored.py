"""Files written by a release open, whole, in every later one. Never edit tests/stored."""

import shutil

import pandas as pd
import pytest
from support import ROOT

import skipstop
from skipstop.experiments.sweep import Sweep
from skipstop.viz.sweep_report import sweep_report

STORED = ROOT / "tests" / "stored" / "format-1"


def test_the_scenario_opens_and_runs():
    line = skipstop.load(STORED / "scenario.toml")
    assert line.stations == ["Quay", "Mill", "Old Town", "Park", "Heights"]
    for scheme in line.settings.service.schemes:
        assert skipstop.run(line, scheme).summary["delivered"] == 40 + 25 + 30 + 12


def test_the_sweep_opens_with_every_figure():
    sweep = Sweep.read(STORED / "sweep")
    stored = pd.read_csv(STORED / "sweep" / "runs.csv").drop(columns="error")
    for name in stored:
        expected = stored[name].tolist()
        assert sweep.runs[name].tolist() == (
            expected if name == "scheme" else pytest.approx(expected, abs=1e-5)
        )
    assert "Mean journey" in sweep_report(sweep).headline


def test_the_sweep_can_be_resumed(tmp_path):
    out = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    kept = (out / "journal.jsonl").read_text().splitlines(keepends=True)[:-1]
    (out / "journal.jsonl").write_text("".join(kept))
    line = skipstop.load(STORED / "scenario.toml")
    runs = skipstop.sweep(line, {"dwell.seconds": [15, 30]}, out, ["all-stop", "three"], 2)
    assert (runs.error == "").all()
    assert (out / "journal.jsonl").read_text().splitlines(keepends=True)[:-1] == kept
