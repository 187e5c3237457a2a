"""Names as people spell them, and as spreadsheets would misread them."""

import unicodedata

# Letters that Unicode does not decompose into a base and an accent.
_PLAIN = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_ACCENTS = range(0x300, 0x370)
_TOTALS = {
    *("total", "totals", "grandtotal", "sum", "all", "entries", "exits", "allstations"),
    *("gesamt", "summe", "insgesamt", "gesamtergebnis", "totale", "totaal", "razem"),
    *("итого", "всего", "общо", "合計", "合计", "总计", "総計"),
}
# As in `Row Total` and `Ash Ergebnis`, which pivot tables write.
_TOTAL_WORDS = {"total", "totals", "subtotal", "totale", "totaal", "gesamt", "ergebnis", "итог"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def fold(name: str) -> str:
    """`name` without its case, accents, spacing and punctuation."""
    letters = unicodedata.normalize("NFKD", name).casefold().translate(_PLAIN)
    kept = (c for c in letters if unicodedata.category(c)[0] in "LNM" and ord(c) not in _ACCENTS)
    return "".join(kept) or name.strip()


def is_total(name: str) -> bool:
    words = name.replace("_", " ").split() or [""]
    return fold(name) in _TOTALS or bool({fold(words[0]), fold(words[-1])} & _TOTAL_WORDS)


def tidy(name: str) -> str:
    """`name` with single spaces and composed accents."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def shield(text: str) -> str:
    """Keep a spreadsheet from taking `text` for a formula. Reading a table undoes this."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unshield(text: str) -> str:
    shielded = text.startswith("'") and text.lstrip("'").startswith(_FORMULA_STARTS)
    return text[1:] if shielded else text
