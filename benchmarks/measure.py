"""Timing a whole process. Needs a Unix-like system.

A process inherits its parent's peak of memory, so each is started by a run of this small file.
"""

import json
import os
import subprocess
import sys
import time
from typing import NamedTuple

ROUNDS = 3


class Measured(NamedTuple):
    seconds: float
    peak_mib: float
    out: str


def skipstop(*arguments: object) -> Measured:
    return process(sys.executable, "-m", "skipstop", *arguments)


def process(*command: object) -> Measured:
    """The peak is that of the largest single process."""
    words = list(map(str, command))
    launcher = [sys.executable, __file__, *words]
    done = subprocess.run(launcher, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed: {done.stderr}")
    out, _, figures = done.stdout.rpartition("\n")
    return Measured(*json.loads(figures), out)


def warm_up() -> None:
    """Compile the kernels, which happens once for an installation."""
    skipstop("run", "dobrev", "--set", "end=07:01")


def _launch(words: list[str]) -> int:
    began = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(words[0], words, os.environ), 0)
    mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print("\n" + json.dumps([time.perf_counter() - began, mib]), end="")
    return os.waitstatus_to_exitcode(status)


if __name__ == "__main__":
    sys.exit(_launch(sys.argv[1:]))
