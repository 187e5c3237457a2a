"""The errors that users are meant to see, and their warnings."""

import logging
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user wrote cannot be used. The message names the place and the cure."""


class RunError(RuntimeError):
    """A run, or the machine that had it, failed."""


def warn(warnings: Iterable[str]) -> None:
    """Send warnings to the `skipstop` logger, which by default prints them on standard error."""
    for warning in dict.fromkeys(warnings):
        logging.getLogger("skipstop").warning(warning)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`, or lists the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[near[0]]}'?"
    return f"Choose from: {listed(by_folded.values(), most=20)}."


def listed(words: Iterable[str], most: int = 5) -> str:
    """The first few of `words`, and how many more there are."""
    every = list(words)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more
