"""A scenario in forms that can be moved to another folder."""

from typing import Any

import tomli_w

from skipstop.readers.files import EXAMPLES
from skipstop.scenario.scenario import Scenario, file_keys, load


def to_toml(scenario: Scenario) -> str:
    """Every key with its value. Stations are written out; other files keep their full paths."""
    written, line = _pruned(scenario.to_dict()), scenario.line
    if not isinstance(scenario.settings.line.stations, int):
        columns = (line.names, line.position_m, line.types, line.codes, line.weights)
        written["line"].pop("sheet", None)
        written["line"]["stations"] = [
            {"station": name, "position_m": position}
            | ({"type": kind} if kind else {})
            | ({"code": code} if code else {})
            | ({"weight": weight} if weight != 1 else {})
            for name, position, kind, code, weight in zip(*columns, strict=True)
        ]
    return tomli_w.dumps(written)


def input_digests(scenario: Scenario) -> dict[str, str]:
    """For `summary.json`: what tells each input file from another of its name."""
    names = (holder[key] for holder, key, _ in file_keys(scenario.written))
    return {name: scenario.files.digest(name) for name in names}


def example_files(name: str) -> dict[str, bytes]:
    """An example with its comments, and its tables beside it under plain names."""
    example = load(EXAMPLES / f"{name}.toml")
    text, files = (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8"), {}
    for holder, key, dotted in file_keys(example.written):
        files[f"{key}.csv"] = example.files.read(holder[key], dotted)
        text = text.replace(holder[key], f"{key}.csv")
    return {"scenario.toml": text.encode()} | files


def _pruned(table: dict[str, Any]) -> dict[str, Any]:
    """Without the empty lists and tables of its sections, which say nothing."""

    def says_something(key: str, item: Any) -> bool:
        return item not in ([], {}) or key == "signals"  # none is not the default layout

    sections = {
        name: {key: item for key, item in value.items() if says_something(key, item)}
        if isinstance(value, dict)
        else value
        for name, value in table.items()
    }
    return {name: value for name, value in sections.items() if value not in ([], {}, "")}
