"""An operator's tables of one run: delay, crowds, trains an hour, distance and dwell."""

import numpy as np
import pandas as pd

from skipstop.readers.clock import HOUR_S, format_clock
from skipstop.results.result import Result
from skipstop.results.tallies import hourly_rate

LONGEST_PROPOSED_DWELL_S = 70  # the Shanghai paper, section 5.7
_COVERED_SHARE = 0.9
_DWELL_STEP_S = 5
_CROWD_BIN_S = 900
_PLACE = ["station", "direction"]


def operating_tables(result: Result) -> dict[str, pd.DataFrame]:
    """The tables by their file's name. All leave out the warm-up."""
    stops, settings = result.stops, result.scenario.settings
    names = result.scenario.line.names
    position_m = stops["station"].map(
        dict(zip(names, result.scenario.line.position_m, strict=True))
    )
    calls = stops.assign(
        station=pd.Categorical(stops["station"], names),
        km=position_m.astype(float).groupby(stops["trip"]).diff().abs() / 1000,
        arrival_delay_s=stops["arrived_s"] - stops["planned_arrival_s"],
        departure_delay_s=stops["departed_s"] - stops["planned_departure_s"],
    )
    # Delay goes by the plan, so that a blockage cannot hide calls by pushing them past the end.
    planned = calls[calls["planned_arrival_s"].between(settings.start, settings.end, "left")]
    trains_per_hour = _trains_per_hour(calls, settings.start, settings.end)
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
            ["trip", "vehicle", "direction", "station", *times]
        ],
        "delay_by_station": _delays(planned, _PLACE),
        "delay_by_train": _delays(planned, ["vehicle"]),
        "left_behind": _left_behind(result),
        "trains_per_hour": trains_per_hour,
        "distance_by_train": calls.groupby("vehicle", as_index=False).agg(
            trips=("trip", "nunique"), km=("km", "sum")
        ),
        "proposed_dwell": _proposed_dwell(counted, result),
    }
    return {
        name: t.astype({"station": object}) if "station" in t else t for name, t in tables.items()
    }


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
    """People by the station and the quarter of an hour at which they entered."""
    names, people = result.scenario.line.names, result.passengers
    left = people[people["left_behind"] > 0]
    origin, destination = (pd.Categorical(left[end], names) for end in ("origin", "destination"))
    left = left.assign(
        station=origin,
        direction=np.where(origin.codes < destination.codes, "up", "down"),
        from_s=(left["entered_s"] // _CROWD_BIN_S * _CROWD_BIN_S).astype(int),
    )
    return left.groupby([*_PLACE, "from_s"], observed=True, as_index=False).agg(
        people=("passenger", "size"), extra_wait_s=("extra_wait_s", "sum")
    )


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
    settings, names = result.scenario.settings, result.scenario.line.names
    starts = [period.from_s for period in settings.service.period] or range(0, settings.end, HOUR_S)
    edges = sorted(
        {settings.start, settings.end, *(s for s in starts if settings.start < s < settings.end)}
    )
    calls = calls[~calls["station"].isin([names[0], names[-1]])]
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
        table.insert(2 + offset, name, [format_clock(edges[i + offset]) for i in period])
    return table
