"""The demand that the stations' counts suggest, in the hours of the run."""

from dataclasses import replace

import numpy as np

from skipstop.errors import InputError, listed
from skipstop.readers.files import Files
from skipstop.scenario.demand import Demand, share_within
from skipstop.scenario.network import Network
from skipstop.scenario.ridership.counts import Counts, read_counts
from skipstop.scenario.ridership.estimate import Estimate, estimate_trips
from skipstop.scenario.ridership.margins import margins_of, periods_near_run
from skipstop.scenario.ridership.matching import OFF_LINE, USE_ANYWAY, Matching
from skipstop.scenario.ridership.names import Names
from skipstop.scenario.ridership.source import read_once
from skipstop.scenario.ridership.window import Window, left_out
from skipstop.scenario.settings import Settings


def estimated_demand(
    settings: Settings, network: Network, km: np.ndarray, files: Files, warnings: list[str]
) -> Demand:
    """`km` is how far people ride, by origin and destination; 0 where they cannot or need not."""
    file, names = settings.demand.table, Names(network, settings.demand, files, warnings)
    counts = read_once(read_counts, settings.demand, names, files, warnings)
    matching = Matching(file, counts.names, names, settings.demand)
    window = Window(counts.when, len(counts.amount), settings)
    warnings += matching.warnings
    unused = _unused_entries(counts, matching, window, settings, network, warnings)
    periods = periods_near_run(window.when, settings)
    placed = replace(counts, station=matching.stations[counts.station])
    groups = margins_of(placed, window.when, periods, network, km > 0, file, warnings)
    share = share_within(periods.start_s, periods.span_s, settings.start, settings.end)
    estimate = estimate_trips(groups, share, km, settings.demand.mean_trip_km)
    warnings += [f"{file}: {said}" for said in _account(estimate, unused, settings, network)]
    every = np.ones(len(estimate.count), bool)
    fitted = Window(periods.of(estimate.period) if window.is_timed else None, len(every), settings)
    return fitted.demand(every, estimate.count, estimate.origin, estimate.destination)


def _unused_entries(
    counts: Counts,
    matching: Matching,
    window: Window,
    settings: Settings,
    network: Network,
    warnings: list[str],
) -> dict[str, float]:
    """How many, by the reason. Refuses counts of which too little is left."""
    file, inside = settings.demand.table, counts.amount * window.share
    on_line, blank = matching.stations[counts.station] != OFF_LINE, matching.blank[counts.station]
    matching.check([counts.station], inside, ~on_line, "entries and exits")
    if inside[blank].sum() > inside.sum() / 2 and not settings.demand.use_remnant:
        raise InputError(
            f"{file}: most of its counts have no station. Fill it in, or {USE_ANYWAY}."
        )
    is_entry = ~counts.is_exit
    for what, rows in (("entries", is_entry), ("exits", counts.is_exit)):
        if not inside[rows & on_line].any():
            raise InputError(
                f"{file}: has no {what} on the {network.called} from {window.hours}. Check start, "
                "end and the file's times."
            )
    window.check(file, counts.amount * (is_entry & on_line), "entries", warnings)
    off_line = inside[is_entry & ~on_line & ~blank].sum()
    if off_line >= 0.5:
        warnings.append(
            f"{file}: also has stations off the {network.called} ({listed(matching.strangers)}). "
            "People bound there count as riding within it, and those who change onto it are "
            "missing. Simulate the whole network to have them right."
        )
    outside = (counts.amount - inside)[is_entry & ~window.when.other_days].sum()
    return {
        f"entries off the {network.called}": off_line,
        "entries with the station left blank": inside[is_entry & blank].sum(),
        f"entries outside {window.hours}": outside,
    }


def _account(
    estimate: Estimate, unused: dict[str, float], settings: Settings, network: Network
) -> list[str]:
    if estimate.trips < estimate.entries / 2 and not settings.demand.use_remnant:
        raise InputError(
            f"{settings.demand.table}: only {estimate.trips:,.0f} of {estimate.entries:,.0f} "
            f"entries have a station of the {network.called} to ride to. Check the columns of the "
            f"entries, the exits and the direction. If they are right, {USE_ANYWAY}."
        )
    stuck = {"entries with no station to ride to": estimate.entries - estimate.trips}
    said = [
        f"{estimate.trips:,.0f} trips are estimated from the counts, with a mean length of "
        f"{estimate.mean_km:,.2f} km. {left_out(stuck | unused)}".strip()
    ]
    if estimate.rescaled >= 0.5:
        said.append(
            f"has {estimate.entries:,.0f} entries and {estimate.exits:,.0f} exits in the run. The "
            "entries are kept, and the exits of each period and direction are scaled to match them."
        )
    if estimate.moved >= max(0.5, estimate.trips / 1000):
        said.append(
            f"{estimate.moved:,.0f} exits are moved to other stations, since too few people enter "
            "who could leave where they were counted."
        )
    return said
