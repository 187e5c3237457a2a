"""Compiling once for an installation."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def cached(function: F) -> F:
    """For what Python calls. The parts that it uses are `records.compiled`."""
    try:
        return cast("F", numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        _say_uncached()
        return cast("F", numba.njit(nogil=True)(function))


@cache
def _say_uncached() -> None:
    print("skipstop: no folder can hold the kernel; set NUMBA_CACHE_DIR.", file=sys.stderr)
