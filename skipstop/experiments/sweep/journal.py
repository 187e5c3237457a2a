"""A sweep's finished runs, a line for each, in the order in which they finished."""

import json
import os
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from skipstop.errors import InputError
from skipstop.experiments.runner.jobs import Outcome
from skipstop.experiments.sweep import format1
from skipstop.experiments.sweep.experiment import Experiment, Key
from skipstop.results.metrics import CAPACITY
from skipstop.results.output.writing import writing_in
from skipstop.results.shortfalls import Kind, Shortfall
from skipstop.scenario.scenario import plain
from skipstop.schedules.frequency import Frequency

JOURNAL = "journal.jsonl"


def read_journal(folder: Path, experiment: Experiment) -> dict[Key, Outcome]:
    """Each run's outcome. A run has several lines if it was tried again or gained a measure."""
    path = folder / JOURNAL
    numbered = [run.key for run in experiment.runs()] if experiment.format == 1 else []
    outcomes: dict[Key, Outcome] = {}
    for number, line in enumerate(_whole_lines(path), 1):
        try:
            entry = format1.entry(json.loads(line), numbered) if numbered else json.loads(line)
            key = entry["case"], entry["seed"]
            outcomes[key] = _joined(outcomes.get(key, Outcome()), _outcome(entry))
        except (ValueError, LookupError, TypeError, AttributeError):
            raise InputError(
                f"{path}, line {number}: is damaged. Delete the line, and its run is redone."
            ) from None
    return outcomes


def _whole_lines(path: Path) -> Iterator[bytes]:
    """A last line that a crash or a full disk cut off is no run."""
    try:
        with path.open("rb") as lines:
            yield from (line for line in lines if line.endswith(b"\n"))
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check its rights.") from None


def _outcome(entry: dict[str, Any]) -> Outcome:
    shortfalls = [Shortfall(**each | {"kind": Kind(each["kind"])}) for each in entry["shortfalls"]]
    frequency = Frequency(tuple(map(tuple, entry["frequency"])), tuple(entry.get("lines", ())))
    return Outcome(entry["figures"], shortfalls, entry["error"], frequency)


def _joined(earlier: Outcome, later: Outcome) -> Outcome:
    """The shortfalls and the service are those of the line that simulated the passengers."""
    only_adds = later.figures.keys() <= {CAPACITY} and earlier.figures
    main = earlier if only_adds else later
    return replace(main, figures=earlier.figures | later.figures, error=later.error)


def drop_cut_line(folder: Path) -> None:
    """Make the journal end with a whole line, so that the next one can follow it."""
    path = folder / JOURNAL
    with writing_in(folder), path.open("ab") as file:
        file.truncate(sum(map(len, _whole_lines(path))))


def add_run(folder: Path, key: Key, outcome: Outcome) -> None:
    """Store the run before returning."""
    entry = {
        "case": key[0],
        "seed": key[1],
        "figures": outcome.figures,
        "shortfalls": [asdict(each) for each in outcome.shortfalls],
        "frequency": outcome.frequency.headways,
        "lines": outcome.frequency.lines,
        "error": outcome.error,
    }
    with writing_in(folder), (folder / JOURNAL).open("ab") as file:
        file.write(json.dumps(entry, default=plain).encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())
