"""The most that the tube carries, and the place that sets it."""

from typing import NamedTuple

from skipstop.agents.cast import Cast
from skipstop.experiments.throughput.saturation import Saturation
from skipstop.scenario import Scenario
from skipstop.scenario.line import DIRECTIONS
from skipstop.schedules.dwell import Dwell
from skipstop.schedules.service import Service

# A short queue finds the tightest section. A long one then measures it with its neighbours, since
# the flow far from the head of a queue takes hundreds of wagons to settle.
_PROBE_VEHICLES = 20
_NEIGHBOURS = 1
_MEASURED_H = 1.2
_MEASURED_VEHICLES = (120, 700)
# Sections whose flows are this close count as alike. A station is the bottleneck, rather than the
# section beside it, if alone it lets through at most this much more.
_ALIKE = 0.02
_OWN_FAULT = 0.1


class Capacity(NamedTuple):
    wagons_per_hour: float
    bottleneck: str


def is_certain(scenario: Scenario, dwell: Dwell | None, cast: Cast) -> bool:
    """Whether the tube's capacity is the same with every seed."""
    settings = scenario.settings
    steady_dwell = settings.dwell.model in ("fixed", "crowding") and dwell is None
    steady_running = settings.running.model == "physics" or not settings.running.random
    return (steady_dwell or not settings.dwell.random) and steady_running and not cast.holds


def tube_capacity(service: Service, seed: int, cast: Cast) -> Capacity:
    """A scheme that switches can carry as much as its best mode."""
    modes = {mode.name: mode for mode in service.timetable.modes}.values()
    return max(
        _tightest(service, [Saturation(service, courses, seed, cast) for courses in mode.through])
        for mode in modes
    )


def _tightest(service: Service, drains: list[Saturation]) -> Capacity:
    line, settings = service.scenario.line, service.scenario.settings
    # Terminals have tracks to spare, but their blocks count like any other.
    margin = 0 if settings.signalling.system == "fixed-block" or len(line) == 2 else 1
    low, high = margin, len(line) - 1 - margin
    probes = {
        (direction, first): drain.flow(first, min(first + 1, high), _PROBE_VEHICLES, varied=False)
        for direction, drain in enumerate(drains)
        for first in range(low, max(high, low + 1))
    }
    least = min(probes.values())
    direction, first = next(place for place, flow in probes.items() if flow <= least * 1.001)
    drain, second = drains[direction], min(first + 1, high)
    wagons = service.timetable.modes[0].through[direction][0].wagons
    vehicles = min(
        max(round(least * _MEASURED_H / wagons), _MEASURED_VEHICLES[0]), _MEASURED_VEHICLES[1]
    )
    flow = drain.flow(
        max(first - _NEIGHBOURS, low), min(second + _NEIGHBOURS, high), vehicles, varied=True
    )
    if max(probes.values()) <= least * (1 + _ALIKE) and len(probes) > 2:
        return Capacity(flow, "none: every section is alike")
    alone = {at: drain.flow(at, at, _PROBE_VEHICLES, varied=False) for at in (first, second)}
    tighter = min(alone, key=alone.__getitem__)
    here, there = (line.names[drain.order[at]] for at in (first, second))
    place = f"{here} to {there}"
    if alone[tighter] <= least * (1 + _OWN_FAULT) and 0 < tighter < len(line) - 1:
        place = line.names[drain.order[tighter]]
    return Capacity(flow, f"{place} ({DIRECTIONS[direction]})")
