"""Naming files without the folders of this machine, for what is passed on to others."""

import re
from collections.abc import Iterable, Mapping
from pathlib import PureWindowsPath


def is_local(name: str) -> bool:
    """Whether it says where a file lies on one machine, on whichever system it was written."""
    path = PureWindowsPath(name)
    return bool(path.root) or ".." in path.parts


def tails(name: str) -> list[str]:
    """`a/b/c.csv`, `b/c.csv` and `c.csv`."""
    path = PureWindowsPath(name)
    parts = [part for part in path.parts if part not in (path.anchor, "..")]
    return ["/".join(parts[first:]) for first in range(len(parts))]


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Each local name with as few of its folders as tell it from the others. The rest stay."""
    ends = {name: tails(name) or [name] for name in names}

    def short(name: str) -> str:
        taken = {tail for other, own in ends.items() if other != name for tail in own}
        return next((tail for tail in reversed(ends[name]) if tail not in taken), ends[name][0])

    return {name: short(name) if is_local(name) else name for name in ends}


def renamed(text: str, names: Mapping[str, str]) -> str:
    """The text, with each of these names replaced by its other."""
    if not names:
        return text
    longest_first = sorted(names, key=len, reverse=True)
    return re.sub("|".join(map(re.escape, longest_first)), lambda found: names[found[0]], text)
