"""The records that Python and the crowd's kernel share."""

from typing import NamedTuple

import numpy as np

from skipstop.native.record import record

NONE = -1
DESK = 0  # the row of the ticket that is passing between the kernel and Python

UNUSED, WALKING, WAITING, RIDING = range(4)
# What the kernel may be asked: each is a function of `kernel/crowd.py`.
ADMIT, ALIGHT, BOARD, COUNT, TAKE, DROP, QUEUE, WALK, SEAT = range(9)
# Its answer is a count, or one of these. The last three leave somebody's ticket on the desk.
NEEDS_ROOM, ENTERED, WALKED, ALIGHTED = range(-4, 0)

# Reading these from memory is most of the kernel's work, so they are kept small.
_SMALL = "i4"

TICKET = record(
    "queued_s ready_s",  # as a `Passenger` has them
    "number destination leg_end"
    " has_agent"
    " at"  # the node that it is at or walking to, its queue, or its vehicle's row
    " state next"
    " call",  # at which it boarded, while it rides
    _SMALL,
)

# Tickets in order, each naming the `next`. `turn` tells which of two chains was begun first.
CHAIN = record("", "first last count turn", _SMALL)

WALKER = record("there_s", "turn ticket", _SMALL)

# Walk to `hall`; or, without one, wait in a queue. Lots are drawn `among` this and the next signs.
SIGN = record("walk_s", "hall queue leg_end among", _SMALL)

REQUEST = record("time_s", "task first second third fourth fifth")

TALLY = record(
    "",
    "entered walking turns"
    " unused"  # the first of the tickets that are free
    " alighted boarded_uncounted"  # since Python last asked
    " ignores_signs",
)


class Tables(NamedTuple):
    """The tickets, and where they are."""

    request: np.ndarray
    tally: np.ndarray
    tickets: np.ndarray
    walkers: np.ndarray  # a heap
    queues: np.ndarray
    aboard: np.ndarray  # by a vehicle's row, and the place at which they get off
    serves: np.ndarray  # rows of whether a vehicle goes to each place
    signs: np.ndarray
    sign_for: np.ndarray  # by node and destination
    place_of_hall: np.ndarray
    lots: np.ndarray
    lots_used: np.ndarray


class Coming(NamedTuple):
    """People in the order in which they pass the gates."""

    admitted_s: np.ndarray
    number: np.ndarray
    node: np.ndarray
    destination: np.ndarray


class Pages(NamedTuple):
    """Those of the `Logbook.arrays` that the kernel keeps or reads."""

    written: np.ndarray
    first_call: np.ndarray
    last_call: np.ndarray
    transfers: np.ndarray
    ride_s: np.ndarray
    arrived_s: np.ndarray
    removed: np.ndarray
    arrivals: np.ndarray
    legs: np.ndarray
    departures_s: np.ndarray
