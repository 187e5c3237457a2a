"""The demand that the stations' counts suggest, in the hours of the run."""

from dataclasses import dataclass, replace

import numpy as np

from skipstop.errors import InputError, listed
from skipstop.readers import limits
from skipstop.readers.clock import HOUR_S
from skipstop.readers.files import Files
from skipstop.scenario.demand import Demand, share_within
from skipstop.scenario.network import Network
from skipstop.scenario.ridership.counts import Counts, read_counts
from skipstop.scenario.ridership.directions import rides
from skipstop.scenario.ridership.fitting import Margins, decay_for, fit
from skipstop.scenario.ridership.matching import OFF_LINE, Matching
from skipstop.scenario.ridership.names import Names
from skipstop.scenario.ridership.source import read_once
from skipstop.scenario.ridership.timing import When
from skipstop.scenario.ridership.window import Window, left_out
from skipstop.scenario.settings import Settings

_AROUND_S = 3 * HOUR_S  # periods so near to the run are fitted too, for its warm-up
# Counts for shorter times than the first are too thin to fit, and are added up to the second.
_SHORTEST_S, _POOLED_S = 300, 900
_NEGLIGIBLE = 1e-7  # passengers


def estimated_demand(
    settings: Settings, network: Network, km: np.ndarray, files: Files, warnings: list[str]
) -> Demand:
    """`km` is how far people ride, by origin and destination; 0 where they cannot or need not."""
    file, names = settings.demand.table, Names(network, settings.demand, files, warnings)
    counts = read_once(read_counts, settings.demand, names, files, warnings)
    matching = Matching(file, counts.names, names, settings.demand)
    warnings += matching.warnings
    window = Window(counts.when, len(counts.amount), settings)
    station = matching.stations[counts.station]
    on_line, inside = station != OFF_LINE, counts.amount * window.share
    matching.check([counts.station], inside, ~on_line, "entries and exits")
    for what, rows in (("entries", ~counts.is_exit), ("exits", counts.is_exit)):
        if not inside[rows & on_line].any():
            raise InputError(
                f"{file}: has no {what} on the {network.called} from {window.hours}. Check start, "
                "end and the file's times."
            )
    entries = counts.amount * ~counts.is_exit
    window.check(file, entries * on_line, "entries", warnings)
    periods, placed = _periods(window.when, settings), replace(counts, station=station)
    groups = _margins(placed, window.when, periods, network, km > 0, file, warnings)
    share = share_within(periods.start_s, periods.span_s, settings.start, settings.end)
    estimate = _estimate(groups, share, km, settings.demand.mean_trip_km)
    off_line = (entries * window.share)[~on_line].sum()
    outside = {
        f"entries off the {network.called}": off_line,
        f"entries outside {window.hours}": (entries * (1 - window.share))[
            ~window.when.other_days
        ].sum(),
    }
    warnings += [f"{file}: {said}" for said in _account(estimate, outside, settings, network)]
    if off_line >= 0.5:
        warnings.append(
            f"{file}: also has stations off the {network.called} ({listed(matching.strangers)}). "
            "People bound there count as riding within it, and those who change onto it are "
            "missing. Simulate the whole network to have them right."
        )
    when = periods.of(estimate.period) if window.is_timed else None
    every = np.ones(len(estimate.count), bool)
    fitted = Window(when, len(every), settings)
    return fitted.demand(every, estimate.count, estimate.origin, estimate.destination)


def _periods(when: When, settings: Settings) -> When:
    """The times near the run, cut wherever a row begins or ends."""
    ends_s = when.start_s + when.span_s
    near = (ends_s > settings.start - _AROUND_S) & (when.start_s < settings.end + _AROUND_S)
    edges_s = np.unique([when.start_s[near], ends_s[near]])
    if len(edges_s) > 2 and np.diff(edges_s).min() < _SHORTEST_S:
        marks_s = np.arange(edges_s[0] // _POOLED_S + 1, edges_s[-1] / _POOLED_S) * _POOLED_S
        own_s = np.clip([settings.start, settings.end], edges_s[0], edges_s[-1])
        edges_s = np.unique([edges_s[0], *marks_s, *own_s, edges_s[-1]])
    return When(edges_s[:-1], np.diff(edges_s), dated=True)


def _margins(
    counts: Counts,
    when: When,
    periods: When,
    network: Network,
    possible: np.ndarray,
    file: str,
    warnings: list[str],
) -> list[Margins]:
    """For each line and direction of the file."""
    shape = (len(counts.groups), 2, len(network))
    rows = np.flatnonzero(counts.station != OFF_LINE)
    cell = np.ravel_multi_index(
        (counts.group[rows], counts.is_exit[rows].astype(int), counts.station[rows]), shape
    )
    start_s, span_s, amount = when.start_s[rows], when.span_s[rows], counts.amount[rows]
    by_period = [
        np.bincount(
            cell, amount * share_within(start_s, span_s, at_s, at_s + for_s), np.prod(shape)
        )
        for at_s, for_s in zip(periods.start_s, periods.span_s, strict=True)
    ]
    sums = np.reshape(by_period, (-1, *shape)).transpose(1, 2, 0, 3)
    found, understood = [], []
    for (line, label), (entries, exits) in zip(counts.groups, sums, strict=True):
        allowed = possible
        if label and entries.any():
            allowed, words = rides(network, line, label, entries.sum(0), exits.sum(0))
            understood.append(f"'{f'{line} {label}'.strip()}' is {words or 'on no line'}")
        found.append(Margins(entries, exits, allowed & possible))
    if understood:
        twice = " Somebody who changes lines is counted as two trips." * (len(network.lines) > 1)
        warnings.append(f"{file}: by its ons and offs, direction {'; '.join(understood)}.{twice}")
    return found


@dataclass(frozen=True)
class _Estimate:
    """Rows of trips, and sums over the run. `moved` exits had to be put at another station."""

    period: np.ndarray
    origin: np.ndarray
    destination: np.ndarray
    count: np.ndarray
    entries: float
    exits: float
    rescaled: float
    moved: float
    trips: float
    mean_km: float


def _estimate(
    groups: list[Margins], share: np.ndarray, km: np.ndarray, mean_km: float | None
) -> _Estimate:
    """`share` is each period's part within the run, whose trips alone have the mean length."""
    cure = "Shorten the run, or count longer periods."
    limits.at_most(len(share) * km.size, limits.ROWS, "demand.counts: periods times pairs", cure)
    given = [replace(each, exits=_with_exits_throughout(each.exits)) for each in groups]
    decay_per_km, counted = 0.0, share > 0
    if mean_km is not None:
        within = [
            Margins(each.entries[counted] * share[counted, None], each.exits[counted], each.allowed)
            for each in given
        ]
        decay_per_km = decay_for(mean_km, within, km)
    trips, moved = np.zeros((len(share), *km.shape)), 0.0
    for margins in given:
        fitted = fit(margins, km, decay_per_km)
        for period, exits in enumerate(margins.exits):
            matrix = fitted.trips(period)
            trips[period] += matrix
            wanted = exits * matrix.sum() / (exits.sum() or 1)
            moved += share[period] * np.maximum(matrix.sum(0) - wanted, 0).sum()
    entries, exits = (
        np.array([getattr(each, side).sum(1) * share for each in groups])
        for side in ("entries", "exits")
    )
    in_run, rows = np.tensordot(share, trips, 1), np.nonzero(trips > _NEGLIGIBLE)
    return _Estimate(
        rows[0],
        rows[1].astype(np.int16),
        rows[2].astype(np.int16),
        trips[rows],
        entries.sum(),
        exits.sum(),
        np.abs(entries - exits).sum(),
        moved,
        in_run.sum(),
        (in_run * km).sum() / (in_run.sum() or 1),
    )


def _with_exits_throughout(exits: np.ndarray) -> np.ndarray:
    """Those who enter before anybody has left, leave as the next people do; or else as the last."""
    having = np.flatnonzero(exits.any(1))
    if not len(having):
        return exits
    following = np.minimum(np.searchsorted(having, range(len(exits))), len(having) - 1)
    return np.asarray(exits[having[following]])


def _account(
    estimate: _Estimate, outside: dict[str, float], settings: Settings, network: Network
) -> list[str]:
    if estimate.trips < _NEGLIGIBLE:
        raise InputError(
            f"{settings.demand.table}: nobody who enters can ride anywhere on the "
            f"{network.called}. Check the columns of the entries, the exits and the direction."
        )
    stuck = {"entries with no station to ride to": estimate.entries - estimate.trips}
    said = [
        f"{estimate.trips:,.0f} trips are estimated from the counts, with a mean length of "
        f"{estimate.mean_km:,.2f} km. {left_out(stuck | outside)}".strip()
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
