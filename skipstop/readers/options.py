"""The keys that tell a reader how to take an ambiguous file."""

from typing import Literal

from skipstop.readers.toml import Name, Section


class FileOptions(Section):
    """What settles an ambiguous table."""

    sheet: Name | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
