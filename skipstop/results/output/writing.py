"""Files that appear whole or not at all, and that are safe to open in a spreadsheet."""

from __future__ import annotations

import errno
import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from skipstop.errors import InputError
from skipstop.readers.names import shield

if TYPE_CHECKING:
    import pandas as pd

Content: TypeAlias = "str | bytes | pd.DataFrame"

_DECIMALS = 6
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Turn the system's refusal to write into an error with the place and the cure."""
    try:
        yield
    except OSError as error:
        cure = "Make room on the disk, or choose" if error.errno in _NO_ROOM else "Choose"
        raise InputError(
            f"--out: cannot write in {folder}: {error.strerror or error}. {cure} another folder."
        ) from None


@contextmanager
def drafted(folder: Path, files: Mapping[str, Content]) -> Iterator[dict[str, Path]]:
    """The files on disk under other names. Those that are not renamed meanwhile are removed.

    Renaming takes no room, so a full disk shows before anything earlier is touched.
    """
    drafts = {name: folder / f".{name}.{os.getpid()}.part" for name in files}
    try:
        with writing_in(folder):
            for name, content in files.items():
                _write(drafts[name], content)
            yield drafts
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _write(path: Path, content: Content) -> None:
    with path.open("wb") as file:
        if isinstance(content, str | bytes):
            file.write(content.encode() if isinstance(content, str) else content)
        else:
            _shielded(content).to_csv(file, index=False, lineterminator="\n")
        file.flush()
        os.fsync(file.fileno())


def _shielded(table: pd.DataFrame) -> pd.DataFrame:
    safe = table.round(_DECIMALS)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        texts = (cell for cell in table[name].unique() if isinstance(cell, str))
        if risky := {text: shield(text) for text in texts if shield(text) != text}:
            safe[name] = table[name].replace(risky)
    return safe.rename(columns=lambda name: shield(str(name)))


def to_json(value: Any) -> str:
    """Strict JSON: a table is a list of rows, and a missing number is null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "columns"):
        return _plain(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
