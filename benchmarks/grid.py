"""Made-up networks for the benchmarks, with the stock and the hours of the benchmark day."""

import random
import tomllib
from itertools import accumulate
from pathlib import Path
from typing import Any

DAY = Path(__file__).with_name("day.toml")
# Uneven, as on real lines. With equal gaps, all doors would close at the same few moments.
_SPACING_M = 800, 1600


def grid(across: int, down: int, passengers_per_hour: float) -> dict[str, Any]:
    """Lines of 30 stations run `across`, and lines of 25 `down`.

    Each of the one kind crosses each of the other, at every second station of their middle parts.
    """
    lines = {}
    for row in range(across):
        crossings = {15 - down + 2 * column: f"X{row}-{column}" for column in range(down)}
        lines[f"across-{row}"] = _line(f"A{row}", 30, crossings)
    for column in range(down):
        crossings = {13 - across + 2 * row: f"X{row}-{column}" for row in range(across)}
        lines[f"down-{column}"] = _line(f"D{column}", 25, crossings)
    day = tomllib.loads(DAY.read_text(encoding="utf-8"))
    del day["line"]
    return day | {
        "name": "A grid of lines",
        "lines": lines,
        "demand": day["demand"] | {"passengers_per_hour": passengers_per_hour, "decay_km": 6},
    }


def _line(prefix: str, stations: int, crossings: dict[int, str]) -> dict[str, Any]:
    names = (crossings.get(at, f"{prefix}-{at}") for at in range(stations))
    chance = random.Random(prefix)
    positions_m = accumulate((chance.randint(*_SPACING_M) for _ in range(stations - 1)), initial=0)
    rows = zip(names, positions_m, strict=True)
    return {"stations": [{"station": name, "position_m": at_m} for name, at_m in rows]}
