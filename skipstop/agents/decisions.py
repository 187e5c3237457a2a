"""What an agent is told when it must decide. These types are public: see docs/python.md."""

from typing import NamedTuple


class Option(NamedTuple):
    """A place to wait, with what the passenger can expect of it.

    `wait_s` lasts until the first vehicle that can be caught there leaves, and includes `walk_s`.
    `ride_s` is from then until the destination, through any `changes`. `queue` is how many people
    are there already. `on_map` is false where only a vehicle of an earlier service still calls.
    """

    sub_platform: str
    wait_s: float
    ride_s: float
    changes: int
    queue: int
    walk_s: float
    station: str
    on_map: bool


class Request(NamedTuple):
    """A request stop, as a wagon sees it at the braking point.

    `waiting` counts those who want this wagon, less the room in the wagons that call ahead of it.
    `room` is its own free places, before anybody alights.
    """

    station: str
    direction: str
    time_s: float
    alighting: int
    waiting: int
    room: int


class Departure(NamedTuple):
    """A call that the vehicle could now leave.

    `delay_s` is against the plan, and `headway_s` the time since the vehicle before it left here:
    infinite for the first of the run.
    """

    station: str
    direction: str
    time_s: float
    arrived_s: float
    delay_s: float
    headway_s: float
    alighted: int
    boarded: int
    load: int
