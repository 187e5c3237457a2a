"""Handing the timetable's trips to the boards and the depots, each in its time."""

import mesa

from skipstop.agents.depot import Depot
from skipstop.agents.world import World
from skipstop.schedules.timetable import Timetable


class Dispatcher:
    """Announces one direction's trips."""

    def __init__(
        self, model: mesa.Model, world: World, timetable: Timetable, direction: int
    ) -> None:
        self._model, self._world, self._direction = model, world, direction
        self._trips = timetable.trips(direction)
        self._await_next()

    def _await_next(self) -> None:
        self._next = next(self._trips, None)
        if self._next is not None:
            self._world.calendar.at(self._next.announced_s, self._announce)

    def _announce(self, now_s: float) -> None:
        world, trip, direction = self._world, self._next, self._direction
        if trip is None or world.cleared:
            return
        course = trip.course
        # Drawn now, so that chance does not depend on the order in which calls come about.
        trip.luck = world.service.dwelling.luck(world.dwell_rngs[direction], len(course.stations))
        trip.scores = world.running_rngs[direction].standard_normal(len(course.run_s)).tolist()
        for station, sub_platform in zip(course.stations[:-1], course.sub_platforms, strict=False):
            world.platforms[direction][station].due.append((trip, sub_platform))
        world.latest_mode[direction] = trip.mode
        for platform in world.platforms[direction]:
            if len(platform.due) <= 1:
                world.look_ahead(platform, direction, now_s)
        self._depot(course.stations[0], direction).plan_departure(trip)
        self._depot(course.stations[-1], 1 - direction).plan_arrival(trip)
        self._await_next()

    def _depot(self, station: int, direction: int) -> Depot:
        depots = self._world.depots
        if (station, direction) not in depots:
            depots[station, direction] = Depot(self._model, self._world, station)
        return depots[station, direction]
