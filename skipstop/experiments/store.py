"""A sweep's folder: what the experiment is, and a journal of its finished runs."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any, TextIO

import filelock
from pydantic import BaseModel, ValidationError

from skipstop.errors import InputError
from skipstop.experiments.jobs import Outcome
from skipstop.output import MANIFEST, Folder
from skipstop.schedules.frequency import Frequency
from skipstop.shortfalls import Kind, Shortfall

FORMAT = 1
JOURNAL = "journal.jsonl"
RESULTS = ("runs.csv", "summary.csv", "report.html")


class Experiment(BaseModel):
    """Runs are numbered by combination, then replication, then scheme. `scenario` is TOML."""

    format: int = FORMAT
    version: str
    name: str
    notes: str
    scenario: str
    fingerprint: str
    vary: dict[str, list[Any]]
    schemes: list[str]
    replications: int
    seed: int
    measures: list[str]
    basis: str
    warnings: list[str]

    def points(self) -> list[dict[str, Any]]:
        return [
            dict(zip(self.vary, values, strict=True)) for values in product(*self.vary.values())
        ]

    def differences(self, other: "Experiment") -> list[str]:
        """What would make the other's runs different ones."""
        if self.fingerprint != other.fingerprint and self.vary == other.vary:
            return ["the scenario or one of its files"]
        names = ("vary", "schemes", "replications", "seed", "measures")
        return [name for name in names if repr(getattr(self, name)) != repr(getattr(other, name))]


def read_experiment(folder: Path) -> Experiment:
    path = folder / MANIFEST
    try:
        experiment = Experiment.model_validate_json(path.read_bytes())
    except (OSError, ValueError) as error:
        problem = "is damaged" if isinstance(error, ValidationError) else "cannot be read"
        raise InputError(f"{path} {problem}. Give a folder that skipstop sweep wrote.") from None
    if experiment.format > FORMAT:
        raise InputError(f"{path}: has format {experiment.format}. Upgrade skipstop to open it.")
    return experiment


def read_journal(folder: Path) -> Iterator[tuple[int, Outcome]]:
    """The runs in the order in which they finished. A last line cut off by a crash is no run."""
    path = folder / JOURNAL
    if not path.exists():
        return
    with path.open("rb") as lines:
        for number, line in enumerate(lines, 1):
            if line.endswith(b"\n"):
                try:
                    entry = json.loads(line)
                    yield (
                        int(entry["run"]),
                        Outcome(
                            entry["figures"],
                            _shortfalls(entry),
                            entry["error"],
                            Frequency(tuple(map(tuple, entry.get("frequency", ())))),
                        ),
                    )
                except (ValueError, KeyError, TypeError):
                    raise InputError(
                        f"{path}, line {number}: is damaged. Delete the line, and its run is "
                        "redone."
                    ) from None


def _shortfalls(entry: dict[str, Any]) -> list[Shortfall]:
    return [
        Shortfall(**each | {"kind": Kind(each["kind"])}) for each in entry.get("shortfalls", ())
    ]


class Journal:
    def __init__(self, file: TextIO) -> None:
        self._file = file

    def add(self, run: int, outcome: Outcome) -> None:
        """Store the run before returning."""
        entry = {
            "run": run,
            "figures": outcome.figures,
            "shortfalls": [asdict(each) for each in outcome.shortfalls],
            "error": outcome.error,
            "frequency": outcome.frequency.headways,
        }
        self._file.write(json.dumps(entry) + "\n")
        self._file.flush()
        os.fsync(self._file.fileno())


@contextmanager
def open_journal(folder: Folder, experiment: Experiment) -> Iterator[Journal]:
    """Claim the folder for this experiment, unless it holds another or is being written."""
    try:
        lock = filelock.FileLock(folder.path / ".lock").acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"--out: another sweep is writing to {folder.path}. Wait for it."
        ) from None
    except OSError as error:
        raise InputError(f"--out: cannot write in {folder.path}: {error.strerror}.") from None
    with lock:
        _claim(folder, experiment)
        path = folder.path / JOURNAL
        if path.exists():
            with path.open("rb") as lines:
                whole = sum(len(line) for line in lines if line.endswith(b"\n"))
            os.truncate(path, whole)
        with path.open("a", encoding="utf-8", newline="\n") as file:
            yield Journal(file)


def _claim(folder: Folder, experiment: Experiment) -> None:
    if (folder.path / MANIFEST).exists():
        if changed := read_experiment(folder.path).differences(experiment):
            raise InputError(
                f"--out: {folder.path} holds a different experiment (changed: "
                f"{', '.join(changed)}). Choose another folder, or delete this one."
            )
    elif taken := [name for name in (JOURNAL, *RESULTS) if (folder.path / name).exists()]:
        raise InputError(
            f"--out: {folder.path} already has another {taken[0]}. Choose another folder."
        )
    else:
        folder.write({MANIFEST: experiment.model_dump_json(indent=2)})
