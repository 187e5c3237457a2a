"""A run's figures so far: those that are cheap enough to read at every step."""

import math

from skipstop.agents.railway import Railway

_COLUMNS = (
    *("clock_s", "waiting", "riding", "delivered"),
    *("mean_wait_s", "mean_ride_s", "mean_journey_s", "net_kwh"),
)


class Readings:
    """`latest` has the figures by name. The means are over those who have arrived."""

    def __init__(self, railway: Railway) -> None:
        self._delivered, self._journeys_s, self._rides_s = 0, 0.0, 0.0
        self.take(railway)

    def take(self, railway: Railway) -> None:
        self.latest = dict(zip(_COLUMNS, self._read(railway), strict=True))

    def _read(self, railway: Railway) -> tuple[float, ...]:
        logbook = railway.logbook
        arrived_s, ride_s = logbook.of["arrived_s"], logbook.of["ride_s"]
        for number in logbook.arrivals[self._delivered :].tolist():
            self._journeys_s += arrived_s.item(number) - logbook.entered_s(number)
            self._rides_s += ride_s.item(number)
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
