"""An output folder, in which skipstop replaces its own earlier results and nothing else."""

import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from skipstop.errors import InputError
from skipstop.results.output import ownership
from skipstop.results.output.ownership import RECORD
from skipstop.results.output.writing import Content, drafted, writing_in

MANIFEST = "sweep.json"  # marks a folder as a sweep's


class Folder:
    """Making one checks, before any work is done, that `names` can be written.

    A sweep's runs may have taken days, so only a sweep may write in a sweep's folder.
    """

    def __init__(
        self, path: Path, names: Iterable[str], inputs: Iterable[Path] = (), sweep: bool = False
    ) -> None:
        self.path = path
        self._inputs = [source for source in inputs if os.path.exists(source)]
        if not sweep and holds_sweep(path):
            raise InputError(f"--out: {path} holds a sweep. Choose another folder.")
        self._earlier_output(list(names))
        _make_writable(path)

    def write(self, files: Mapping[str, Content], keep: Collection[str] = ()) -> None:
        """Replace all earlier output by `files`, except what is an input or is named in `keep`."""
        earlier = self._earlier_output(files)
        kept = {
            name: digest
            for name, digest in earlier.items()
            if name not in files and (name in keep or self._is_input(name))
        }
        with drafted(self.path, files) as drafts:
            new = {name: ownership.digest(draft) for name, draft in drafts.items()}
            # After a crash on the way, both the old files and the new ones must still be ours.
            records = {"both": ownership.record(earlier, new), "new": ownership.record(kept, new)}
            with drafted(self.path, records) as record:
                record["both"].replace(self.path / RECORD)
                for name in earlier.keys() - new.keys() - kept.keys():
                    (self.path / name).unlink(missing_ok=True)
                for name, draft in drafts.items():
                    draft.replace(self.path / name)
                record["new"].replace(self.path / RECORD)

    def _earlier_output(self, names: Collection[str]) -> dict[str, str]:
        """Skipstop's own files with their digests. Refuses if any other has one of these names."""
        with writing_in(self.path):
            own = ownership.own_files(self.path, names)
        for name in names:
            target = self.path / name
            if os.path.isdir(target):
                raise InputError(f"--out: {target} is a folder. Choose another place.")
            if self._is_input(name):
                raise InputError(f"--out: {target} is one of the inputs. Choose another folder.")
            if os.path.lexists(target) and name not in own:
                raise InputError(
                    f"--out: {target} would be overwritten, and skipstop did not write it, or it "
                    "has been edited since. Choose another folder, or move the file away."
                )
        return own

    def _is_input(self, name: str) -> bool:
        target = self.path / name
        return os.path.exists(target) and any(
            os.path.exists(source) and target.samefile(source) for source in self._inputs
        )


def holds_sweep(path: Path) -> bool:
    """Whether the folder's `sweep.json` is skipstop's, even a damaged one beside its journal."""
    described = ownership.json_keys(path / MANIFEST) >= {"format", "fingerprint", "vary"}
    return described or all(os.path.isfile(path / name) for name in (MANIFEST, "journal.jsonl"))


def create(path: Path, files: Mapping[str, bytes]) -> None:
    """Write files that the user goes on to edit, and so never over other content."""
    _make_writable(path)
    with drafted(path, files) as drafts:
        for name, content in files.items():
            target = path / name
            same = os.path.isfile(target) and target.read_bytes() == content
            if os.path.lexists(target) and not same:
                raise InputError(f"{target} is there already. Choose another folder, or delete it.")
        for name, draft in drafts.items():
            draft.replace(path / name)


def _make_writable(path: Path) -> None:
    """Only writing tells: permissions say nothing of a read-only mount or a full disk."""
    if os.path.lexists(path) and not os.path.isdir(path):
        raise InputError(f"--out: {path} is not a folder. Choose another place.")
    with writing_in(path):
        path.mkdir(parents=True, exist_ok=True)
    with drafted(path, {"probe": "probe"}):
        pass
