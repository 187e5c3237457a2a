"""Physics on arrays: motion, signalling and energy. Nothing here knows a passenger."""

from skipstop.track.records import DECIDE, DOCKED, ENTERED, MERGED, MID_LINE
from skipstop.track.track import Track

__all__ = ["DECIDE", "DOCKED", "ENTERED", "MERGED", "MID_LINE", "Track"]
