"""One direction's trips in turn, each with the chance that it will meet."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from skipstop.schedules.dwell import MEDIAN_LUCK
from skipstop.schedules.timetable import Timetable, Trip


class Supply:
    """`next` is the trip that is next to be announced. Without a generator, there is no chance."""

    def __init__(
        self,
        timetable: Timetable,
        direction: int,
        dwell_rng: np.random.Generator | None,
        running_rng: np.random.Generator | None,
    ) -> None:
        self._timetable, self._direction = timetable, direction
        self._dwell_rng, self._running_rng = dwell_rng, running_rng
        self._trips: Iterator[Trip] | None = None
        self._taken = 0
        self.next = self._fetch()

    def take(self) -> Trip:
        """Chance is drawn now, so that it does not depend on the order in which calls happen."""
        trip, self.next = self.next, self._fetch()
        assert trip is not None
        calls, trip.turn = len(trip.course.stations), self._taken
        dwell, running = self._dwell_rng, self._running_rng
        trip.luck = dwell.random(calls).tolist() if dwell else [MEDIAN_LUCK] * calls
        trip.scores = running.standard_normal(calls - 1).tolist() if running else [0.0] * calls
        return trip

    def _fetch(self) -> Trip | None:
        if self._trips is None:
            self._trips = islice(self._timetable.trips(self._direction), self._taken, None)
        self._taken += 1
        return next(self._trips, None)

    def __getstate__(self) -> dict[str, Any]:
        """An endless iterator cannot be copied, so the copy finds its place anew."""
        return vars(self) | {"_trips": None}
