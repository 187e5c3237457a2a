"""The items of the arrays that Python shares with a kernel."""

from typing import Any

import numpy as np

Record = Any  # one of them; compiled code reads its fields as attributes


def record(floats: str, integers: str = "") -> np.dtype[np.void]:
    """Each argument has names with spaces between. Every field has eight bytes."""
    fields = [(name, "f8") for name in floats.split()]
    return np.dtype(fields + [(name, "i8") for name in integers.split()], align=True)
