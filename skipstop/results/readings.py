"""The model's own `datacollector`: figures that are cheap enough to read at every step."""

import math
from functools import partial
from typing import Any

import mesa

from skipstop.agents.railway import Railway

_COLUMNS = (
    *("clock_s", "waiting", "riding", "delivered"),
    *("mean_wait_s", "mean_ride_s", "mean_journey_s", "net_kwh"),
)


class Readings(mesa.DataCollector):  # type: ignore[misc]
    """The means are over those who have arrived. A moment has one row at most."""

    def __init__(self) -> None:
        self._row: dict[str, Any] = {}
        self._delivered, self._journeys_s, self._rides_s = 0, 0.0, 0.0
        super().__init__({name: partial(self._cell, name) for name in _COLUMNS})

    def collect(self, model: mesa.Model) -> None:
        if self._row.get("clock_s") != model.clock_s:
            self._row = dict(zip(_COLUMNS, self._read(model.railway), strict=True))
            super().collect(model)

    def _cell(self, name: str, model: mesa.Model) -> Any:
        return self._row[name]

    def _read(self, railway: Railway) -> tuple[float, ...]:
        logbook = railway.logbook
        for number in logbook.arrivals[self._delivered :]:
            self._journeys_s += logbook.arrived_s[number] - logbook.entered_s(number)
            self._rides_s += logbook.ride_s[number]
        self._delivered = len(logbook.arrivals)
        totals_s = self._journeys_s - self._rides_s, self._rides_s, self._journeys_s
        return (
            railway.track.clock_s,
            sum(sum(platform.queues.lengths().values()) for platform in railway.concourse),
            sum(vehicle.load for vehicle in railway.line.vehicles.values()),
            self._delivered,
            *(total_s / (self._delivered or math.nan) for total_s in totals_s),
            railway.track.energy(logbook.standby_wagon_s).net_kwh,
        )
