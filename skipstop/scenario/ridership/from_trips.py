"""The demand that a file of trips gives on the line, in the hours of the run."""

import numpy as np

from skipstop.errors import InputError
from skipstop.readers.files import Files
from skipstop.scenario.demand import Demand
from skipstop.scenario.ridership.matching import OFF_LINE, USE_ANYWAY, Matching
from skipstop.scenario.ridership.names import Names
from skipstop.scenario.ridership.source import read_once
from skipstop.scenario.ridership.timing import When
from skipstop.scenario.ridership.trips import read_trips
from skipstop.scenario.ridership.window import Window, left_out
from skipstop.scenario.settings import Settings
from skipstop.scenario.stations import Stations


def measured_demand(
    settings: Settings, line: Stations, files: Files, warnings: list[str]
) -> Demand:
    """The file's trips that start and end on the line, between `start` and `end`."""
    file, names = settings.demand.table, Names(line, settings.demand, files, warnings)
    trips = read_once(read_trips, settings.demand, names, files, warnings)
    matching = Matching(file, trips.names, names, settings.demand)
    warnings += matching.warnings
    if trips.when and _seem_intervals(trips.when):
        warnings.append(
            f"{file}: every time is on a quarter or whole hour, and is taken as the moment of "
            "entry. If rows count an interval, give its length in demand.interval_min."
        )
    window = Window(trips.when, len(trips.count), settings)
    count = trips.count * window.share
    stations, rest = matching.by_interchange()
    origin, destination = stations[trips.origin], stations[trips.destination]
    blank = matching.blank[trips.origin] | matching.blank[trips.destination]
    elsewhere = rest[trips.origin] & rest[trips.destination]
    off = (origin == OFF_LINE) | (destination == OFF_LINE)
    same = (origin == destination) & ~off
    usable = ~off & ~same
    matching.check([trips.origin, trips.destination], count, off | elsewhere, "trips")
    used = count[usable].sum()
    if not used:
        raise InputError(
            f"{file}: has no trip between two stations of the {line.called} from {window.hours}. "
            "Check start, end and the file's times."
        )
    window.check(file, trips.count * usable, "trips", warnings)
    without = count[blank].sum()
    reasons = left_out(
        {
            f"with an end off the {line.called}": count[off].sum() - without,
            "with an end left blank": without,
            "with both ends at one station": count[same].sum(),
            f"outside {window.hours}": (trips.count - count)[~window.when.other_days].sum(),
        }
    )
    said = f"{file}: {used:,.0f} trips are used. {reasons}"
    circular = same & (matching.stations[trips.origin] == matching.stations[trips.destination])
    faulty = without + count[circular & (matching.stations != OFF_LINE)[trips.origin]].sum()
    if faulty > max(count.sum() / 2, 2 * used) and not settings.demand.use_remnant:
        raise InputError(
            f"{said} Check the columns of the origin and the destination. If they are right, "
            f"{USE_ANYWAY}."
        )
    warnings += [said] * bool(reasons)
    return window.demand(usable, trips.count, origin, destination)


def _seem_intervals(when: When) -> bool:
    on_quarters = not when.span_s.any() and not (when.start_s % 900).any()
    return on_quarters and len(np.unique(when.start_s)) * 10 < len(when.start_s)
