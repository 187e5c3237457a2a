"""Draining a standing queue of vehicles through stations, to see how fast the tube lets it go."""

import heapq
import math
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np

from skipstop.agents.cast import Cast
from skipstop.experiments.throughput.holds import Holds
from skipstop.readers.clock import HOUR_S
from skipstop.scenario.line import UP
from skipstop.schedules.course import Course
from skipstop.schedules.dwell import MEDIAN_LUCK
from skipstop.schedules.service import Service
from skipstop.track import DOCKED, Track
from skipstop.track.layout import along, signals, station_positions
from skipstop.track.records import FAR_M

_People = tuple[float, float, float, float]


class Saturation:
    """One direction of the line, with `courses` following each other without end."""

    def __init__(self, service: Service, courses: Sequence[Course], seed: int, cast: Cast) -> None:
        self._service, self._courses, self._seed = service, courses, seed
        self._scenario = scenario = service.scenario
        self._platform_m = max(service.platform_m, *(course.platform_m for course in courses))
        self._direction = courses[0].direction
        self.order = scenario.line.order(self._direction)
        self._fronts_m = station_positions(scenario.line, self._direction)
        self._people = self._full_exchanges()
        self._time_s = scenario.demand.busiest_s(scenario.settings.start, scenario.settings.end)
        self._holds = Holds(service, seed, cast) if cast.holds else None

    def flow(self, first: int, last: int, vehicles: int, varied: bool) -> float:
        """Wagons an hour through the stations `first` to `last`, counted in the order of travel.

        The first half of the vehicles lets the flow settle, and the second half is timed. Unless
        `varied`, every dwell and running time is its median.
        """
        half = max(math.ceil(vehicles / 2 / len(self._courses)), 2) * len(self._courses)
        queue = list(islice(cycle(self._courses), 2 * half + len(self._courses)))
        times_s = self._drain(queue, first, last, varied)
        wagons = sum(course.wagons for course in queue[:half])
        return wagons * HOUR_S / (times_s[2 * half] - times_s[half])

    def _drain(self, queue: list[Course], first: int, last: int, varied: bool) -> list[float]:
        """When each vehicle reaches the station after `last`, where it is taken away."""
        service, stations = self._service, set(self.order[first : last + 1])
        rng = np.random.default_rng(self._seed)
        track, rows = self._line_up(queue, first)
        beyond_m = [*self._fronts_m, self._fronts_m[-1] + 500][last + 1]
        signalling = self._scenario.settings.signalling
        if first == last and signalling.system == "fixed-block":  # the station's block alone
            beyond_m = self._fronts_m[last] + signalling.overlap_m + self._platform_m
        track.rules["mid_line_m"] = along(self._direction, beyond_m)
        courses = dict(zip(rows, queue, strict=True))
        calls = {
            row: iter([i for i, station in enumerate(course.stations) if station in stations])
            for row, course in courses.items()
        }
        heading: dict[int, int] = {}
        if self._holds is not None:
            self._holds.start_afresh()

        def head_on(row: int) -> None:
            course, left, call = courses[row], heading.get(row), next(calls[row], None)
            pace, load = 1.0, 0
            if left is not None and left < len(course.run_s):
                pace = course.pace(left, rng.standard_normal() if varied else 0.0)
                load = round(self._people[course.stations[left + 1]][0] * course.wagons)
            if call is None:
                track.send(row, beyond_m + 1e5, load, pace)
            else:
                heading[row] = call
                track.send(row, course.stops_m[call], load, pace, course.leeway_m)

        for row in rows:
            head_on(row)
        dwelling: list[tuple[float, int]] = []
        times_s: list[float] = []
        while len(times_s) < len(queue):
            for time_s, row, kind in track.advance(dwelling[0][0] if dwelling else FAR_M):
                if kind == DOCKED:
                    course = courses[row]
                    luck = service.dwelling.luck(rng, 1)[0] if varied else MEDIAN_LUCK
                    stand_s = self._stand_s(course, heading[row], time_s, luck)
                    heapq.heappush(dwelling, (time_s + stand_s, row))
                else:
                    times_s.append(time_s)
                    track.remove(row)
            while dwelling and dwelling[0][0] <= track.clock_s:
                head_on(heapq.heappop(dwelling)[1])
        return times_s

    def _line_up(self, queue: list[Course], first: int) -> tuple[Track, list[int]]:
        """Stand the vehicles as close as the signalling lets them, up to the first platform."""
        scenario, platform_m = self._scenario, self._platform_m
        signalling, length_m = scenario.settings.signalling, scenario.settings.wagon.length_m
        head_m = self._fronts_m[first] - platform_m - signalling.margin_m
        pitches_m = [course.wagons * length_m + signalling.margin_m for course in queue]
        ahead = signals(scenario, self._direction, platform_m)
        if signalling.system == "fixed-block":
            # Behind the station's own entry signal, blocks are made as short as they can be.
            head_m = max((s for s in ahead if s <= head_m + signalling.margin_m), default=head_m)
            block_m = max(c.wagons for c in queue) * length_m + signalling.overlap_m
            pitches_m = [2 * block_m] * len(queue)
            behind = head_m - block_m * np.arange(2 * len(queue), -1, -1)
            ahead = [*behind.tolist(), *(s for s in ahead if s > head_m)]
        track = Track(scenario, platform_m, 0.0, [ahead, ahead])
        rows = []
        for course, pitch_m in zip(queue, pitches_m, strict=True):
            rows.append(track.add(self._direction, course.wagons, head_m))
            track.place(rows[-1])
            head_m -= pitch_m
        return track, rows

    def _stand_s(self, course: Course, call: int, after_s: float, luck: float) -> float:
        """The dwell, and any hold that the user's vehicle adds to it."""
        station, dwelling = course.stations[call], self._service.dwelling
        if self._service.is_terminal(station):
            return 0.0
        load, alighted, boarded, _ = (amount * course.wagons for amount in self._people[station])
        people = (load, round(alighted), round(boarded), 0)
        exchange = dwelling.exchange(
            station, self._direction, self._time_s, course.wagons, people, luck
        )
        dwell_s = dwelling.seconds(exchange)
        if self._holds is None:
            return dwell_s
        return dwell_s + self._holds.ask(course, call, exchange, after_s, dwell_s)

    def _full_exchanges(self) -> dict[int, _People]:
        """A calling wagon's exchange by station, if demand just fills the busiest section."""
        trips = self._scenario.demand.matrix(len(self.order))
        trips = np.triu(trips if self._direction == UP else trips[::-1, ::-1])
        capacity = self._scenario.settings.wagon.capacity
        on, off = trips.sum(1), trips.sum(0)
        leaving = np.cumsum(on - off)
        scale = capacity / leaving.max() if leaving.max() > 0 else 0.0
        wagons = sum(course.wagons for course in self._courses)
        people = {}
        for i, station in enumerate(self.order):
            calling = sum(c.wagons for c in self._courses if station in c.call_at) or wagons
            load = (leaving[i] - on[i] + off[i]) * scale
            alighted = min(off[i] * scale * wagons / calling, load)
            boarded = min(on[i] * scale * wagons / calling, capacity - load + alighted)
            people[station] = (load, alighted, boarded, 0.0)
        return people
