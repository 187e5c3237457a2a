"""Standard output and error on a console that lacks characters, or a disk that lacks room."""

import codecs
import os
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from skipstop.errors import InputError

_SPELLED = "skipstop-spelled"
_SIGNS = {"−": "-", "–": "-", "—": "-", "±": "+/-", "≈": "~", "×": "x", "≤": "<=", "≥": ">="}
_MARKS = {"‰": " per mille", "·": "-", "→": "->", "’": "'", "“": '"', "”": '"'}
_LETTERS = {"ł": "l", "Ł": "L", "ø": "o", "Ø": "O", "đ": "d", "ı": "i", "ß": "ss"}
_PLAIN = _SIGNS | _MARKS | _LETTERS


def _spell(error: UnicodeError) -> tuple[str, int]:
    """The nearest ASCII for what an encoding lacks. A `?` for a minus would hide the sign."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(map(_ascii, lacking)), error.end


def _ascii(character: str) -> str:
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _PLAIN.get(character) or unaccented or "?"


codecs.register_error(_SPELLED, _spell)


def as_shown(text: str) -> str:
    """`text` as standard output will have it, which a table must know to stay aligned."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELLED).decode(encoding)


class _Patient:
    """A stream that keeps its failure for later, so that the command still stores its results."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        self._attempt(lambda: self.stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self.stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def _attempt(self, act: Callable[[], object]) -> None:
        try:
            act()
        except OSError as error:
            self.failure = self.failure or error
            # Or Python would fail again at exit, on what is left in the buffer.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.stream.fileno())


@contextmanager
def guarded() -> Iterator[None]:
    """Spell out what the console lacks, and report at the end what could not be printed."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_SPELLED)
    out, err = _Patient(sys.stdout), _Patient(sys.stderr)
    sys.stdout, sys.stderr = out, err
    try:
        yield
    finally:
        sys.stdout, sys.stderr = out.stream, err.stream
        _finish(out, "standard output")
        _finish(err, "standard error")


def _finish(stream: _Patient, name: str) -> None:
    stream.flush()
    if isinstance(stream.failure, BrokenPipeError):
        sys.exit(1)  # the reader, such as `head`, has had enough
    if stream.failure:
        raise InputError(
            f"cannot write to {name}: {stream.failure.strerror}. Make room on the disk, or send "
            "it elsewhere."
        )
