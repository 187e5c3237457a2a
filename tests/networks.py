"""Small networks, as changes to an empty scenario."""

from itertools import pairwise

import skipstop


def line(names, gap_m=1000, **more):
    """Stations are words, or single letters. `gap_m` may be a function of two of them."""
    names, at_m = names.split() if " " in names else list(names), [0]
    for pair in pairwise(names):
        at_m.append(at_m[-1] + (gap_m(*pair) if callable(gap_m) else gap_m))
    stations = [{"station": name, "position_m": m} for name, m in zip(names, at_m, strict=True)]
    return {"stations": stations, **more}


CROSS = {"lines": {"red": line("ABXCD"), "blue": line("EFXGH")}}
BRANCHED = {"lines": {"red": line("ABJKLMN"), "blue": line("EFGJKLMN")}}
RING = {"line": line("ABCDEFGHA")}
EXPRESS = {
    "line": {"stations": 13, "loops": "all"},
    "schemes": {"mixed": {"kind": "explicit", "patterns": ["all", ["S1", "S5", "S9", "S13"]]}},
    "service.wagons_per_hour": 60,
    "dwell.seconds": 30,
}


def network(*changes):
    usual = {"end": "07:30", "demand.passengers_per_hour": 2000, "service.wagons_per_hour": 60}
    merged = usual | {key: value for part in changes for key, value in part.items()}
    tables = {key: value for key, value in merged.items() if "." not in key}
    return skipstop.load(tables, {key: value for key, value in merged.items() if "." in key})
