"""What the canvas needs to draw a race: its fixed scenery, and its state at one moment."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any

from skipstop.agents.tickets.records import RIDING, WALKING
from skipstop.agents.vehicle import Vehicle
from skipstop.readers.clock import DAY_S, format_clock
from skipstop.scenario.journeys import heading
from skipstop.scenario.labels import scheme_label
from skipstop.scenario.line import DOWN, UP
from skipstop.scenario.network import Side
from skipstop.schedules.course import Course
from skipstop.schedules.pattern import colour
from skipstop.schedules.timetable import Mode
from skipstop.track.layout import along
from skipstop.track.links import route_of
from skipstop.viz.dashboard.live.network import map_lane, map_scenery
from skipstop.viz.dashboard.live.race import Lane, Race

_LETTERS = "ABCDEF"  # more services than this go without
_OVERTAKE_S = 90  # for how long one is marked


def scenery(race: Race) -> dict[str, Any]:
    lines = [_scenery(race, line) for line in range(len(race.scenario.lines))]
    return {"race": race.number, "lines": lines, "map": map_scenery(race.scenario.network)}


def _scenery(race: Race, number: int) -> dict[str, Any]:
    line, settings = race.scenario.network.lines[number], race.scenario.lines[number].settings
    fixed = settings.signalling.system == "fixed-block"
    lanes = []
    for lane in race.lanes:
        tint = race.colours[lane.scheme]
        service, signals_m = lane.railway.plan.services[number], lane.railway.track.signals
        signals = [
            [along(way, signal_m) for signal_m in signals_m[route_of(number, way)] if fixed]
            for way in (UP, DOWN)
        ]
        lanes.append(
            {"name": lane.label, "tint": tint, "platform": service.platform_m, "signals": signals}
        )
    return {
        "name": line.name,
        "stations": line.names,
        "positions": line.position_m,
        "ring": line.is_ring,
        "loops": sorted(line.loops),
        "shared": len(race.scenario.network.group_of(number)) > 1,
        "wagon": settings.wagon.length_m,
        "pitch": race.lanes[0].railway.plan.services[number].pitch_m,
        "lanes": lanes,
    }


def frame(
    race: Race,
    station: int,
    direction: int,
    followed: int | None,
    line: int = 0,
    whole: bool = False,
) -> dict[str, Any]:
    """The state of one line, along which `station` counts; or that of the `whole` map."""
    side = Side(line, direction, station)
    return {
        "race": race.number,
        "time": race.clock_s,
        "running": race.running,
        "line": line,
        "station": station,
        "direction": direction,
        "whole": whole,
        "lanes": [map_lane(lane) if whole else _lane(lane, side, followed) for lane in race.lanes],
    }


def _lane(lane: Lane, side: Side, followed: int | None) -> dict[str, Any]:
    railway, (line, direction, station) = lane.railway, side
    scenario, ways = railway.plan.scenario, (UP, DOWN)
    places = scenario.network.places[line]
    platforms = [[railway.concourse.platform(line, d, s) for s in range(len(places))] for d in ways]
    platform = platforms[direction][station]
    own = next(each for each in platform.maps if each.route == route_of(line, direction))
    fixed = scenario.settings.signalling.system == "fixed-block"
    left_s = [time_s for time_s, _ in platform.board.latest if time_s <= lane.model.clock_s]
    routes = own.mode.routes
    passed = (each for each in lane.overtakes if each.time_s > lane.model.clock_s - _OVERTAKE_S)
    return {
        "mode": scheme_label(own.mode.name),
        "vehicles": _vehicles(lane, line, scenario.network.sides[platform.number]),
        "waiting": [[sum(p.queues.lengths().values()) for p in side] for side in platforms],
        "queues": platform.queues.lengths(),
        "berths": _berths(own.mode),
        "letters": _station_letters(own.mode, len(places)),
        "overtakes": [[each.direction, each.station] for each in passed if each.line == line],
        "map": [
            routes.map[own.station][to]
            if to != own.station and routes.direction(own.station, to) == direction
            else None
            for to in (own.stations[place] for place in places)
        ],
        "headways": [round(later - earlier) for earlier, later in pairwise(left_s)],
        "red": [railway.track.red_signals(route_of(line, way)) if fixed else [] for way in ways],
        "followed": None if followed is None else _story(lane, followed, line),
    }


def _berths(mode: Mode) -> list[dict[str, Any]]:
    """From the front: each sub-platform's colour, and the hop that usually starts from it."""
    hops: dict[str, list[int]] = {}
    for course in mode.courses[0]:
        for name, (here, there) in zip(
            course.sub_platforms, pairwise(course.stations), strict=False
        ):
            hops.setdefault(name, []).append(there - here)
    usual = {name: max(found, key=found.count) for name, found in hops.items()}
    return [
        {"name": colour(berth), "hop": usual.get(colour(berth), "")} for berth in range(mode.berths)
    ]


@lru_cache(maxsize=256)
def _letters(mode: Mode) -> dict[Course, str]:
    """A, B and so on, where trains take turns with different calls. A short trip has its kind's."""
    kinds = list(dict.fromkeys(frozenset(each.stations) for each in mode.through[UP]))
    if mode.berths or not 1 < len(kinds) <= len(_LETTERS):
        return {}
    by_calls = dict(zip(kinds, _LETTERS, strict=False))
    return {
        course: by_calls.get(frozenset(through.stations), "")
        for way in (UP, DOWN)
        for own, through in zip(mode.courses[way], mode.through[way], strict=True)
        for course in (own, through)
    }


def _station_letters(mode: Mode, stations: int) -> list[str]:
    """The services that call at each station; nothing where all do."""
    calls = {
        letter: course.call_at
        for course, letter in _letters(mode).items()
        if course in mode.through[UP]
    }
    found = ["".join(sorted(k for k, own in calls.items() if at in own)) for at in range(stations)]
    return ["" if len(letters) == len(calls) else letters for letters in found]


def _vehicles(lane: Lane, line: int, sides: Sequence[Side]) -> list[dict[str, Any]]:
    """The line's own, and those of other lines that are on its track, as its `guest`s."""
    railway = lane.railway
    stations = {route_of(side.line, side.direction): side.station for side in sides}
    found = [
        _vehicle(lane, vehicle, stations.get(vehicle.trip.course.route))
        for vehicle in lane.vehicles()
        if vehicle.trip.course.line == line
    ]
    for way in (UP, DOWN) if len(railway.plan.scenario.network.group_of(line)) > 1 else ():
        rows, positions_m = railway.track.seen_from(route_of(line, way))
        for row, position_m in zip(rows.tolist(), positions_m.tolist(), strict=True):
            vehicle = railway.line.vehicles[row]
            course = vehicle.trip.course
            if course.line != line:
                here = {"way": way, "x": round(along(way, position_m), 2), "guest": vehicle.line}
                wagon_m = railway.plan.scenario.lines[course.line].settings.wagon.length_m
                seen = _vehicle(lane, vehicle, stations.get(course.route))
                found.append(seen | here | {"wagon": wagon_m})
    return found


def _vehicle(lane: Lane, vehicle: Vehicle, station: int | None) -> dict[str, Any]:
    """`station` is its own line's number for the chosen platform, if its route leads past that."""
    course = vehicle.trip.course
    state = "siding" if lane.in_siding(vehicle) else "broken" if vehicle.broken else ""
    seen = {
        "id": vehicle.number,
        "trip": vehicle.trip.number,
        "way": course.direction,
        "x": round(vehicle.position_m, 2),
        "v": round(vehicle.speed_ms, 2),
        "wagons": vehicle.wagons,
        "load": vehicle.load,
        "full": round(vehicle.load / vehicle.capacity, 2),
        "loop": bool(vehicle.in_loop),
        "letter": _letters(vehicle.trip.mode).get(course, ""),
        "open": vehicle.call is not None,
        "state": state or ("leaving" if vehicle.siding_s is not None else ""),
    }
    if station is not None and course.sub_platforms[0]:
        # Dobrev and Dimitrov's label: the hop under way at this station, and the stations to go.
        sign = -1 if course.direction else 1
        call = bisect_right(course.stations, sign * station, key=lambda s: sign * s) - 1
        if 0 <= call < len(course.stations) - 1:
            here, there = course.stations[call], course.stations[call + 1]
            seen |= {
                "label": f"({abs(there - here)}:{abs(there - station)})",
                "colour": course.sub_platforms[call],
            }
    return seen


def _story(lane: Lane, number: int, line: int) -> dict[str, Any]:
    """Where the followed passenger is, in words and as a vehicle or a station of this line."""
    railway, logbook, network = lane.railway, lane.railway.logbook, lane.railway.concourse.network
    names, people, row = network.names, logbook.people, logbook.uncounted + number
    entered_s, now_s = float(people.entered_s[number]), lane.model.clock_s
    origin, destination = int(people.origin[number]), int(people.destination[number])
    places, since = network.places[line], f"{now_s - entered_s:,.0f} s since entering"
    ends = [places.index(place) for place in (origin, destination) if place in places]
    who = {
        "who": f"Passenger {number + 1}: {names[origin]} to {names[destination]}",
        "way": heading(network.lines[line], *ends) if len(ends) == 2 else UP,
    }

    def at(place: int, text: str) -> dict[str, Any]:
        return who | {"text": text} | ({"station": places.index(place)} if place in places else {})

    if not math.isnan(arrived_s := logbook.of["arrived_s"][row]):
        ride_s = logbook.of["ride_s"][row]
        text = (
            f"arrived after {arrived_s - entered_s:,.0f} s: "
            f"{arrived_s - entered_s - ride_s:,.0f} s waiting, {ride_s:,.0f} s riding"
        )
        return at(destination, text)

    state, where = railway.office.find(row)
    if state == RIDING:
        vehicle = railway.line.vehicles[where]
        on = f" on {vehicle.line}" if vehicle.line else ""
        text = f"riding in vehicle {vehicle.number}{on}, {since}"
        return who | {"text": text, "vehicle": vehicle.number}
    if state == WALKING:
        place = network.place_of_hall[where]
        return at(place, f"walking to a platform at {names[place]}, {since}")
    for platform in railway.concourse:
        groups = ((group.sub_platform, group.people) for group in platform.queues.groups.values())
        singles = ((name, platform.queues.singles(name)) for name in platform.queues.at)
        for sub_platform, queue in chain(singles, groups):
            if any(person.number == row for person in queue):
                text = f"waiting at {platform.name}{f' on {sub_platform}' * bool(sub_platform)}"
                ways = [each.route % 2 for each in platform.maps if each.route // 2 == line]
                story = at(network.place_of_hall[platform.hall], f"{text}, {since}")
                return story | {"way": ways[0]} if ways else story
    return at(origin, f"enters at {format_clock(entered_s % DAY_S)}")
