"""What a scheme is: for one direction, the patterns of calls that vehicles take in turn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

# Sub-platforms from the front of the platform to its rear.
COLOURS = (
    *("green", "blue", "red", "yellow", "purple", "orange"),
    *("teal", "pink", "brown", "grey", "lime", "navy"),
)


def colour(berth: int) -> str:
    return COLOURS[berth] if berth < len(COLOURS) else f"berth {berth + 1}"


def berth_of(name: str) -> int:
    return COLOURS.index(name) if name in COLOURS else int(name.split()[1]) - 1


@dataclass(frozen=True)
class Way:
    """One direction of the line, or of an itinerary, as a scheme sees it.

    `stations` are names in the order of travel, and `usage` their trips in and out.
    """

    direction: str
    stations: Sequence[str]
    usage: Sequence[float]
    consist_wagons: int


@dataclass(frozen=True)
class Pattern:
    """One vehicle's trip. `calls` index `Way.stations`; both ends are always called at.

    `berths` gives each call its sub-platform, 0 being the foremost; without it the vehicle stops at
    the front and passengers form one queue. With `on_request`, a call is made only if somebody
    needs it, at the foremost berth that is free.
    """

    calls: Sequence[int]
    wagons: int = 1
    berths: Sequence[int] | None = None
    on_request: bool = False


class Scheme(Protocol):
    """A way of running the wagons. Its `name` labels it in every table."""

    @property
    def name(self) -> str: ...

    def patterns(self, way: Way) -> Sequence[Pattern]:
        """The patterns that leave the first station one after another, over and over."""
        ...
