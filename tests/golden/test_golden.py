"""Runs whose figures must not change unless a change means them to. They prove nothing right.

To store new figures, run this file, and raise the version: python tests/golden/test_golden.py
"""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skipstop

STORED = Path(__file__).with_name("runs.json")
BASE = {
    "end": "07:20",
    "line.stations": 8,
    "line.spacing_m": 800,
    "wagon.capacity": 30,
    "wagon.passenger_kg": 70,
    "signalling.margin_m": 2,
    "signalling.reaction_s": 0.5,
    "dwell.max_retries": 2,
    "demand.passengers_per_hour": 2400,
    "service.wagons_per_hour": 60,
    "schemes": {
        "hub": {"kind": "cycle", "hops": [2, 3], "hubs": ["S4"]},
        "express": {"kind": "explicit", "patterns": ["all", ["S1", "S4", "S8"]], "wagons": 2},
        "day": {"kind": "switch", "peaks": [["07:06", "07:14"]], "busy_wagons_per_hour": 90},
        "file": {"kind": "timetable", "file": str(Path(__file__).with_name("timetable.csv"))},
    },
}
SCHEMES = ("all-stop", "ltom", "htom", "ab", *BASE["schemes"])
SHORT_TURNS = {
    "service.itinerary": [{"from": "S1", "to": "S8"}, {"from": "S3", "to": "S6"}],
    "service.turnback": [{"station": "S3", "tracks": 2}, {"station": "S8", "tracks": 3}],
    "service.down_offset_s": 50,
}
INCIDENTS = {
    "incident": [
        {"at": "07:03", "station": "S4", "seconds": 200},
        {"at": "07:06", "station": "S5", "direction": "down", "seconds": 300, "siding": True},
    ],
    "entry_limit": [{"station": "S2", "passengers_per_hour": 100, "to": "07:12"}],
}
SETTINGS = {
    "plain": {},
    "moving block, Bauer's dwell": {"signalling.system": "moving-block", "dwell.model": "bauer"},
    "fixed block, tram dwell": {"signalling.system": "fixed-block", "dwell.model": "tram"},
    "crowded": {
        "dwell.model": "crowding",
        "demand.passengers_per_hour": 6000,
        "demand.walk_speed_ms": 1.2,
    },
    "by the map": {"demand.platform_choice": "random", "demand.passengers_per_hour": 4000},
    "short turns": SHORT_TURNS | {"service.holding": 0.7, "demand.walk_speed_ms": 1.2},
    "incidents": INCIDENTS | {"service.buffer_pct": 6, "demand.platform_choice": "random"},
    "everything": SHORT_TURNS
    | INCIDENTS
    | {
        "dwell.model": "crowding",
        "demand.walk_speed_ms": 1.0,
        "service.holding": 0.5,
        "service.period": [{"from": "07:10", "headway_s": 150}],
    },
}
CASES = {f"{name}: {s}": (SETTINGS[name], s) for name, s in product(SETTINGS, SCHEMES)}
CASES |= {f"equal fleet: {s}": (INCIDENTS | {"service.fleet": 24}, s) for s in SCHEMES[:4]}
CASES["Bauer's running: all-stop"] = {"running.model": "bauer"}, "all-stop"


def figures(changes, scheme):
    """The summary, and for each column of each table a sum that any changed cell would move."""
    result = skipstop.run(skipstop.load("dobrev", BASE | changes), scheme, 7)
    found = {name: value for name, value in result.summary.items() if name != "scheme"}
    for table in (result.passengers, result.stops):
        weights = 1 + np.arange(len(table)) % 97
        for name, column in table.items():
            cells = column if column.dtype.kind in "if" else pd.factorize(column, sort=True)[0]
            found[f"{table.columns[0]}s.{name}"] = float(np.nansum(cells * weights))
    return found


@pytest.mark.parametrize("name", CASES)
def test_the_run_is_as_stored(name):
    stored = json.loads(STORED.read_text())
    expected = dict(zip(stored["figures"], stored[name], strict=True))
    found = figures(*CASES[name])
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-9, abs=1e-6)


if __name__ == "__main__":
    runs = {name: figures(*case) for name, case in CASES.items()}
    rows = {"figures": list(runs["plain: ab"])} | {n: list(r.values()) for n, r in runs.items()}
    lines = (f"{json.dumps(name)}: {json.dumps(row)}" for name, row in rows.items())
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
