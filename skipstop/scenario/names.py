"""Matching names that people spell in different ways."""

import unicodedata

# Letters that Unicode does not decompose into a base and an accent.
_PLAIN = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_ACCENTS = range(0x300, 0x370)


def fold(name: str) -> str:
    """`name` without its case, accents, spacing and punctuation."""
    letters = unicodedata.normalize("NFKD", name).casefold().translate(_PLAIN)
    kept = (c for c in letters if unicodedata.category(c)[0] in "LNM" and ord(c) not in _ACCENTS)
    return "".join(kept) or name.strip()


def tidy(name: str) -> str:
    """`name` with single spaces and composed accents."""
    return unicodedata.normalize("NFC", " ".join(name.split()))
