"""Making each line's stops."""

from collections import defaultdict
from collections.abc import Sequence

from skipstop.agents.announcer import Announcer
from skipstop.agents.concourse import Concourse
from skipstop.agents.junction import Loop
from skipstop.agents.passenger import Passenger
from skipstop.agents.stop import Berths, Stop
from skipstop.agents.vehicle import Vehicle
from skipstop.scenario.line import DIRECTIONS, DOWN, UP
from skipstop.schedules.service import Service
from skipstop.track import Track
from skipstop.track.layout import along
from skipstop.track.links import route_of
from skipstop.track.records import FAR_M


def make_stops(
    services: Sequence[Service], concourse: Concourse[Passenger], track: Track, announcer: Announcer
) -> list[list[list[Stop[Vehicle]]]]:
    """By line, direction and station."""
    berths: dict[int, Berths[Vehicle]] = defaultdict(Berths)
    incidents = [(each, service) for service in services for each in service.incidents]
    for incident, service in sorted(incidents, key=lambda pair: pair[0].at):
        station = service.line.find(incident.station, "incident")
        platform = concourse.platform(service.number, DIRECTIONS.index(incident.direction), station)
        berths[platform.number].incidents.append(incident)

    def stop(service: Service, direction: int, station: int) -> Stop[Vehicle]:
        platform, loop = concourse.platform(service.number, direction, station), None
        route = route_of(service.number, direction)
        front_m = along(direction, service.line.position_m[station])
        leg = track.leg_at(route, front_m)
        if station in service.line.loops and track.paths[route, leg]["end_m"] < FAR_M:
            within_s = service.overtake_within_s(direction, station)
            exit = announcer.junction(route, leg + 1)
            loop = Loop(platform.number, exit, within_s, service.published, service.line.loops)
        sides = service.scenario.whole.sides[platform.number]
        is_wide = all(services[side.line].is_wide_terminal(side.station) for side in sides)
        ends = service.is_terminal(station), is_wide
        return Stop(platform, berths[platform.number], front_m - service.platform_m, *ends, loop)

    return [
        [[stop(each, direction, at) for at in range(len(each.line))] for direction in (UP, DOWN)]
        for each in services
    ]
