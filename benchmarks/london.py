"""A synthetic network of London's size beside the benchmark day: memory, and time a passenger.

It has 11 lines, 270 stations and 4 million trips in 19 hours. Both are whole processes. They take
turns, and each time is the median of three.
"""

import json
import sys
import tempfile
from pathlib import Path
from statistics import median

import measure
import tomli_w
from grid import DAY, grid

TRIPS, HOURS = 4_000_000, 19


def run(scenario: Path, scheme: str) -> float:
    """Prints its figures, and returns the microseconds for each passenger."""
    timed = measure.skipstop("run", scenario, "--scheme", scheme, "--json")
    summary = json.loads(timed.out)
    people = summary["passengers"]
    if summary["delivered"] < people or not summary["copes"]:
        print(f"{scheme} does not cope on {scenario.stem}.")
    print(
        f"{scenario.stem:8}{scheme:9}{people:10,} trips{summary['transfers']:10,} changes"
        f"{timed.seconds:7.1f} s{timed.peak_mib:6.0f} MiB"
    )
    return 1e6 * timed.seconds / people


def main(schemes: list[str]) -> None:
    measure.warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        london = Path(scratch) / "london.toml"
        london.write_text(tomli_w.dumps(grid(5, 6, TRIPS / HOURS)), encoding="utf-8")
        for scheme in schemes:
            rounds = [(run(DAY, scheme), run(london, scheme)) for _ in range(measure.ROUNDS)]
            day, large = map(median, zip(*rounds, strict=True))
            print(f"{scheme}: {large / day:.2f} times the day's time a passenger")


if __name__ == "__main__":
    main(sys.argv[1:] or ["all-stop", "htom"])
