"""A network's time over a day beside the sum of its lines' times, without the start-up."""

import math
import time
from typing import Any

import skipstop

PASSENGERS_PER_HOUR = 15_000


def timed(written: dict[str, Any], scheme: str) -> tuple[float, int]:
    """The seconds, and the rides that were made."""
    scenario, began = skipstop.load(written), time.process_time()
    model = skipstop.MetroModel(scenario, scheme)
    model.advance_to(math.inf)
    summary = model.result().summary
    return time.process_time() - began, summary["passengers"] + summary["transfers"]


def main() -> None:
    changes = {"start": "05:00", "end": "23:00", "demand.passengers_per_hour": PASSENGERS_PER_HOUR}
    whole = skipstop.load("bengaluru", changes).to_dict() | {"schemes": {}}
    whole["service"]["schemes"] = ["all-stop"]
    skipstop.run("dobrev")  # loads the kernel
    for scheme in ("all-stop", "htom"):
        together_s, rides = timed(whole, scheme)
        # Each line alone gets its half of the network's rides.
        demand = whole["demand"] | {"passengers_per_hour": rides / 18 / len(whole["lines"])}
        apart_s = sum(
            timed(whole | {"lines": {name: table}, "demand": demand}, scheme)[0]
            for name, table in whole["lines"].items()
        )
        ratio = together_s / apart_s
        print(f"{scheme}: {together_s:.1f} s together, {apart_s:.1f} s apart: {ratio:.2f} times")


if __name__ == "__main__":
    main()
