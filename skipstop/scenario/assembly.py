"""From checked settings to the line and the demand that they name."""

from collections.abc import Sequence

import numpy as np

from skipstop.errors import InputError
from skipstop.readers import limits
from skipstop.readers.files import Files
from skipstop.scenario.demand import Demand, synthetic_demand
from skipstop.scenario.demand_file import file_demand
from skipstop.scenario.line import Line, read_line
from skipstop.scenario.settings import Settings


def assemble(settings: Settings, files: Files, warnings: list[str]) -> tuple[Line, Demand]:
    line = _read_line(settings, files, warnings)
    _check_stations(settings, line)
    return line, _read_demand(settings, line, files, warnings)


def _read_line(settings: Settings, files: Files, warnings: list[str]) -> Line:
    def parse() -> tuple[Line, list[str]]:
        said: list[str] = []
        return read_line(settings, files, said), said

    line, said = files.once(f"{settings.line!r} {settings.signalling.signals!r}", parse)
    warnings += said
    return line


def _read_demand(settings: Settings, line: Line, files: Files, warnings: list[str]) -> Demand:
    name = settings.demand.file
    if name is None:
        demand = synthetic_demand(settings, line)
    else:
        demand = file_demand(name, settings, line, files, warnings)
    cure = "Shorten the run or lower the demand."
    limits.at_most(demand.total, limits.PASSENGERS, "demand: passengers", cure)
    return demand


def _check_stations(settings: Settings, line: Line) -> None:
    """The stations leave room for a consist, and every key that names one names a real one."""
    consist_m = settings.service.consist_wagons * settings.wagon.length_m
    platform_m = settings.line.platform_m or consist_m
    if consist_m > platform_m:
        raise InputError(
            f"line.platform_m: {platform_m:g} m is shorter than a consist, {consist_m:g} m. "
            "Lengthen it, or lower service.consist_wagons."
        )
    check_spacing(settings, line, platform_m)
    named: dict[str, Sequence[str | None]] = {
        "incident": [table.station for table in settings.incident],
        "entry_limit": [table.station for table in settings.entry_limit],
        "dwell.scheduled": [table.station for table in settings.dwell.scheduled],
        "service.turnback": [table.station for table in settings.service.turnback],
    }
    for key, stations in named.items():
        for number, station in enumerate(stations, 1):
            if station is not None:
                line.find(station, f"{key}[{number}].station")


def check_spacing(settings: Settings, line: Line, platform_m: float) -> None:
    """Refuse stations that are closer together than a platform is long."""
    gaps = np.diff(line.position_m)
    at = int(gaps.argmin())
    if gaps[at] < platform_m:
        stations = settings.line.stations
        key = "line.spacing_m" if isinstance(stations, int) else "line.stations"
        within = f" in {stations}" if isinstance(stations, str) else ""
        raise InputError(
            f"{key}: '{line.names[at]}' and '{line.names[at + 1]}'{within} are {gaps[at]:g} m "
            f"apart, closer than a platform's length of {platform_m:g} m. Give positions in "
            "metres, move the stations apart, or use fewer or shorter wagons."
        )
