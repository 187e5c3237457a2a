"""The changes on foot that a feed lists."""

import math
from typing import NamedTuple

from skipstop.errors import InputError
from skipstop.readers.gtfs.feed import Feed

# Recommended, timed, and with a least time. The other types forbid a change, or keep riders seated.
_ON_FOOT = (0, 1, 2)


class Transfer(NamedTuple):
    """`seconds` is NaN where the feed gives no time."""

    from_id: str
    to_id: str
    seconds: float


def read_transfers(feed: Feed) -> list[Transfer]:
    """An import can do without them, so a file that cannot be read gives only a warning."""
    try:
        return _read(feed)
    except InputError as error:
        feed.warnings.append(f"{error} Until then, the file is left out.")
        return []


def _read(feed: Feed) -> list[Transfer]:
    optional = ["from_stop_id", "to_stop_id", "min_transfer_time"]
    columns = feed.table("transfers.txt", ["transfer_type"], optional)
    if not columns.keys() >= set(optional[:2]):
        return []
    kinds = columns["transfer_type"].numbers(blank=0).tolist()
    times_s = [math.nan] * len(kinds)
    if "min_transfer_time" in columns:
        times_s = columns["min_transfer_time"].numbers(blank=math.nan).tolist()
    from_ids, to_ids = (columns[name].raw() for name in optional[:2])
    rows = zip(kinds, from_ids, to_ids, times_s, strict=True)
    return [Transfer(here, there, s) for kind, here, there, s in rows if kind in _ON_FOOT]
