"""The kernel's machine code, and the start-up that it spares."""

import subprocess
import sys
from importlib.metadata import version

from support import SMALL, scenario, sets

import skipstop
from skipstop.native import loading


def test_a_run_loads_no_heavy_library_once_the_kernel_is_compiled():
    here = skipstop.run(scenario(SMALL)).summary["mean_journey_s"]
    words = [sys.executable, "-X", "importtime", "-m", "skipstop", "run", "dobrev", *sets(SMALL)]
    done = subprocess.run([*words, "--json"], capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "mesa.agent" in imported and not imported & {"numba", "scipy"}
    assert "pandas" not in imported or version("mesa") >= "3.4"  # whose own model needs it
    assert str(here) in done.stdout


def test_damaged_code_is_not_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    loading._store("test.bin", b"code")
    assert loading._stored("test.bin") == b"code"
    (tmp_path / "test.bin").write_bytes((tmp_path / "test.bin").read_bytes()[:-1])
    assert loading._stored("test.bin") is None


def test_code_goes_to_the_next_folder_that_can_hold_it(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").touch()
    folders = [tmp_path / "file" / "inside", tmp_path / "spare"]
    monkeypatch.setattr(loading, "_folders", lambda: folders)
    loading._store("test.bin", b"code")
    assert loading._stored("test.bin") == b"code" and capsys.readouterr().err == ""
    folders.pop()
    loading._store("test.bin", b"code")
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
