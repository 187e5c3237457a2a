"""What ten times the passengers, hours, lines or stations costs, without the start-up.

The two jobs take turns, and each time is the median of three, since a machine's speed drifts.
"""

import gc
import math
import sys
import time
from statistics import median
from typing import Any

from grid import DAY, grid
from measure import ROUNDS

import skipstop

Job = dict[str, Any]

_DAY = skipstop.load(DAY).to_dict()
_MORNING = {"end": "07:00", "demand.passengers_per_hour": 20_000}
_ROOMY = {"wagon.capacity": 4000}
_OVERLOADED = {"wagon.capacity": 40, "service.clear_within_h": 240}


def job(written: Job, *changes: Job) -> skipstop.Scenario:
    return skipstop.load(written, {key: value for part in changes for key, value in part.items()})


def tenfold(changes: Job, more: Job) -> list[skipstop.Scenario]:
    return [job(_DAY, _MORNING, changes), job(_DAY, _MORNING, changes, more)]


def cases() -> dict[str, list[skipstop.Scenario]]:
    crowd, day = {"demand.passengers_per_hour": 200_000}, {"end": "25:00"}
    return {
        "passengers": tenfold(_ROOMY, crowd),
        "hours": tenfold({}, day),
        "lines, each as busy": [job(grid(n, n, 4000 * n), {"end": "13:00"}) for n in (1, 10)],
        "stations, over a day": tenfold(
            _ROOMY | day | {"line.stations": 15}, {"line.stations": 150}
        ),
        "passengers, overloaded": tenfold(_OVERLOADED, crowd),
        "hours, overloaded": tenfold(_OVERLOADED, day),
    }


def seconds(scenario: skipstop.Scenario, scheme: str) -> float:
    gc.collect()
    began = time.process_time()
    model = skipstop.MetroModel(scenario.set({}), scheme)
    model.advance_to(math.inf)
    summary = model.result().summary
    assert summary["delivered"] == summary["passengers"]
    return time.process_time() - began


def main(wanted: list[str]) -> None:
    gc.set_threshold(100_000)  # as the command does
    seconds(job(grid(1, 1, 100), {"end": "05:01"}), "htom")
    for name, (small, large) in cases().items():
        for scheme in ("all-stop", "htom") if not wanted or name in wanted else ():
            rounds = [(seconds(small, scheme), seconds(large, scheme)) for _ in range(ROUNDS)]
            small_s, large_s = map(median, zip(*rounds, strict=True))
            times = f"{small_s:6.2f} s to {large_s:6.2f} s: {large_s / small_s:4.1f} times"
            print(f"{name:24}{scheme:9}{times}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
