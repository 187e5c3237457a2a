"""One direction's trips in turn, each with the chance that it will meet."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from skipstop.schedules.dwell import Dwelling
from skipstop.schedules.timetable import Timetable, Trip


class Supply:
    """`next` is the trip that is next to be announced."""

    def __init__(
        self,
        timetable: Timetable,
        direction: int,
        dwelling: Dwelling,
        dwell_rng: np.random.Generator,
        running_rng: np.random.Generator,
    ) -> None:
        self._timetable, self._direction, self._dwelling = timetable, direction, dwelling
        self._dwell_rng, self._running_rng = dwell_rng, running_rng
        self._trips: Iterator[Trip] | None = None
        self._taken = 0
        self.next = self._fetch()

    def take(self) -> Trip:
        """Chance is drawn now, so that it does not depend on the order in which calls happen."""
        trip, self.next = self.next, self._fetch()
        assert trip is not None
        trip.luck = self._dwelling.luck(self._dwell_rng, len(trip.course.stations))
        trip.scores = self._running_rng.standard_normal(len(trip.course.run_s)).tolist()
        return trip

    def _fetch(self) -> Trip | None:
        if self._trips is None:
            self._trips = islice(self._timetable.trips(self._direction), self._taken, None)
        self._taken += 1
        return next(self._trips, None)

    def __getstate__(self) -> dict[str, Any]:
        """An endless iterator cannot be copied, so the copy finds its place anew."""
        return vars(self) | {"_trips": None}
