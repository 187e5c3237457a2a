"""Cells that hold times of day and dates."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from skipstop.readers import limits
from skipstop.readers.clock import DAY_S, HOUR_S, parse_clock
from skipstop.readers.tables.column import Column

_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\.?)?"
_ZONE = r"(?:\s*(?:Z|UTC|[+-]\d\d(?::?\d\d)?))?"
_DATED = re.compile(rf"(?:(\S.{{5,30}}?)(?:T|,?\s+))?({_TIME}){_ZONE}", re.IGNORECASE)
_HOUR = re.compile(r"(\d{1,3})(?:[.,]0+)?", re.ASCII)
_RANGE = re.compile(r"(.{1,11}?)\s*(?:-|\u2013|to)\s*(.{1,11})")
_DATE_FORMS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y"),
)


@dataclass(frozen=True)
class Times:
    """For each row: a moment or the start of an interval, the interval's length, and its date."""

    start_s: np.ndarray
    span_s: np.ndarray
    dates: Column


def read_times(column: Column, blank: float | None = None) -> Times:
    """A whole number is that hour, `8:00-8:15` an interval, and a clock time a moment."""
    starts, spans, date_codes = [], [], []
    dates: dict[str, int] = {}
    for cell in column.cells:
        parsed = (blank, 0, "") if blank is not None and not cell else _parse(cell)
        if parsed is None:
            column.refuse_cell(cell, "is not a time. Write an hour such as 8, or a time as 8:05.")
        starts.append(parsed[0])
        spans.append(parsed[1])
        date_codes.append(dates.setdefault(parsed[2], len(dates)))
    codes = np.array(date_codes, np.int32)[column.codes]
    return Times(
        np.array(starts, float)[column.codes],
        np.array(spans, float)[column.codes],
        Column(column.sheet, column.header, list(dates), codes, column.row_numbers),
    )


def _parse(cell: str) -> tuple[float, float, str] | None:
    if (hour := _HOUR.fullmatch(cell)) and int(hour[1]) < 48:
        return int(hour[1]) * HOUR_S, HOUR_S, ""
    if (moment := parse_clock(cell)) is not None:
        if moment > limits.DURATION_H * HOUR_S:
            return None
        return moment, 0 if re.search(r"\d[:h]\d", cell) else HOUR_S, ""
    if not cell[:4].isdigit() and (ends := _RANGE.fullmatch(cell)):  # a year starts no range
        first, last = _parse(ends[1]), _parse(ends[2])
        if first and last and not first[2] and not last[2]:
            # 8:00-8:59 and 8:00:00-8:59:59 both mean the whole hour.
            up_to = last[0] + (1 if last[0] % 60 == 59 else 60 if last[0] % 300 == 240 else 0)
            return first[0], (up_to - first[0]) % DAY_S or HOUR_S, ""
    dated = _DATED.fullmatch(cell)
    if dated and (moment := parse_clock(dated[2])) is not None:
        return moment, 0, dated[1] or ""
    return None


def readings(text: str) -> set[datetime.date]:
    """Every date that `text` may mean: two for 06/08/2025, none for `Weekday`."""
    dated = _DATED.fullmatch(text)
    day = dated[1] if dated and dated[1] else text
    found = set()
    for form in _DATE_FORMS if len(day) >= 6 else ():
        try:
            found.add(datetime.datetime.strptime(day, form).date())
        except ValueError:
            continue
    return found
