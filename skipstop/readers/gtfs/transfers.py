"""The changes on foot that a feed lists."""

import math
from typing import NamedTuple

from skipstop.readers.gtfs.feed import Feed

# Recommended, timed, and with a least time. The other types forbid a change, or keep riders seated.
_ON_FOOT = ("", "0", "1", "2")


class Transfer(NamedTuple):
    """`seconds` is NaN where the feed gives no time."""

    from_id: str
    to_id: str
    seconds: float


def read_transfers(feed: Feed) -> list[Transfer]:
    names = ["from_stop_id", "to_stop_id", "transfer_type", "min_transfer_time"]
    columns = feed.table("transfers.txt", [], names)
    if not columns.keys() >= set(names[:2]):
        return []
    from_ids, to_ids = (columns[name].raw() for name in names[:2])
    kinds = columns[names[2]].raw() if names[2] in columns else [""] * len(from_ids)
    times_s = [math.nan] * len(from_ids)
    if names[3] in columns:
        times_s = columns[names[3]].numbers(math.nan).tolist()
    rows = zip(kinds, from_ids, to_ids, times_s, strict=True)
    return [Transfer(here, there, s) for kind, here, there, s in rows if kind in _ON_FOOT]
