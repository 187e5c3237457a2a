"""What the canvas needs to draw a race: its fixed scenery, and its state at one moment."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from itertools import chain, pairwise
from typing import Any

from skipstop.agents.passenger import Passenger
from skipstop.agents.vehicle import Vehicle
from skipstop.readers.clock import DAY_S, format_clock
from skipstop.results.metrics import METRICS, percent_change
from skipstop.results.overload import NOT_COMPARABLE
from skipstop.schedules.pattern import colour
from skipstop.schedules.timetable import Mode
from skipstop.track.layout import along
from skipstop.viz.charts import style
from skipstop.viz.dashboard.race import Lane, Race

_FIGURES = (
    *("mean_wait_s", "mean_ride_s", "mean_journey_s", "net_kwh"),
    *("wagons_per_hour", "delivered", "left_behind"),
)
LANE_COLOURS = style.SCHEME_COLOURS[:2]


def scenery(race: Race) -> dict[str, Any]:
    line, settings = race.scenario.line, race.scenario.settings
    fixed = settings.signalling.system == "fixed-block"
    lanes = []
    for lane, tint in zip(race.lanes, LANE_COLOURS, strict=True):
        signals = [
            [along(direction, signal_m) for signal_m in signals_m if fixed]
            for direction, signals_m in enumerate(lane.railway.track.signals)
        ]
        lanes.append(
            {
                "name": lane.scheme,
                "tint": tint,
                "platform": lane.railway.plan.services[0].platform_m,
                "signals": signals,
            }
        )
    return {
        "race": race.number,
        "stations": line.names,
        "positions": line.position_m,
        "wagon": settings.wagon.length_m,
        "pitch": race.lanes[0].railway.plan.services[0].pitch_m,
        "lanes": lanes,
    }


def frame(race: Race, station: int, direction: int, followed: int | None) -> dict[str, Any]:
    return {
        "race": race.number,
        "time": race.clock_s,
        "running": race.running,
        "station": station,
        "direction": direction,
        "lanes": [_lane(lane, station, direction, followed) for lane in race.lanes],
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


def _lane(lane: Lane, station: int, direction: int, followed: int | None) -> dict[str, Any]:
    railway = lane.railway
    stations = range(len(railway.plan.scenario.network))
    platforms = [[railway.concourse.platform(0, d, s) for s in stations] for d in range(2)]
    platform = platforms[direction][station]
    fixed = railway.plan.scenario.settings.signalling.system == "fixed-block"
    left_s = [time_s for time_s, _ in platform.board.latest if time_s <= lane.model.clock_s]
    return {
        "mode": platform.maps[0].mode.name,
        "vehicles": [_vehicle(lane, each, station, direction) for each in lane.vehicles()],
        "waiting": [[sum(p.queues.lengths().values()) for p in side] for side in platforms],
        "queues": platform.queues.lengths(),
        "berths": _berths(platform.maps[0].mode),
        "map": [
            names if (to < station) == direction and to != station else None
            for to, names in enumerate(platform.maps[0].mode.routes.map[station])
        ],
        "headways": [round(later - earlier) for earlier, later in pairwise(left_s)],
        "red": [railway.track.red_signals(each) if fixed else [] for each in range(2)],
        "followed": None if followed is None else _story(lane, followed),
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


def _vehicle(lane: Lane, vehicle: Vehicle, station: int, direction: int) -> dict[str, Any]:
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
        "open": vehicle.call is not None,
        "state": state or ("leaving" if vehicle.siding_s is not None else ""),
    }
    if course.direction == direction and course.sub_platforms[0]:
        # The paper's label: the hop under way at this station, and the stations left of it.
        sign = -1 if direction else 1
        call = bisect_right(course.stations, sign * station, key=lambda s: sign * s) - 1
        if 0 <= call < len(course.stations) - 1:
            here, there = course.stations[call], course.stations[call + 1]
            seen |= {
                "label": f"({abs(there - here)}:{abs(there - station)})",
                "colour": course.sub_platforms[call],
            }
    return seen


def _story(lane: Lane, number: int) -> dict[str, Any]:
    """Where the followed passenger is, in words and as a station or a vehicle."""
    railway, logbook = lane.railway, lane.railway.logbook
    names, people, row = (
        railway.plan.scenario.stations,
        logbook.people,
        logbook.uncounted + number,
    )
    entered_s, now_s = float(people.entered_s[number]), lane.model.clock_s
    origin, destination = int(people.origin[number]), int(people.destination[number])
    who = {
        "who": f"Passenger {number + 1}: {names[origin]} to {names[destination]}",
        "way": int(destination < origin),
    }
    if not math.isnan(arrived_s := logbook.arrived_s[row]):
        ride_s = logbook.ride_s[row]
        text = (
            f"arrived after {arrived_s - entered_s:,.0f} s: "
            f"{arrived_s - entered_s - ride_s:,.0f} s waiting, {ride_s:,.0f} s riding"
        )
        return who | {"text": text, "station": destination}

    def among(passengers: Iterable[Passenger]) -> bool:
        return any(p.number == row for p in passengers)

    for vehicle in railway.line.vehicles.values():
        if among(chain.from_iterable(vehicle.riders.values())):
            text = f"riding in vehicle {vehicle.number}, {now_s - entered_s:,.0f} s since entering"
            return who | {"text": text, "vehicle": vehicle.number}
    for platform in railway.concourse:
        groups = ((group.sub_platform, group.people) for group in platform.queues.groups.values())
        for sub_platform, queue in (*platform.queues.at.items(), *groups):
            if among(queue):
                place = names[platform.maps[0].station] + (
                    f" on {sub_platform}" if sub_platform else ""
                )
                text = f"waiting at {place}, {now_s - entered_s:,.0f} s since entering"
                return who | {"text": text, "station": platform.maps[0].station}
    return who | {"text": f"enters at {format_clock(entered_s % DAY_S)}", "station": origin}
