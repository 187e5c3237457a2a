"""A platform as the vehicles see it."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from skipstop.agents.passenger import Passenger
from skipstop.agents.platform import Platform
from skipstop.scenario.line import DIRECTIONS
from skipstop.scenario.settings import Incident
from skipstop.schedules.service import Service
from skipstop.track.layout import along

V = TypeVar("V")


@dataclass(eq=False)
class Stop(Generic[V]):
    """`bound` has the vehicles that stand here with open doors or have decided to call, in order.

    `nearing` has those that are yet to decide. `is_wide` is true of a terminal at which every
    arrival finds a track of its own.
    """

    platform: Platform[Passenger]
    rear_m: float
    is_terminal: bool
    is_wide: bool
    incidents: deque[Incident] = field(default_factory=deque)
    bound: list[V] = field(default_factory=list)
    nearing: list[V] = field(default_factory=list)

    @classmethod
    def at(cls, platform: Platform[Passenger], service: Service) -> "Stop[V]":
        line, station, direction = service.scenario.line, platform.station, platform.direction
        incidents = (
            incident
            for incident in sorted(service.incidents, key=lambda incident: incident.at)
            if incident.direction == DIRECTIONS[direction]
            and line.find(incident.station, "incident") == station
        )
        return cls(
            platform,
            along(direction, line.position_m[station]) - service.platform_m,
            service.is_terminal(station),
            service.is_wide_terminal(station),
            deque(incidents),
        )

    @property
    def entry_m(self) -> float:
        """A vehicle that joins the line here stays behind whatever is past this."""
        return -math.inf if self.is_terminal else self.rear_m
