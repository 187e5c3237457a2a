"""What the canvas needs to draw a race: its fixed scenery, and its state at one moment."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import Any

from skipstop.agents.passenger import Passenger
from skipstop.agents.vehicle import Vehicle
from skipstop.readers.clock import DAY_S, format_clock
from skipstop.results.metrics import METRICS, percent_change
from skipstop.results.overload import NOT_COMPARABLE
from skipstop.scenario.journeys import heading
from skipstop.scenario.line import DOWN, UP
from skipstop.scenario.network import Side
from skipstop.schedules.pattern import colour
from skipstop.schedules.timetable import Mode
from skipstop.track.layout import along
from skipstop.track.links import route_of
from skipstop.viz.dashboard.race import Lane, Race

_FIGURES = (
    *("mean_wait_s", "mean_ride_s", "mean_journey_s", "net_kwh"),
    *("wagons_per_hour", "delivered", "left_behind"),
)


def scenery(race: Race) -> dict[str, Any]:
    lines = range(len(race.scenario.lines))
    return {"race": race.number, "lines": [_scenery(race, line) for line in lines]}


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
    race: Race, station: int, direction: int, followed: int | None, line: int = 0
) -> dict[str, Any]:
    """The state of one line. `station` counts along it."""
    side = Side(line, direction, station)
    return {
        "race": race.number,
        "time": race.clock_s,
        "running": race.running,
        "line": line,
        "station": station,
        "direction": direction,
        "lanes": [_lane(lane, side, followed) for lane in race.lanes],
    }


def figures(race: Race) -> dict[str, Any]:
    """The summaries so far. At the end they are those of `skipstop run`.

    A change is given only then, once both schemes are known to cope: a jam saves energy.
    """
    results = [lane.model.result() for lane in race.lanes]
    overloads = [lane.overload for lane in race.lanes]

    withheld = NOT_COMPARABLE if any(overloads) else "given at the end" if race.running else ""
    rows = []
    for name in _FIGURES:
        first, second = values = [result.summary[name] for result in results]
        known = first and second is not None and not withheld
        change = percent_change(second, first) if known else ""
        shown = [METRICS[name].number(value) for value in values]
        rows.append(
            {"metric": name, "title": METRICS[name].title, "values": shown, "change": change}
        )
    notes = [str(note) for result in results for note in result.shortfalls]
    if race.disturbed:
        notes.append("Vehicles were commanded by hand, so these figures are not the scenario's.")
    return {
        "rows": rows,
        "notes": notes,
        "withheld": withheld,
        "services": [str(result.frequency) for result in results],
        "greyed": [each is not None for each in overloads],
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
    return {
        "mode": own.mode.name,
        "vehicles": _vehicles(lane, line, scenario.network.sides[platform.number]),
        "waiting": [[sum(p.queues.lengths().values()) for p in side] for side in platforms],
        "queues": platform.queues.lengths(),
        "berths": _berths(own.mode),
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
        "open": vehicle.call is not None,
        "state": state or ("leaving" if vehicle.siding_s is not None else ""),
    }
    if station is not None and course.sub_platforms[0]:
        # The paper's label: the hop under way at this station, and the stations left of it.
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

    if not math.isnan(arrived_s := logbook.arrived_s[row]):
        ride_s = logbook.ride_s[row]
        text = (
            f"arrived after {arrived_s - entered_s:,.0f} s: "
            f"{arrived_s - entered_s - ride_s:,.0f} s waiting, {ride_s:,.0f} s riding"
        )
        return at(destination, text)

    def among(passengers: Iterable[Passenger]) -> bool:
        return any(p.number == row for p in passengers)

    for vehicle in railway.line.vehicles.values():
        if among(chain.from_iterable(vehicle.riders.values())):
            on = f" on {vehicle.line}" if vehicle.line else ""
            text = f"riding in vehicle {vehicle.number}{on}, {since}"
            return who | {"text": text, "vehicle": vehicle.number}
    for platform in railway.concourse:
        groups = ((group.sub_platform, group.people) for group in platform.queues.groups.values())
        for sub_platform, queue in (*platform.queues.at.items(), *groups):
            if among(queue):
                text = f"waiting at {platform.name}{f' on {sub_platform}' * bool(sub_platform)}"
                ways = [each.route % 2 for each in platform.maps if each.route // 2 == line]
                story = at(network.place_of_hall[platform.hall], f"{text}, {since}")
                return story | {"way": ways[0]} if ways else story
    for *_, hall, walker in railway.concourse.walkers:
        if walker.number == row:
            place = network.place_of_hall[hall]
            return at(place, f"walking to a platform at {names[place]}, {since}")
    return at(origin, f"enters at {format_clock(entered_s % DAY_S)}")
