"""Letting the drawn passengers into the stations."""

import math

import numpy as np
from mesa.model import Model

from skipstop.agents.concourse import Concourse
from skipstop.agents.crowd import Crowd
from skipstop.agents.logbook import Logbook
from skipstop.agents.passenger import Passenger
from skipstop.agents.tickets.records import Coming
from skipstop.readers.clock import HOUR_S
from skipstop.scenario import Scenario
from skipstop.scenario.demand import People
from skipstop.scenario.journeys import gates


class Entrance:
    """It lines them up for the `Crowd`, and knows in which order they have come."""

    def __init__(
        self, model: Model, crowd: Crowd, concourse: Concourse[Passenger], logbook: Logbook
    ) -> None:
        self._model, self._crowd, self._logbook = model, crowd, logbook
        self._office = concourse.office
        self._gates = gates(concourse.network)

    def expect(self, counted: People, uncounted: People, scenario: Scenario) -> None:
        """Line up the run's people in the order in which they will pass the gates."""
        people = People.joined([counted, uncounted])
        admitted_s = people.entered_s
        if scenario.settings.entry_limit:
            admitted_s, gates_s = _admission_times(scenario, people)
            self._logbook.gates_s = gates_s[: len(counted)]
        order = np.argsort(admitted_s, kind="stable")
        numbers = np.roll(np.arange(len(people), dtype=np.intc), -len(uncounted))
        nodes = np.array(self._gates, np.int16)[people.origin]
        columns = admitted_s, numbers, nodes, people.destination
        self._office.expect(Coming(*(column[order] for column in columns)))

    def admit_one_more(self, origin: int, destination: int, now_s: float) -> Passenger:
        """Somebody who is not in the demand."""
        self._model.list_passengers()
        number = self._logbook.add_passenger(origin, destination, now_s)
        passenger = self._crowd.agent(number, destination)
        passenger.wait_at(self._gates[origin], now_s)
        return passenger

    def identify(self, passengers: list[Passenger], ids: np.ndarray) -> None:
        """Give each their `unique_id`. The `ids` are of all who have entered, in that order."""
        numbers = self._office.coming.number
        by_number = np.zeros(len(numbers), int)
        by_number[numbers[: len(ids)]] = ids
        for passenger in passengers:
            passenger.unique_id = by_number.item(passenger.number)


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
