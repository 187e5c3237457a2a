"""Timing a whole process. Needs a Unix-like system."""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class Measured(NamedTuple):
    seconds: float
    peak_mib: float
    out: str


def skipstop(*arguments: object) -> Measured:
    """The peak is that of the largest single process."""
    words = [sys.executable, "-m", "skipstop", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        child = subprocess.Popen(words, stdout=out, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        errors.seek(0)
        if child.returncode:
            sys.exit(f"{' '.join(words)} failed: {errors.read()}")
        mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Measured(seconds, mib, out.read())


def warm_up() -> None:
    """Compile the kernel, which happens once for an installation."""
    skipstop("run", "dobrev", "--set", "end=07:01")
