"""Telling runs apart by what they do, and not by what they are called."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from skipstop.readers.files import Files
from skipstop.scenario import Scenario
from skipstop.scenario.scenario import file_keys, plain
from skipstop.scenario.scheme_settings import SwitchSettings
from skipstop.schedules.pattern import Pattern, Scheme, Way
from skipstop.schedules.service import Service

_DIGITS = 16  # 64 bits, for at most 100,000 runs

Answers = dict[tuple[str, ...], list[Pattern]]


@dataclass(frozen=True)
class Recorded:
    """What a Python scheme answered for one line, by the stations in the order of travel.

    Runs get this in place of the scheme. So they do just what was fingerprinted, even if the
    scheme keeps a state, or a worker has another edition of its module, or none.
    """

    name: str
    answers: Answers

    def patterns(self, way: Way) -> Sequence[Pattern]:
        return self.answers[tuple(way.stations)]


@dataclass(frozen=True)
class _Recorder:
    name: str
    scheme: Scheme
    answers: Answers = field(default_factory=dict)

    def patterns(self, way: Way) -> Sequence[Pattern]:
        stations = tuple(way.stations)
        if stations not in self.answers:
            self.answers[stations] = [_copied(each) for each in self.scheme.patterns(way) or ()]
        return self.answers[stations]


def _copied(pattern: Pattern) -> Pattern:
    """With plain lists, whatever kinds of sequence and number the scheme used."""
    berths = None if pattern.berths is None else plain(list(pattern.berths))
    calls = plain(list(pattern.calls))
    return Pattern(calls, plain(pattern.wagons), berths, bool(pattern.on_request))


def lay(scenario: Scenario, scheme: str | Scheme) -> tuple[Service, str | Recorded]:
    """Check the scheme on the line. Also gives what its runs are to use."""
    if isinstance(scheme, str):
        return Service(scenario, scheme), scheme
    recorder = _Recorder(scheme.name, scheme)
    return Service(scenario, recorder), Recorded(scheme.name, recorder.answers)


def settings_and_schemes(scenario: Scenario, files: Files) -> tuple[str, dict[str, Any]]:
    """A digest of what all schemes share, and the schemes' own tables. Files count by content."""
    settings = scenario.settings.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    for holder, key, _ in file_keys(settings):
        holder[key] = files.digest(holder[key])
    tables = settings.pop("schemes", {})
    settings.get("service", {}).pop("schemes", None)
    acting = {key: value for key, value in settings.items() if key not in ("name", "notes")}
    return digest({key: value for key, value in acting.items() if value != {}}), tables


def scheme_digest(scheme: str | Recorded, tables: dict[str, Any]) -> str:
    if isinstance(scheme, Recorded):
        answers = [
            (way, [_doing(pattern, len(way) - 1) for pattern in each])
            for way, each in sorted(scheme.answers.items())
        ]
        return digest([scheme.name, answers])
    own = tables.get(scheme, {})
    parts = [tables.get(name) for name in _parts(own)]
    return digest([scheme, own, parts])


def _doing(pattern: Pattern, last: int) -> tuple[Any, ...]:
    """The same in whatever order the calls are listed, and with or without the two ends."""
    berths = pattern.berths or [0] * len(pattern.calls)
    berth_at = {0: 0, last: 0} | dict(zip(pattern.calls, berths, strict=True))
    return sorted(berth_at.items()), pattern.berths is None, pattern.wagons, pattern.on_request


def _parts(table: dict[str, Any]) -> list[str]:
    """The schemes between which a day switches."""
    if table.get("kind") != "switch":
        return []
    usual = SwitchSettings.model_fields
    return [table.get(key, usual[key].default) for key in ("quiet", "busy")]


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:_DIGITS]
