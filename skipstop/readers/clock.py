"""Times of day, as seconds after midnight."""

import re
from typing import Any, TypeVar

T = TypeVar("T", int, float)

HOUR_S = 3600
DAY_S = 24 * HOUR_S
SMALL_HOURS_S = 4 * HOUR_S  # operators count the time until then to the day before
_NIGHT_S = 3 * HOUR_S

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


def following(earlier_s: float, time_s: T) -> T:
    """A time that is written after another, counted on past 24:00 if the clock has restarted."""
    into_small_hours = time_s < SMALL_HOURS_S <= earlier_s < DAY_S
    restarted = into_small_hours or earlier_s - time_s > DAY_S / 2
    return time_s + DAY_S * restarted


def day_shift_s(first_s: Any, last_s: Any, start_s: int, end_s: int) -> Any:
    """The whole days to add to something that lasts from `first_s` to `last_s`, or to arrays.

    What is over before the run starts belongs to the next day if it is nearer to the run there,
    and no more than `_NIGHT_S` after its end.
    """
    shift_s = (start_s - first_s) // DAY_S * (first_s < start_s) * DAY_S
    before_s, after_s = start_s - last_s - shift_s, first_s + shift_s + DAY_S - end_s
    is_over = (before_s >= 0) & (first_s + shift_s < start_s)
    return shift_s + DAY_S * (is_over & (after_s < before_s) & (after_s < _NIGHT_S))
