"""Times of day, as seconds after midnight."""

import re

HOUR_S = 3600
DAY_S = 24 * HOUR_S

_CLOCK = re.compile(
    r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)


def parse_clock(text: str) -> float | None:
    """Read `8:05`, `25:10:30` or `8:05 PM`. Anything else, a bare number too, gives None."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or not (match[2] or match[4]):
        return None
    hours, minutes = int(match[1]), int(match[2] or 0)
    seconds = float((match[3] or "0").replace(",", "."))
    if match[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
    if minutes > 59 or seconds >= 60:
        return None
    return hours * HOUR_S + minutes * 60 + seconds


def format_clock(time_s: float) -> str:
    """`07:05`, or `07:05:30` where the seconds matter."""
    minutes, seconds = divmod(round(time_s), 60)
    text = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text
