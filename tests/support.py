"""Helpers that several test files share."""

import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import skipstop

ROOT = Path(__file__).parent.parent
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the published data sets are absent")

SMALL = {"line.stations": 6, "end": "07:15", "demand.passengers_per_hour": 1200}


def trials(count):
    """For a property test of whole runs. SKIPSTOP_FUZZ multiplies them, for a search by hand."""
    return settings(max_examples=count * int(os.environ.get("SKIPSTOP_FUZZ", "1")))


class Finished(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def scenario(*changes):
    """The reference line with these changes."""
    return skipstop.load("dobrev", {key: value for part in changes for key, value in part.items()})


def sets(changes):
    return [part for key, value in changes.items() for part in ("--set", f"{key}={value}")]


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def contents(folder, but=".lock"):
    """Every file of a folder, by its name."""
    return {p.name: p.read_bytes() for p in folder.iterdir() if p.name not in (but, ".lock")}


def end_to_end_s(result, direction=None):
    stops = result.stops
    trips = (stops[stops.direction == direction] if direction else stops).groupby("trip")
    return trips.arrived_s.max() - trips.departed_s.min()


def trips_file(folder, rows):
    """Changes that make the demand exactly these rows of origin, destination, count and time."""
    lines = ["origin,destination,count,time", *(",".join(map(str, row)) for row in rows)]
    return {"demand.file": str(write(folder / "trips.csv", "\n".join(lines)))}
