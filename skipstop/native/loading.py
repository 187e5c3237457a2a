"""Calling a kernel as machine code, and keeping that code between processes."""

import ctypes
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding as llvm

_HERE = Path(__file__).parent
_SYMBOL = "skipstop_kernel"
_DIGEST_BYTES = 32

Kernel = Callable[[], int]
_Kinds = tuple[tuple[np.dtype[Any], int], ...]


def bound(module: str, *arrays: np.ndarray) -> Kernel:
    """The `main` of a module such as "track.kernel.motion", on these arrays."""
    assert all(each.flags.c_contiguous and each.flags.writeable for each in arrays)
    function = _function(module, tuple((each.dtype, each.ndim) for each in arrays))
    words = [word for each in arrays for word in (each.ctypes.data, *each.shape, 0, 0)[:4]]
    call: Any = partial(function, (ctypes.c_void_p * len(words))(*words))
    call.arrays = arrays  # which must outlive it
    return call  # type: ignore[no-any-return]


@cache
def _function(module: str, kinds: _Kinds) -> Callable[..., int]:
    file = f"{module}-{_fingerprint(module, kinds)}.bin"
    code = _stored(file)
    if code is None:
        said = f"Compiling the {module.rpartition('.')[2]} kernel. This happens once."
        print(said, file=sys.stderr, flush=True)
        compiling = import_module("skipstop.native.compiling")
        main = import_module(f"skipstop.{module}").main
        code = _machine().emit_object(compiling.as_module(main, kinds, _SYMBOL))
        _store(file, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    function: Any = ctypes.PYFUNCTYPE(ctypes.c_int64)(engine.get_function_address(_SYMBOL))
    function.argtypes = None  # checking them would make a call four times as dear
    function.engine = engine  # which owns the code
    return function  # type: ignore[no-any-return]


def _machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=3, jit=True)


def _processor() -> tuple[str, str]:
    """Its name and its features, where LLVM can tell them."""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def _fingerprint(module: str, kinds: _Kinds) -> str:
    """Of all that the code depends on, since computers may share a folder."""
    kernel = _HERE.parent.joinpath(*module.split(".")).parent
    sources = [_HERE / "compiling.py", kernel.parent / "records.py", *sorted(kernel.glob("*.py"))]
    setting = repr((kinds, llvmlite.__version__, llvm.get_process_triple(), _processor()))
    parts = (setting.encode(), *(source.read_bytes() for source in sources))
    return hashlib.sha256(b"".join(parts)).hexdigest()[:20]


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _HERE / "__pycache__"
    with suppress(RuntimeError):  # a user may have no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "skipstop"


def _stored(file: str) -> bytes | None:
    """Damaged code would crash the process, so a file begins with the digest of the rest."""
    for folder in _folders():
        with suppress(OSError):
            data = (folder / file).read_bytes()
            if hashlib.sha256(data[_DIGEST_BYTES:]).digest() == data[:_DIGEST_BYTES]:
                return data[_DIGEST_BYTES:]
    return None


def _store(file: str, code: bytes) -> None:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                (Path(scratch) / file).write_bytes(hashlib.sha256(code).digest() + code)
                (Path(scratch) / file).replace(folder / file)
            return
    print("skipstop: no folder can hold the kernel; set NUMBA_CACHE_DIR.", file=sys.stderr)
