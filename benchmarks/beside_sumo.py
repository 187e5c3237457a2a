"""skipstop beside Eclipse SUMO on the benchmark day, as whole processes.

The programs take turns, and each figure is the median of three rounds, since a machine's speed
drifts. SUMO's input is built beforehand and is not timed. SUMO has no scheme like LTOM.
"""

import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

import measure
from grid import DAY
from measure import ROUNDS
from sumo_day import Means, SumoDay

import skipstop

AGREEMENT = 0.02
SHARED = ("all-stop", "htom")

Run = tuple[measure.Measured, Means]


def own_run(scheme: str) -> Run:
    timed = measure.skipstop("run", DAY, "--scheme", scheme, "--json")
    summary = json.loads(timed.out)
    return timed, Means(summary["mean_wait_s"], summary["mean_ride_s"])


def take_turns(scratch: Path) -> dict[tuple[str, str], list[Run]]:
    """By program and scheme."""
    peers, runs = {}, defaultdict(list)
    for scheme in SHARED:
        (scratch / scheme).mkdir()
        peers[scheme] = SumoDay(skipstop.load(DAY), scheme, scratch / scheme)
    for number in range(1, ROUNDS + 1):
        print(f"Round {number} of {ROUNDS}", file=sys.stderr)
        for scheme, peer in peers.items():
            runs["SUMO", scheme].append(peer.run())
            runs["skipstop", scheme].append(own_run(scheme))
        runs["skipstop", "ltom"].append(own_run("ltom"))
    return runs


def main() -> None:
    measure.warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        runs = take_turns(Path(scratch))
    seconds = {key: median(timed.seconds for timed, _ in own) for key, own in runs.items()}
    print(f"{'':20}{'seconds':>9}{'MiB':>7}{'wait (s)':>10}{'ride (s)':>10}")
    for key, own in runs.items():
        peak_mib, (wait_s, ride_s) = max(timed.peak_mib for timed, _ in own), own[0][1]
        print(f"{' '.join(key):20}{seconds[key]:9.1f}{peak_mib:7.0f}{wait_s:10.1f}{ride_s:10.1f}")
    gaps = {}
    for scheme in SHARED:
        means = zip(runs["skipstop", scheme][0][1], runs["SUMO", scheme][0][1], strict=True)
        gaps[scheme] = max(abs(own / peer - 1) for own, peer in means)
        ratio = seconds["SUMO", scheme] / seconds["skipstop", scheme]
        print(f"{scheme}: {ratio:.1f} times as quick; the means differ by up to {gaps[scheme]:.1%}")
    ratio = seconds["skipstop", "ltom"] / seconds["skipstop", "htom"]
    print(f"ltom takes {ratio:.2f} times as long as htom")
    if gaps["all-stop"] > AGREEMENT:
        sys.exit(f"The two programs must agree within {AGREEMENT:.0%} for all-stop.")


if __name__ == "__main__":
    main()
