"""skipstop beside Eclipse SUMO on one day of 700,000 passengers.

The argument is the folder with sumo_peer.py and big_day.toml. SUMO is timed without building its
network and its input files; skipstop is timed from start to exit.
"""

import json
import subprocess
import sys
from pathlib import Path

import measure

DAY = "--stations 30 --spacing 1290 --duration 68400 --dwell 30 --passengers 700000"
HEADWAYS_S = {"all-stop": 180, "htom": 45}
AGREEMENT = 0.02


def main(tools: Path) -> None:
    if not (tools / "sumo_peer.py").is_file():
        sys.exit(f"{tools} has no sumo_peer.py. Name its folder: make bench PEER=DIR")
    measure.warm_up()
    print(f"{'':20}{'seconds':>9}{'MiB':>7}{'wait (s)':>10}{'ride (s)':>10}")
    for scheme, headway_s in HEADWAYS_S.items():
        words = [sys.executable, tools / "sumo_peer.py", *DAY.split(), "--scheme", scheme]
        peer = json.loads(subprocess.check_output([*words, "--headway", str(headway_s)]))
        timed = measure.skipstop("run", tools / "big_day.toml", "--scheme", scheme, "--json")
        ours = json.loads(timed.out) | {"wall_s": timed.seconds, "peak_mib": timed.peak_mib}
        for name, row in ((f"SUMO {scheme}", peer), (f"skipstop {scheme}", ours)):
            means = f"{row['mean_wait_s']:10.1f}{row['mean_ride_s']:10.1f}"
            print(f"{name:20}{row['wall_s']:9.1f}{row['peak_mib']:7.0f}{means}")
        gap = max(abs(ours[mean] / peer[mean] - 1) for mean in ("mean_wait_s", "mean_ride_s"))
        ratio = peer["wall_s"] / timed.seconds
        print(f"  {ratio:.1f} times as fast; the means differ by at most {gap:.1%}")
        if scheme == "all-stop" and gap > AGREEMENT:
            sys.exit(f"The two programs must agree within {AGREEMENT:.0%} for all-stop.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
