"""Which of a file's names probably mean which stations. It is advice, and never acted upon."""

import re
from difflib import SequenceMatcher
from functools import lru_cache

import numpy as np

from skipstop.readers.names import fold

_LIKELY = 0.6
_MOST_COMPARISONS = 200_000


@lru_cache(maxsize=8)
def likely_pairs(names: tuple[str, ...], stations: tuple[str, ...]) -> dict[str, str]:
    """The best pairs first. A name that suits two stations equally gets neither, and vice versa."""
    names = names[: _MOST_COMPARISONS // max(len(stations), 1)]
    theirs, ours = ([_words(text) for text in each] for each in (names, stations))
    scores = np.array([[_likeness(one, other) for other in ours] for one in theirs])
    found = {}
    while scores.size and (best := scores.max()) >= _LIKELY:
        row, column = np.unravel_index(scores.argmax(), scores.shape)
        rows, columns = scores[:, column] == best, scores[row] == best
        if rows.sum() == columns.sum() == 1:
            found[names[row]] = stations[column]
        scores[rows], scores[:, columns] = 0, 0
    return found


def _words(text: str) -> list[str]:
    return [fold(word) for word in re.split(r"[\s/(),._-]+", text) if word] or [text]


def _likeness(name: list[str], station: list[str]) -> float:
    """From 0 to 1: by spelling, by one's words being among the other's, or as an abbreviation."""
    one, other = "".join(name), "".join(station)
    numbers = [[digits.lstrip("0") for digits in re.findall(r"\d+", t)] for t in (one, other)]
    if all(numbers) and numbers[0] != numbers[1]:
        return 0
    matcher = SequenceMatcher(None, one, other)
    if {*name} <= {*station} or {*station} <= {*name}:
        return 0.75 + matcher.ratio() / 4
    if matcher.real_quick_ratio() > 0.7 and matcher.quick_ratio() > 0.7 and matcher.ratio() > 0.7:
        return matcher.ratio()
    if len(one) < 2 or one[0] != other[0]:
        return 0
    if one == "".join(word[0] for word in station):
        return 0.69
    # Such as `MG Road` or `Govt Ctr`. Any two letters are found in too many names.
    letters = iter(other)
    if len(one) > 2 and all(letter in letters for letter in one):
        return 0.67 if other.startswith(one) else 0.65
    return 0
