"""What a report rests on, and the command that repeats it as printed."""

import json
import shlex
from collections.abc import Sequence
from typing import Any

from skipstop.errors import InputError
from skipstop.experiments.sweep.grid import make_grid
from skipstop.scenario import Scenario
from skipstop.scenario.export import to_toml
from skipstop.scenario.scenario import file_keys
from skipstop.viz.reports.document import Section


def how_to_repeat(
    command: str, options: Sequence[object], from_python: Sequence[str] = (), needs: str = ""
) -> str:
    """`from_python` names what no scenario can hold. `needs` is what to save beside it."""
    if from_python:
        return (
            f"No command repeats this, since {' and '.join(from_python)} came from Python. Run "
            "the same script again; its scenario is below."
        )
    words = ["skipstop", command, "scenario.toml", *options, "--out", f"repeated-{command}"]
    beside = f"{needs} " if needs else ""
    return (
        f"{beside}To repeat this, save the scenario below as scenario.toml and run: "
        f"{shlex.join(map(str, words))}"
    )


def schemes_option(names: Sequence[str]) -> list[str]:
    """`--schemes` splits at commas and trims, so a name that it would change goes in as TOML."""
    if all(name and name == name.strip() and "," not in name for name in names):
        return ["--schemes", ",".join(names)]
    return ["--set", f"service.schemes={_toml(list(names))}"]


def vary_option(key: str, values: list[Any]) -> list[str]:
    """Words stand bare where they are read back as they are. Empty if TOML has no such values."""
    bare = ",".join(value if isinstance(value, str) else _toml(value) for value in values)
    for text in (bare, ",".join(map(_toml, values))):
        try:
            if repr(make_grid({key: text})[key]) == repr(values):
                return ["--vary", f"{key}={text}"]
        except InputError:
            continue
    return []


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_toml, value))}]"
    if isinstance(value, dict):
        # In a table, None is the same as no key.
        pairs = (f"{_toml(key)}={_toml(item)}" for key, item in value.items() if item is not None)
        return f"{{{','.join(pairs)}}}"
    if isinstance(value, str):
        # --vary finds the end of a string by its next quote, so those within are spelt by code.
        parts = (json.dumps(part, ensure_ascii=False)[1:-1] for part in value.split('"'))
        return '"' + "\\u0022".join(parts) + '"'
    return repr(value).lower()


def assumptions(
    scenario: Scenario, command: str, options: Sequence[object], from_python: Sequence[str] = ()
) -> Section:
    """What the figures rest on, and the scenario and command that repeat them."""
    settings, line = scenario.settings, scenario.line
    demand, dwell = settings.demand, settings.dwell
    source = f"the file {demand.file}" if demand.file else "a synthetic model, not from measurement"
    walking = (
        f"walk to it at {demand.walk_speed_ms:g} m/s"
        if demand.walk_speed_ms
        else "lose no time walking to it"
    )
    standing = f"Every call lasts as scheduled ({dwell.seconds:g} s), however many people use it"
    if dwell.model != "fixed":
        standing = f"Dwell follows the {dwell.model} model"
    length_km = (line.position_m[-1] - line.position_m[0]) / 1000
    uploaded = scenario.files.folder is None and any(file_keys(scenario.written))
    needs = "The scenario needs the uploaded files beside it, under its names for them." * uploaded
    return Section(
        "Assumptions",
        [
            f"The line has {len(line)} stations in {length_km:,.1f} km. Demand comes from "
            f"{source}, and does not respond to the service.",
            f"Passengers choose a sub-platform ({demand.platform_choice}), {walking}, and board in "
            f"order of entry. {standing}. Nobody overtakes.",
            "The intervals cover chance in the passengers and the dwell. They do not cover errors "
            "in these assumptions: vary those with skipstop sweep.",
            how_to_repeat(command, options, from_python, needs),
        ],
        code=to_toml(scenario),
    )
