"""Letting the drawn passengers into the stations."""

import math
from array import array
from bisect import bisect_right

import mesa
import numpy as np

from skipstop.agents.adviser import Adviser
from skipstop.agents.concourse import Concourse
from skipstop.agents.logbook import Logbook, packed
from skipstop.agents.passenger import Passenger
from skipstop.readers.clock import HOUR_S
from skipstop.scenario import Scenario
from skipstop.scenario.demand import People
from skipstop.scenario.journeys import gates


class Entrance:
    """Passengers become agents of class `kind` in batches, just before the next event.

    A choice depends only on what events change, so it equals one made at the moment of entry.
    """

    def __init__(
        self,
        model: mesa.Model,
        kind: type[Passenger],
        concourse: Concourse[Passenger],
        adviser: Adviser,
        logbook: Logbook,
    ) -> None:
        self._adviser, self._gates = adviser, gates(concourse.network)
        self._model, self._kind, self._concourse, self._logbook = model, kind, concourse, logbook
        self._times_s = array("d")
        self._columns: list[array[int]] = []
        self._admitted, self._next_s = 0, math.inf

    def expect(self, counted: People, uncounted: People, scenario: Scenario) -> None:
        """Line up the run's people in the order in which they will pass the gates."""
        people = People.joined([counted, uncounted])
        admitted_s, gates_s = _admission_times(scenario, people)
        self._logbook.gates_s = gates_s[: len(counted)]
        order = np.argsort(admitted_s, kind="stable")
        numbers = np.roll(np.arange(len(people), dtype=np.int32), -len(uncounted))
        self._times_s, self._next_s = packed(admitted_s[order]), -math.inf
        nodes = np.array(self._gates, np.int16)[people.origin]
        self._columns = [packed(each[order]) for each in (numbers, nodes, people.destination)]

    def admit_until(self, time_s: float) -> None:
        """Those who come from the street, and among them any who walk from another line."""
        concourse = self._concourse
        while concourse.next_walker_s <= time_s:
            self._admit_drawn(concourse.next_walker_s)
            walker, hall, there_s = concourse.next_walker()
            walker.end_walk(hall, concourse.network.place_of_hall[hall], there_s)
        if time_s >= self._next_s:
            self._admit_drawn(time_s)
            if concourse.next_walker_s <= time_s:
                self.admit_until(time_s)

    def _admit_drawn(self, time_s: float) -> None:
        if time_s < self._next_s:
            return
        adviser = self._adviser
        kind, model, concourse, logbook = self._kind, self._model, self._concourse, self._logbook
        times_s, (numbers, origins, destinations) = self._times_s, self._columns
        first, self._admitted = self._admitted, bisect_right(times_s, time_s, self._admitted)
        for i in range(first, self._admitted):
            passenger = kind(model, concourse, adviser, logbook, numbers[i], destinations[i])
            passenger.wait_at(origins[i], times_s[i])
        self._next_s = times_s[self._admitted] if self._admitted < len(times_s) else math.inf

    def admit_one_more(self, origin: int, destination: int, now_s: float) -> Passenger:
        """Somebody who is not in the demand."""
        number = self._logbook.add_passenger(origin, destination, now_s)
        passenger = self._kind(
            self._model, self._concourse, self._adviser, self._logbook, number, destination
        )
        passenger.wait_at(self._gates[origin], now_s)
        return passenger


def _admission_times(scenario: Scenario, people: People) -> tuple[np.ndarray, np.ndarray]:
    """When each passenger passes the gates, which an entry limit opens at even intervals.

    Also how long each was held by a limit that never lifts.
    """
    admitted_s, gates_s = people.entered_s.copy(), np.zeros(len(people))
    for limit in sorted(scenario.settings.entry_limit, key=lambda limit: limit.from_s or 0):
        from_s, to_s = limit.from_s or -math.inf, limit.to_s or math.inf
        here = people.origin == scenario.network.find(limit.station, "entry_limit")
        held = np.flatnonzero(here & (admitted_s >= from_s) & (admitted_s < to_s))
        held = held[np.argsort(admitted_s[held], kind="stable")]
        turns_s = np.arange(len(held)) * HOUR_S / limit.passengers_per_hour
        passed_s = np.maximum.accumulate(admitted_s[held] - turns_s) + turns_s
        admitted_s[held] = np.maximum(np.minimum(passed_s, to_s), admitted_s[held])
        if limit.to_s is None:
            gates_s[held] = admitted_s[held] - people.entered_s[held]
    return admitted_s, gates_s
