"""What an agent is told when it must decide. These types are public: see docs/python.md."""

from typing import NamedTuple


class Option(NamedTuple):
    """A place to wait, with what the passenger can expect of it.

    `wait_s` lasts until the first vehicle that can be caught there leaves, and includes `walk_s`.
    `ride_s` is from then until the destination, through any `changes`. `queue` is how many people
    are there already. `is_usual` marks the route with the fewest changes, on which one boards the
    first vehicle that will do; any other is by one kind of vehicle. `on_map` is false where only
    the board shows the place, and `is_timed` true where the times allow for overtaking.
    """

    sub_platform: str
    wait_s: float
    ride_s: float
    changes: int
    queue: int
    walk_s: float
    station: str
    is_usual: bool
    on_map: bool
    is_timed: bool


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
