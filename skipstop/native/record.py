"""The items of the arrays that Python shares with a kernel."""

from typing import Any

import numpy as np

Record = Any  # one of them; compiled code reads its fields as attributes


def record(floats: str, integers: str = "", integer: str = "i8") -> np.dtype[np.void]:
    """The names have spaces between them. The floats have eight bytes each."""
    fields = [(name, "f8") for name in floats.split()]
    return np.dtype(fields + [(name, integer) for name in integers.split()], align=True)
