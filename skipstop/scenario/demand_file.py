"""Fitting a demand file's trips to the line and to the hours of the run."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from skipstop.errors import InputError, listed, suggest
from skipstop.readers.clock import DAY_S, HOUR_S, day_shift_s, format_clock
from skipstop.readers.files import Files
from skipstop.readers.names import fold
from skipstop.readers.tables import open_sheet
from skipstop.scenario.demand import Demand, share_within
from skipstop.scenario.demand_names import Names
from skipstop.scenario.demand_table import Trips, read_trips
from skipstop.scenario.settings import Settings
from skipstop.scenario.stations import Stations

_OFF_LINE = -1
_READING_KEYS = {"file", "columns", "where", "date", "rows", "sheet", "encoding", "decimal"}


def file_demand(
    name: str, settings: Settings, line: Stations, files: Files, warnings: list[str]
) -> Demand:
    """The file's trips that start and end on the line, between `start` and `end`."""
    demand = settings.demand
    names = Names(line, demand, files, warnings)

    def parse() -> tuple[Trips, list[str]]:
        said: list[str] = []
        sheet = open_sheet(
            files.read(name, "demand.file"), name, "demand", demand, said, line.names
        )
        return read_trips(sheet, demand, names, said), said

    reading = demand.model_dump_json(include=_READING_KEYS)
    trips, said = files.once(f"{reading} {line.names} {line.codes} {names.rows}", parse)
    warnings += said
    stations = _stations(trips.names, names.pairs(trips.names), name, settings, line, warnings)
    origin, destination = stations[trips.origin], stations[trips.destination]
    start_s, span_s = _intervals(trips, name, settings, warnings)
    count = trips.count * share_within(start_s, span_s, settings.start, settings.end)
    off = (origin == _OFF_LINE) | (destination == _OFF_LINE)
    same = (origin == destination) & ~off
    kept = ~off & ~same & (count > 0)
    hours = f"{format_clock(settings.start)} to {format_clock(settings.end)}"
    if not kept.any():
        raise InputError(
            f"{name}: has no trip between two stations of the {line.called} from {hours}. "
            "Check start, end and the file's times."
        )
    other_days = start_s < -DAY_S
    reasons = {
        f"with an end off the {line.called}": count[off].sum(),
        "with both ends at one station": count[same].sum(),
        f"outside {hours}": (trips.count - count)[~other_days].sum(),
    }
    if parts := [f"{amount:,.0f} {reason}" for reason, amount in reasons.items() if amount >= 0.5]:
        warnings.append(
            f"{name}: {count[kept].sum():,.0f} trips are used. Left out: {'; '.join(parts)}."
        )
    first_s = np.maximum(start_s[kept], settings.start)
    last_s = np.minimum((start_s + span_s)[kept], settings.end)
    scaled = count[kept] * demand.scale
    counted = Demand(first_s, last_s - first_s, scaled, origin[kept], destination[kept])
    if trips.start_s is None:
        return counted.with_steady_edges(settings.start, settings.end)
    rows = ~off & ~same & ~other_days & (count < trips.count)
    around = Demand(
        start_s[rows],
        span_s[rows],
        trips.count[rows] * demand.scale,
        origin[rows],
        destination[rows],
    )
    return replace(counted, around=around)


def _stations(
    names: Sequence[str],
    pairs: dict[str, int | None],
    file: str,
    settings: Settings,
    line: Stations,
    warnings: list[str],
) -> np.ndarray:
    """The line's station for each name in the file; other lines' go to their interchange."""
    matched = [pairs.get(name, line.match(name)) if name else None for name in names]
    strangers = {fold(n): n for n, index in zip(names, matched, strict=True) if index is None}
    unmentioned = [line.names[i] for i in sorted(set(range(len(line))) - set(matched))]
    if len(unmentioned) == len(line):
        raise InputError(
            f"{file}: none of its stations ({listed(strangers.values()) or 'it has no rows'}) is "
            f"on the {line.called} ({listed(line.names)}). Match the names, or give the "
            "stations a 'code'."
        )
    if unmentioned:
        hints = (_with_nearest(station, strangers) for station in unmentioned[:20])
        more = f" and {len(unmentioned) - 20} more" if len(unmentioned) > 20 else ""
        warnings.append(f"{file} never mentions these stations: {'; '.join(hints)}{more}.")
    via: dict[str, int] = {}
    for interchange, others in settings.demand.interchange.items():
        key = f"demand.interchange.{interchange}"
        for other in others:
            if other != "*" and fold(other) not in strangers:
                raise InputError(
                    f"{key}: '{other}' is not among the file's stations off the line. "
                    f"{suggest(other, strangers.values())}"
                )
            via[fold(other)] = line.find(interchange, key)
    rest = via.get("*", _OFF_LINE)
    return np.array(
        [
            via.get(fold(name), rest if name else _OFF_LINE) if index is None else index
            for name, index in zip(names, matched, strict=True)
        ],
        np.int16,
    )


def _with_nearest(station: str, strangers: dict[str, str]) -> str:
    near = [strangers[key] for key in get_close_matches(fold(station), strangers, 2, 0.5)]
    return f"{station} (nearest in the file: {', '.join(near)})" if near else station


def _intervals(
    trips: Trips, file: str, settings: Settings, warnings: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    rows = len(trips.count)
    if trips.start_s is None or trips.span_s is None:
        return np.full(rows, float(settings.start)), np.full(rows, settings.hours * HOUR_S)
    start_s, span_s = trips.start_s, trips.span_s
    if settings.demand.interval_min is not None:
        span_s = np.full(rows, settings.demand.interval_min * 60)
    elif not span_s.any() and not (start_s % 900).any() and len(np.unique(start_s)) * 10 < rows:
        warnings.append(
            f"{file}: every time is on a quarter or whole hour, and is taken as the moment of "
            "entry. If rows count an interval, give its length in demand.interval_min."
        )
    if not trips.dated:
        start_s = start_s + day_shift_s(start_s, start_s + span_s, settings.start, settings.end)
    return start_s, span_s
