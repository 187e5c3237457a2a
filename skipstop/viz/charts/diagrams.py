"""Diagrams of motion: time against distance, and speed against distance."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from skipstop.results.result import Result
from skipstop.scenario.line import Line
from skipstop.viz.charts import style
from skipstop.viz.charts.style import styled

_DRAWN_POINTS = 60_000


def time_distance(result: Result, direction: str = "up", minutes: float = 20) -> go.Figure:
    """Each vehicle's path in the first minutes of a run that recorded its trajectories."""
    start_s = result.scenario.settings.start
    span = (start_s, start_s + 60 * minutes)
    return paths(
        result.trajectories, result.scenario.line, direction, span, style.SCHEME_COLOURS[0]
    )


def paths(
    moves: pd.DataFrame,
    line: Line,
    direction: str,
    span: tuple[float, float],
    colour: str,
    height: int = 460,
) -> go.Figure:
    x, y = path_points(moves, direction, span)
    trace = go.Scatter(x=x, y=y, mode="lines", line={"color": colour, "width": 1}, hoverinfo="skip")
    return along_line(go.Figure(trace), line, direction, span, height)


def along_line(
    figure: go.Figure, line: Line, direction: str, span: tuple[float, float], height: int
) -> go.Figure:
    """Give a figure of times and positions its clock and its stations."""
    styled(figure, "Time of day (h:min)", f"Position (km), going {direction}", height)
    shown = style.spaced(line.position_m, height // 19)
    names = style.labels(line.names[i] for i in shown)
    margin_m = (line.position_m[-1] - line.position_m[0]) / 60
    return figure.update_xaxes(**style.clock_axis(*span)).update_yaxes(
        tickvals=[line.position_m[i] for i in shown],
        ticktext=[
            f"{name} · {line.position_m[i] / 1000:.1f} "
            for name, i in zip(names, shown, strict=True)
        ],
        tickfont_size=11,
        zeroline=False,
        range=[line.position_m[0] - margin_m, line.position_m[-1] + margin_m],
    )


def path_points(
    moves: pd.DataFrame, direction: str, span: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Times and positions, with a gap between one trip and the next."""
    moves = moves[(moves["direction"] == direction) & moves["time_s"].between(*span)]
    times = np.unique(moves["time_s"])[:: len(moves) // _DRAWN_POINTS + 1]
    moves = moves[moves["time_s"].isin(times)].sort_values(["vehicle", "time_s"])
    turn = np.searchsorted(times, moves["time_s"])
    breaks = np.flatnonzero((np.diff(moves["vehicle"]) != 0) | (np.diff(turn) > 1)) + 1
    x, y = (moves[column].to_numpy(np.float32) for column in ("time_s", "position_m"))
    return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)


def speed_distance(result: Result, trip: int, moves: pd.DataFrame | None = None) -> go.Figure:
    """One trip's speed along the line, under the limits. `trip` is a number from `stops`.

    `moves` stands in for the result's own trajectories.
    """
    calls, line = result.stops[result.stops["trip"] == trip], result.scenario.line
    if calls.empty:
        raise ValueError(f"there is no trip {trip}: they are 1 to {result.stops['trip'].max()}")
    moves = result.trajectories if moves is None else moves
    during = moves["time_s"].between(calls["arrived_s"].min(), calls["arrived_s"].max() + 1)
    moves = moves[during & (moves["vehicle"] == calls["vehicle"].iloc[0])]
    direction, ends_m = calls["direction"].iloc[0], (line.position_m[0], line.position_m[-1])
    limits = np.minimum(line.profile.limit_kmh, result.scenario.settings.wagon.max_speed_kmh)
    figure = go.Figure()
    figure.add_scatter(
        name="Limit",
        x=np.append(np.clip(line.profile.position_m, *ends_m), ends_m[1]) / 1000,
        y=np.append(limits, limits[-1]),
        mode="lines",
        line={"color": style.WORSE, "shape": "hv", "width": 1, "dash": "dot"},
    )
    figure.add_scatter(
        name=f"Trip {trip}",
        x=moves["position_m"] / 1000,
        y=moves["speed_ms"] * 3.6,
        mode="lines",
        line={"color": style.SCHEME_COLOURS[0], "width": 1.5},
    )
    styled(figure, f"Position (km), going {direction}", "Speed (km/h)")
    return figure.update_xaxes(autorange=direction == "up" or "reversed").update_yaxes(
        rangemode="tozero"
    )
