"""From a function of arrays to machine code that needs neither Numba nor Python."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding as llvm
from numba import types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])
Kind = tuple[np.dtype[Any], int]  # of an array: its items, and its dimensions

_SIGNATURE = types.int64(types.CPointer(types.intp))


def compiled(function: F) -> F:
    """Compile a part of a kernel. It allocates nothing, so it needs no reference counts.

    Python never calls a part, and the means to do so would take as long to compile as the part.
    """
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compile_it = numba.njit(error_model="numpy", _nrt=False, forceinline=True, **unwrapped)
    return cast("F", compile_it(function))


def as_module(function: Callable[..., int], kinds: Sequence[Kind], symbol: str) -> llvm.ModuleRef:
    """Its function `symbol` takes a table: the address and three sizes of each array."""
    unpack = _unpacker(kinds)

    def call(table: Any) -> int:
        return function(unpack(table))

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


def _unpacker(kinds: Sequence[Kind]) -> Any:
    """A function for compiled code: from the table, to a tuple of arrays that own nothing."""
    arrays = [types.Array(numba.from_dtype(dtype), dimensions, "C") for dtype, dimensions in kinds]

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = partial(context.get_constant, types.intp)
        made = []
        for at, (array, (dtype, dimensions)) in enumerate(zip(arrays, kinds, strict=True)):
            places = (builder.gep(arguments[0], [word(4 * at + i)]) for i in range(dimensions + 1))
            address, *shape = map(builder.load, places)
            strides = [*accumulate(shape[:0:-1], builder.mul, initial=word(dtype.itemsize))][::-1]
            view = context.make_array(array)(context, builder)
            data = builder.inttoptr(address, view.data.type)
            context.populate_array(
                view, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
            )
            made.append(view._getvalue())
        return context.make_tuple(builder, signature.return_type, made)

    return intrinsic(lambda typing, table: (types.Tuple(arrays)(table), build))
