"""Letting the drawn passengers into the stations."""

import math
from bisect import bisect_right

import mesa
import numpy as np

from skipstop.agents.logbook import Logbook
from skipstop.agents.passenger import Passenger
from skipstop.agents.world import World
from skipstop.readers.clock import HOUR_S
from skipstop.scenario.demand import People
from skipstop.scenario.line import Line
from skipstop.scenario.settings import Settings


class Entrance:
    """Passengers become agents in batches, just before the next event.

    A choice depends only on what events change, so it equals one made at the moment of entry.
    """

    def __init__(self, model: mesa.Model, world: World, people: People) -> None:
        self._model, self._world = model, world
        admitted_s = _admission_times(
            world.settings, world.service.scenario.line, people, world.logbook
        )
        order = np.argsort(admitted_s, kind="stable")
        self._times_s = admitted_s[order].data
        self._columns = (order.data, people.origin[order].data, people.destination[order].data)
        self._admitted = 0
        self._next_s = -math.inf

    def admit_until(self, time_s: float) -> None:
        if time_s < self._next_s:
            return
        model, world, times_s = self._model, self._world, self._times_s
        numbers, origins, destinations = self._columns
        first, self._admitted = self._admitted, bisect_right(times_s, time_s, self._admitted)
        for i in range(first, self._admitted):
            Passenger(model, world, numbers[i], destinations[i]).wait_at(origins[i], times_s[i])
        self._next_s = times_s[self._admitted] if self._admitted < len(times_s) else math.inf


def _admission_times(
    settings: Settings, line: Line, people: People, logbook: Logbook
) -> np.ndarray:
    """When each passenger passes the gates, which an entry limit opens at even intervals."""
    admitted_s = people.entered_s.copy()
    for limit in sorted(settings.entry_limit, key=lambda limit: limit.from_s or 0):
        from_s, to_s = limit.from_s or -math.inf, limit.to_s or math.inf
        here = people.origin == line.find(limit.station, "entry_limit")
        held = np.flatnonzero(here & (admitted_s >= from_s) & (admitted_s < to_s))
        held = held[np.argsort(admitted_s[held], kind="stable")]
        turns_s = np.arange(len(held)) * HOUR_S / limit.passengers_per_hour
        passed_s = np.maximum.accumulate(admitted_s[held] - turns_s) + turns_s
        admitted_s[held] = np.maximum(np.minimum(passed_s, to_s), admitted_s[held])
        if limit.to_s is None:
            logbook.gates_s[held] = admitted_s[held] - people.entered_s[held]
    return admitted_s
