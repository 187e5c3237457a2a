"""`--out` replaces skipstop's own files and harms no other; the console loses no sign."""

import errno
import io
import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT, SMALL, contents, sets, write

from skipstop.cli import streams, terminal
from skipstop.errors import InputError
from skipstop.results.output import Folder

LINE = ["dobrev", *sets(SMALL | {"line.stations": 4, "end": "07:05"})]
COMMANDS = {
    "run": ["run", *LINE],
    "report": ["run", *LINE, "--report"],
    "compare": ["compare", *LINE, "--replications", 1, "--schemes", "ab", "--jobs", 1],
    "optimize": ["optimize", *LINE, "--budget", 10, "--jobs", 1],
    "tram": ["tram", "riverside", "--variant", "base"],
    "sweep": ["sweep", *LINE, "--vary", "dwell.seconds=10", "--replications", 1, "--jobs", 1],
}
RUN_FILES = {"summary.json", "passengers.csv", "legs.csv", "stops.csv", "sections.csv"}
RELEASED = ROOT / "tests" / "stored" / "output-0.1.0"


def shown(folder):
    return {name for name in os.listdir(folder) if not name.startswith(".")}


def full_disk(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_each_command_replaces_the_last_ones_output_whole(cli, tmp_path):
    write(tmp_path / "notes.txt", "mine")
    write(tmp_path / "routes.csv", "route_id,route_type\n1,1\n")
    for command, files in [
        ("report", None),
        ("run", RUN_FILES),
        ("optimize", {"scenario.toml", "ranking.csv", "tried.csv", "report.html"}),
        ("compare", {"comparison.csv", "runs.csv", "report.html"}),
        ("sweep", {"sweep.json", "journal.jsonl", "runs.csv", "summary.csv", "report.html"}),
    ]:
        assert cli(*COMMANDS[command], "--out", tmp_path).code == 0
        assert files is None or shown(tmp_path) == files | {"notes.txt", "routes.csv"}
    for command in ("run", "tram"):
        assert "holds a sweep" in cli(*COMMANDS[command], "--out", tmp_path).err


@pytest.mark.parametrize("command", ["run", "compare", "optimize", "tram"])
def test_the_output_of_the_first_release_is_known_by_its_content(command, tmp_path):
    out = shutil.copytree(RELEASED / command, tmp_path / "out")
    write(out / "summary.csv", "my,own\n")
    Folder(out, ["report.html"]).write({"report.html": "new"})
    assert shown(out) == {"report.html", "summary.csv"}


def test_what_somebody_edited_or_put_there_stays(tmp_path):
    out = shutil.copytree(RELEASED / "optimize", tmp_path / "out")
    edited = (out / "scenario.toml").read_text().replace("doors = 4", "doors = 3")
    write(out / "scenario.toml", edited)
    with pytest.raises(InputError, match=r"scenario\.toml would be overwritten"):
        Folder(out, ["scenario.toml"])
    Folder(out, []).write({"a.csv": "ours", "b.csv": "ours"})
    write(out / "a.csv", "ours, and then edited")
    for _ in range(2):
        Folder(out, []).write({"c.csv": "ours"})
        assert shown(out) == {"scenario.toml", "a.csv", "c.csv"}
    shutil.copy(RELEASED / "run" / "passengers.csv", tmp_path)
    Folder(tmp_path, []).write({"c.csv": "ours"})
    assert "passengers.csv" in shown(tmp_path)


@pytest.mark.parametrize(
    ("command", "name", "text"),
    [
        ("run", "stops.csv", "stop_id,stop_name\n1,Quay\n"),
        ("run", "summary.json", '{"scheme": "mine", "version": "1"}'),
        ("report", "timetable.csv", "trip,station,departure\n"),
        ("compare", "report.html", "<!doctype html><p>What skipstop found</p>"),
        ("optimize", "scenario.toml", "format = 1\n"),
        ("tram", "routes.csv", "route_id,route_type\n"),
        ("sweep", "runs.csv", "scheme,seed\n"),
        ("sweep", "sweep.json", "[]"),
        ("sweep", "journal.jsonl", "{}\n"),
    ],
)
def test_somebody_elses_file_is_refused_before_the_work(
    cli, no_runs, tmp_path, command, name, text
):
    write(tmp_path / name, text)
    done = cli(*COMMANDS[command], "--out", tmp_path)
    assert (done.code, done.out) == (2, "") and name in done.err and "folder" in done.err
    assert os.listdir(tmp_path) == [name] and (tmp_path / name).read_text() == text


def test_earlier_output_that_is_an_input_stays(cli, tmp_path):
    cli(*COMMANDS["run"], "--out", tmp_path)
    demand = ["--set", f"demand.file={tmp_path / 'passengers.csv'}", "--out", tmp_path]
    assert "one of the inputs" in cli(*COMMANDS["run"], *demand).err
    assert cli(*COMMANDS["compare"], *demand).code == 0
    assert shown(tmp_path) & RUN_FILES == {"passengers.csv"}


def test_a_record_reaches_nothing_outside_its_folder(tmp_path):
    Folder(tmp_path, []).write({"a.csv": "ours"})
    (out := tmp_path / "out").mkdir()
    write(
        out / ".skipstop.json", (tmp_path / ".skipstop.json").read_text().replace('"a.', '"../a.')
    )
    Folder(out, []).write({"b.csv": "ours"})
    assert (tmp_path / "a.csv").exists()


@pytest.mark.parametrize("command", COMMANDS)
def test_an_unwritable_folder_is_refused_before_the_work(
    cli, no_runs, tmp_path, monkeypatch, command
):
    under_a_file = write(tmp_path / "file", "") / "out"
    monkeypatch.setattr(os, "fsync", full_disk)
    for out in (under_a_file, tmp_path):
        done = cli(*COMMANDS[command], "--out", out)
        assert (done.code, done.out) == (2, "") and f"cannot write in {out}" in done.err


@pytest.mark.parametrize("written", range(4))
def test_a_disk_that_fills_up_loses_nothing_earlier(tmp_path, monkeypatch, written):
    Folder(tmp_path, []).write({"a.csv": "old", "stale.csv": "old"})
    folder, before, room = Folder(tmp_path, []), contents(tmp_path), [None] * written
    monkeypatch.setattr(os, "fsync", lambda _: room.pop() if room else full_disk())
    with pytest.raises(InputError, match=r"No space left.*Make room"):
        folder.write({"a.csv": "new", "b.csv": "new"})
    assert contents(tmp_path) == before


def test_a_sweep_goes_on_after_its_journal_filled_the_disk(cli, tmp_path, monkeypatch):
    room = [None] * 3  # for the probe, the manifest and one run
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: room.pop() if room else full_disk())
        done = cli(*COMMANDS["sweep"], "--out", tmp_path)
    assert done.code == 2 and "No space left" in done.err
    stored = (tmp_path / "journal.jsonl").read_text()
    assert stored and cli(*COMMANDS["sweep"], "--out", tmp_path).code == 0
    assert (tmp_path / "journal.jsonl").read_text().startswith(stored)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_full_standard_output_is_an_error_after_the_files_are_written(tmp_path):
    with open("/dev/full", "w") as full:
        words = [sys.executable, "-m", "skipstop", "new", tmp_path]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert "standard output: No space left" in done.stderr
    assert shown(tmp_path) == {"scenario.toml"}


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_signs_survive_a_legacy_console_and_tables_stay_aligned(monkeypatch, encoding):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding) for _ in range(2))
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", err)
    with streams.guarded():
        terminal.show_table(["", "change"], [["Młociny…", "−5.0% ±0.1"], ["b", "–"], ["c", "≈ 3"]])
        terminal.warn(["−2 ≈ −2.1"])
    table, warning = (each.buffer.getvalue().decode(encoding) for each in (out, err))
    assert "-5.0%" in table and "Mlociny" in table and "-2.1" in warning
    assert "?" not in table + warning
    assert len({len(line) for line in table.splitlines()}) == 1
