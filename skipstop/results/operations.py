"""An operator's tables of one run: delay, crowds, trains an hour, distance and dwell."""

import numpy as np
import pandas as pd

from skipstop.readers.clock import HOUR_S, format_clock
from skipstop.results.result import Result
from skipstop.results.tallies import hourly_rate
from skipstop.results.totals import stations_along
from skipstop.scenario import Scenario
from skipstop.scenario.line import DIRECTIONS

LONGEST_PROPOSED_DWELL_S = 70  # the Shanghai paper, section 5.7
_COVERED_SHARE = 0.9
_DWELL_STEP_S = 5
_CROWD_BIN_S = 900
_PLACE = ["line", "along", "station", "direction"]  # `along` keeps the stations in order


def operating_tables(result: Result) -> dict[str, pd.DataFrame]:
    """The tables by their file's name. All leave out the warm-up. Named lines add a `line`."""
    stops, settings, network = result.stops, result.scenario.settings, result.scenario.network
    lines = pd.Categorical(stops["line"], [line.name for line in network.lines])
    along = stations_along(network, stops)
    firsts = np.cumsum([0, *map(len, network.lines)])[lines.codes]
    positions_m = np.concatenate([line.position_m for line in network.lines])
    position_m = pd.Series(positions_m[firsts + along], stops.index)
    calls = stops.assign(
        line=lines,
        along=along,
        km=position_m.astype(float).groupby(stops["trip"]).diff().abs() / 1000,
        arrival_delay_s=stops["arrived_s"] - stops["planned_arrival_s"],
        departure_delay_s=stops["departed_s"] - stops["planned_departure_s"],
    )
    halts = _halts(calls, result)
    # Delay goes by the plan, so that a blockage cannot hide calls by pushing them past the end.
    planned = halts[halts["planned_arrival_s"].between(settings.start, settings.end, "left")]
    trains_per_hour = _trains_per_hour(halts, settings.start, settings.end)
    calls = calls[calls["departed_s"] >= settings.start]
    counted = calls[calls["arrived_s"] < settings.end]
    times = [
        "planned_arrival_s",
        "arrived_s",
        "arrival_delay_s",
        "planned_departure_s",
        "departed_s",
        "departure_delay_s",
    ]
    tables = {
        "timetable": calls.sort_values("trip", kind="stable")[
            ["line", "trip", "vehicle", "direction", "station", *times]
        ],
        "delay_by_station": _delays(planned, _PLACE),
        "delay_by_train": _delays(planned, ["line", "vehicle"]),
        "left_behind": _left_behind(result),
        "trains_per_hour": trains_per_hour,
        "distance_by_train": calls.groupby(["line", "vehicle"], observed=True, as_index=False).agg(
            trips=("trip", "nunique"), km=("km", "sum")
        ),
        "proposed_dwell": _proposed_dwell(counted, result),
    }
    return {name: _finished(table, result) for name, table in tables.items()}


def _finished(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    table = table.astype({column: object for column in ("line", "station") if column in table})
    table = table.drop(columns="along", errors="ignore")
    return table if result.scenario.settings.lines else table.drop(columns="line")


def _halts(calls: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The calls, but one row where a ring's lap ends and the next begins in the same stop."""
    for line in result.scenario.network.lines:
        if line.is_ring:
            at_seam = (calls["line"] == line.name) & calls["along"].isin([0, len(line) - 1])
            seam = calls[at_seam]
            stop = seam.groupby(["vehicle", "arrived_s"])["arrival_delay_s"]
            calls = calls.assign(along=calls["along"].mask(at_seam, 0))
            calls.loc[seam.index, "arrival_delay_s"] = stop.transform("first")
            calls = calls.drop(seam.index[seam.duplicated(["vehicle", "arrived_s"], keep="last")])
    return calls


def _delays(calls: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Being early is no delay."""
    late = calls.assign(
        **{c: calls[c].clip(lower=0) for c in ("arrival_delay_s", "departure_delay_s")}
    )
    return late.groupby(by, observed=True, as_index=False).agg(
        calls=("trip", "size"),
        mean_arrival_delay_s=("arrival_delay_s", "mean"),
        mean_departure_delay_s=("departure_delay_s", "mean"),
        max_delay_s=("departure_delay_s", "max"),
    )


def _left_behind(result: Result) -> pd.DataFrame:
    """People by the place and the quarter of an hour at which they entered.

    A plain line has them where they entered, and any other where they were last left behind.
    """
    network, people = result.scenario.network, result.passengers
    left = people[people["left_behind"] > 0]
    if network.is_plain:
        origin, destination = (
            pd.Categorical(left[end], network.names).codes for end in ("origin", "destination")
        )
        sides = np.column_stack([np.zeros_like(origin), origin > destination, origin])
    else:
        left = left[result.left_behind_at[left.index] >= 0]
        sides = _sides_left_at(result, left)
    left = left.assign(
        line=pd.Categorical.from_codes(sides[:, 0], [line.name for line in network.lines]),
        along=sides[:, 2],
        station=[network.names[network.places[line][at]] for line, _, at in sides.tolist()],
        direction=np.array(DIRECTIONS)[sides[:, 1]],
        from_s=(left["entered_s"] // _CROWD_BIN_S * _CROWD_BIN_S).astype(int),
    )
    return left.groupby([*_PLACE, "from_s"], observed=True, as_index=False).agg(
        people=("passenger", "size"), extra_wait_s=("extra_wait_s", "sum")
    )


def _sides_left_at(result: Result, left: pd.DataFrame) -> np.ndarray:
    """Rows of line, direction and station. At a shared platform, the line that they then took."""
    network, found = result.scenario.network, []
    legs = result.legs[result.legs["passenger"].isin(left["passenger"])]
    taken = set(zip(legs["passenger"], legs["origin"], legs["line"], strict=True))
    platforms = result.left_behind_at[left.index].tolist()
    for passenger, platform in zip(left["passenger"], platforms, strict=True):
        sides = network.sides[platform]
        name = network.names[network.places[sides[0].line][sides[0].station]]
        rode = (side for side in sides if (passenger, name, network.lines[side.line].name) in taken)
        line, direction, station = next(rode, sides[0])
        found.append((line, direction, 0 if network.lines[line].is_seam(station) else station))
    return np.array(found, int).reshape(-1, 3)


def _trains_per_hour(calls: pd.DataFrame, start_s: int, end_s: int) -> pd.DataFrame:
    """The count and the rate in each hour of the clock, or in the part of it that the run has."""
    rows = []
    for place, here in calls.groupby(_PLACE, observed=True):
        times_s = np.sort(here["departed_s"].dropna())
        for hour in range(start_s // HOUR_S, -(-end_s // HOUR_S)):
            span = max(hour * HOUR_S, start_s), min((hour + 1) * HOUR_S, end_s)
            if trains := int(np.ptp(np.searchsorted(times_s, span))):
                rate = hourly_rate(times_s.tolist(), [1] * len(times_s), span)
                rows.append((*place, hour, trains, rate))
    return pd.DataFrame(rows, columns=[*_PLACE, "hour", "trains", "trains_per_hour"])


def _proposed_dwell(calls: pd.DataFrame, result: Result) -> pd.DataFrame:
    """What nine calls in ten needed, rounded up and capped, by service period or else by hour."""
    parts = [
        _dwell_on_line(calls[calls["line"] == part.line.name], part)
        for part in result.scenario.lines
    ]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _dwell_on_line(calls: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    settings = scenario.settings
    starts = [period.from_s for period in settings.service.period] or range(0, settings.end, HOUR_S)
    edges = sorted(
        {settings.start, settings.end, *(s for s in starts if settings.start < s < settings.end)}
    )
    calls = calls[~calls["along"].isin([0, len(scenario.line) - 1])]
    calls = calls.assign(
        period=np.maximum(np.searchsorted(edges, calls["arrived_s"], "right") - 1, 0),
        planned_s=calls["planned_departure_s"] - calls["planned_arrival_s"],
    )
    groups = calls.groupby([*_PLACE, "period"], observed=True)
    table = groups.agg(
        planned_dwell_s=("planned_s", "median"), mean_needed_s=("needed_dwell_s", "mean")
    )
    steps = np.ceil(groups["needed_dwell_s"].quantile(_COVERED_SHARE) / _DWELL_STEP_S - 1e-9)
    table["proposed_dwell_s"] = (steps * _DWELL_STEP_S).clip(upper=LONGEST_PROPOSED_DWELL_S)
    table = table.reset_index()
    period = table.pop("period")
    for offset, name in enumerate(("from", "to")):
        table.insert(len(_PLACE) + offset, name, [format_clock(edges[i + offset]) for i in period])
    return table
