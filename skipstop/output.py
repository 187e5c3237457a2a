"""Writing files: whole or not at all, never over an input, and safe to open in a spreadsheet."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skipstop.errors import InputError
from skipstop.scenario.names import shield

if TYPE_CHECKING:
    import pandas as pd

MANIFEST = "sweep.json"  # marks a folder as a sweep's
_DECIMALS = 6


class Folder:
    """An output folder. Making one checks, before any work is done, that `names` can be written."""

    def __init__(self, path: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
        self.path = path
        self._inputs = [source for source in inputs if os.path.exists(source)]
        self._check(names)
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"--out: cannot make {path}: {error.strerror}. Choose another."
            ) from None

    def write(self, files: Mapping[str, str | bytes | pd.DataFrame]) -> None:
        """Write all the files under other names, and only then give them their own."""
        self._check(files)
        drafts = {name: self.path / f".{name}.{os.getpid()}.part" for name in files}
        try:
            for name, content in files.items():
                if isinstance(content, str | bytes):
                    drafts[name].write_bytes(
                        content.encode() if isinstance(content, str) else content
                    )
                else:
                    _shielded(content).to_csv(drafts[name], index=False, lineterminator="\n")
            for name, draft in drafts.items():
                draft.replace(self.path / name)
        except OSError as error:
            raise InputError(f"--out: cannot write in {self.path}: {error.strerror}.") from None
        finally:
            for draft in filter(os.path.exists, drafts.values()):
                draft.unlink()

    def create(self, files: Mapping[str, bytes]) -> None:
        """Write files that the user goes on to edit, and so never over other content."""
        for name, content in files.items():
            target = self.path / name
            if os.path.isfile(target) and target.read_bytes() != content:
                raise InputError(f"{target} is there already. Choose another folder, or delete it.")
        self.write(files)

    def _check(self, names: Iterable[str]) -> None:
        for target in (self.path / name for name in names):
            if os.path.isdir(target):
                raise InputError(f"--out: {target} is a folder. Choose another place.")
            if os.path.exists(target) and any(map(target.samefile, self._inputs)):
                raise InputError(f"--out: {target} is one of the inputs. Choose another folder.")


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
