"""From a function of arrays to machine code that needs neither Numba nor Python."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding as llvm
from numba import types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])
Kind = tuple[np.dtype[Any], int]  # of an array: its items, and its dimensions

_SIGNATURE = types.int64(types.voidptr)


def compiled(function: F) -> F:
    """Compile a part of a kernel. It allocates nothing, so it needs no reference counts."""
    return cast("F", numba.njit(error_model="numpy", _nrt=False, forceinline=True)(function))


def as_module(function: Callable[..., int], kinds: Sequence[Kind], symbol: str) -> llvm.ModuleRef:
    """Its function `symbol` takes a table: the address and three sizes of each array."""
    unpack, shape = _unpacker(kinds), (len(kinds), 4)

    def call(table: Any) -> int:
        return function(unpack(numba.carray(table, shape, np.intp)))

    made = numba.cfunc(_SIGNATURE, error_model="numpy")(call)
    module = llvm.parse_assembly(made.inspect_llvm())
    for part in module.functions:
        if part.name == made.native_name:
            part.name = symbol
        elif not part.is_declaration:
            part.linkage = "internal"
    # Linking leaves out the unused parts, which refer to Numba's own library.
    pruned = llvm.parse_assembly("")
    pruned.triple, pruned.data_layout = module.triple, module.data_layout
    pruned.link_in(module)
    return pruned


def _unpacker(kinds: Sequence[Kind]) -> Callable[[Any], tuple[np.ndarray, ...]]:
    """Compiled code cannot loop over arrays of different types, so each has its own function."""
    if not kinds:
        return _inlined(lambda table: ())
    *earlier, (dtype, dimensions) = kinds
    unpack_earlier, at = _unpacker(earlier), len(earlier)

    def unpack(table: Any) -> tuple[np.ndarray, ...]:
        shape = table[at, 1], table[at, 2], table[at, 3]
        array = numba.carray(_pointer(table[at, 0]), shape[:dimensions], dtype)
        return unpack_earlier(table) + (array,)  # noqa: RUF005

    return _inlined(unpack)


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(typing: Any, address: Any = None) -> Any:
    """In compiled code: the pointer to an address, which is its one argument there."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), build


def _inlined(function: F) -> F:
    """Numba returns arrays only with reference counts. These own nothing, so the counts vanish."""
    return cast("F", numba.njit(forceinline=True)(function))
