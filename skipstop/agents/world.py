"""What the agents share."""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Callable
from itertools import chain, count
from typing import TYPE_CHECKING

import numpy as np

from skipstop.agents.logbook import Logbook
from skipstop.agents.platform import Platform
from skipstop.scenario.line import DIRECTIONS, DOWN, UP
from skipstop.schedules.service import Service
from skipstop.track import Track

if TYPE_CHECKING:
    from skipstop.agents.depot import Depot
    from skipstop.agents.vehicle import Vehicle

Action = Callable[[float], None]


class Calendar:
    """Actions that wait for their time. Those with the same time keep their order."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Action]] = []
        self._order = count()

    def at(self, time_s: float, action: Action) -> None:
        heapq.heappush(self._heap, (time_s, next(self._order), action))

    @property
    def next_s(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def pop(self) -> Action:
        return heapq.heappop(self._heap)[2]


class World:
    """`streams` seed dwell, running times and passengers' choices, each on its own."""

    def __init__(
        self,
        service: Service,
        track: Track,
        logbook: Logbook,
        streams: list[np.random.SeedSequence],
    ) -> None:
        self.service, self.track, self.logbook = service, track, logbook
        self.settings = settings = service.scenario.settings
        self.calendar = Calendar()
        self.dwell_rngs, self.running_rngs = (
            np.random.default_rng(stream).spawn(len(DIRECTIONS)) for stream in streams[:2]
        )
        self.choice_rng = random.Random(int(streams[2].generate_state(1)[0]))  # quicker, one by one
        line, mode = service.scenario.line, service.timetable.modes[0]
        self.platforms = [[Platform(s, mode) for s in range(len(line))] for _ in (UP, DOWN)]
        self.depots: dict[tuple[int, int], Depot] = {}
        self.on_track: dict[int, Vehicle] = {}
        self.in_sidings: list[Vehicle] = []
        self.latest_mode = [mode, mode]
        self.fleet = settings.service.fleet
        self.trips_owed = 0  # planned to begin before the end, and not yet begun
        self.wagons_made = self.vehicles_made = 0
        self.chooses_at_random = settings.demand.platform_choice == "random"
        self.walk_speed_ms = settings.demand.walk_speed_ms
        for incident in sorted(service.incidents, key=lambda incident: incident.at):
            station = line.find(incident.station, "incident")
            self.platforms[DIRECTIONS.index(incident.direction)][station].incidents.append(incident)

    @property
    def cleared(self) -> bool:
        """Whether the run's passengers have arrived and its trips begun, so no more are needed."""
        done = self.logbook.delivered == self.logbook.counted and not self.trips_owed
        return done and self.track.clock_s >= self.settings.end

    def look_ahead(self, platform: Platform, direction: int, now_s: float) -> None:
        """Have the platform follow the mode of its next vehicle."""
        mode = platform.due[0][0].mode if platform.due else self.latest_mode[direction]
        if mode is not platform.mode:
            platform.follow(mode, now_s)

    def note_the_stranded(self) -> None:
        """Complete the records of those who never arrived, and send the uncounted home."""
        waiting = (platform.empty() for way in self.platforms for platform in way)
        riding = (riders for v in self.on_track.values() for riders in v.riders.values())
        for passenger in chain(*waiting, *riding):
            self.logbook.left_behind[passenger.number] = passenger.left_behind
            if passenger.number >= self.logbook.counted:
                passenger.remove()

    def counted_s(self, from_s: float, to_s: float) -> float:
        """How much of this time lies between the run's start and end."""
        return max(min(to_s, self.settings.end) - max(from_s, self.settings.start), 0.0)
