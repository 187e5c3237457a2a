"""Diagrams of motion: time against distance, and speed against distance."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from skipstop.results.result import Result
from skipstop.scenario.line import DIRECTIONS, Line
from skipstop.scenario.network import Network
from skipstop.viz.charts import style
from skipstop.viz.charts.lines import guests, line_number
from skipstop.viz.charts.style import styled

_DRAWN_POINTS = 60_000
# Nothing reverses, so a longer step back is a ring's next lap.
_STEP_BACK_M = 1.0


def time_distance(
    result: Result, direction: str = "up", minutes: float = 20, line: str | None = None
) -> go.Figure:
    """Each vehicle's path in the first minutes of a run that recorded its trajectories.

    On a network it shows one line, by default the first, with others' vehicles on its track.
    """
    start_s, network = result.scenario.settings.start, result.scenario.network
    span, number = (start_s, start_s + 60 * minutes), line_number(network, line)
    return paths(result.trajectories, network, number, direction, span, colour_of(result))


def colour_of(result: Result) -> str:
    return style.colours([result.scheme])[result.scheme]


def paths(
    moves: pd.DataFrame,
    network: Network,
    line: int,
    direction: str,
    span: tuple[float, float],
    colour: str,
    height: int = 460,
) -> go.Figure:
    own, *others = line_paths(moves, network, line, direction, span)
    figure = go.Figure()
    look = {"mode": "lines", "hoverinfo": "skip"}
    figure.add_scatter(x=own[0], y=own[1], line={"color": colour, "width": 1}, **look)
    for x, y in others:
        figure.update_traces(name=style.text(network.lines[line].name))
        dotted = {"color": style.MUTED, "width": 1, "dash": "dot"}
        figure.add_scatter(name="Other lines", x=x, y=y, line=dotted, **look)
    return along_line(figure, network.lines[line], direction, span, height)


def line_paths(
    moves: pd.DataFrame, network: Network, line: int, direction: str, span: tuple[float, float]
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The points of the line's own vehicles and then, if it shares track, those of others on it."""
    moves = moves[moves["time_s"].between(*span)]
    parts = [moves[moves["line"] == network.lines[line].name]]
    if len(network.group_of(line)) > 1:
        parts.append(guests(moves, network, line))
    return [_path_points(part[part["direction"] == direction], direction) for part in parts]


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


def _path_points(moves: pd.DataFrame, direction: str) -> tuple[np.ndarray, np.ndarray]:
    """Times and positions, with a gap between one trip and the next."""
    times = np.unique(moves["time_s"])[:: len(moves) // _DRAWN_POINTS + 1]
    moves = moves[moves["time_s"].isin(times)].sort_values(["vehicle", "time_s"])
    turn = np.searchsorted(times, moves["time_s"])
    apart = (np.diff(moves["vehicle"]) != 0) | (np.diff(turn) > 1)
    breaks = np.flatnonzero(apart | _begins_lap(moves, direction)) + 1
    x, y = (moves[column].to_numpy(np.float32) for column in ("time_s", "position_m"))
    return np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)


def _begins_lap(moves: pd.DataFrame, direction: str) -> np.ndarray:
    """For each row but the first."""
    steps_m = np.diff(moves["position_m"]) * (1 if direction == "up" else -1)
    return np.asarray(steps_m < -_STEP_BACK_M)


def first_trip(result: Result, line: int) -> int | None:
    """The line's first that begins in the run."""
    calls = result.stops.drop_duplicates("trip")
    ours = calls["line"] == result.scenario.network.lines[line].name
    trips = calls["trip"][ours & (calls["arrived_s"] >= result.scenario.settings.start)]
    return int(trips.iloc[0]) if len(trips) else None


def speed_distance(
    result: Result,
    trip: int | None = None,
    moves: pd.DataFrame | None = None,
    line: str | None = None,
) -> go.Figure:
    """One trip's speed along its line, under the limits. `trip` is a number from `stops`.

    Without one, it is the first trip of `line`. `moves` stands in for the result's trajectories.
    """
    network = result.scenario.network
    number = line_number(network, line)
    trip = first_trip(result, number) if trip is None else trip
    if trip is None:
        raise ValueError(f"no trip of the {network.lines[number].called} begins in the run")
    calls = result.stops[result.stops["trip"] == trip]
    if calls.empty:
        raise ValueError(f"there is no trip {trip}: they are 1 to {result.stops['trip'].max()}")
    own = result.scenario.lines[line_number(network, calls["line"].iloc[0])]
    if line is not None and line != own.line.name:
        raise ValueError(f"trip {trip} runs on {own.line.called}, not on '{line}'")
    moves = result.trajectories if moves is None else moves
    during = moves["time_s"].between(calls["arrived_s"].min(), calls["arrived_s"].max() + 1)
    moves = moves[during & (moves["vehicle"] == calls["vehicle"].iloc[0])]
    direction = calls["direction"].iloc[0]
    profile = own.line.profiles[DIRECTIONS.index(direction)]
    if own.line.is_ring and len(moves):
        laps = np.append(0, np.cumsum(_begins_lap(moves, direction)))
        moves = moves[laps == np.bincount(laps).argmax()]
    ends_m = own.line.position_m[0], own.line.position_m[-1]
    limits = np.minimum(profile.limit_kmh, own.settings.wagon.max_speed_kmh)
    figure = go.Figure()
    figure.add_scatter(
        name="Limit",
        x=np.append(np.clip(profile.position_m, *ends_m), ends_m[1]) / 1000,
        y=np.append(limits, limits[-1]),
        mode="lines",
        line={"color": style.MUTED, "shape": "hv", "width": 1, "dash": "dot"},
    )
    figure.add_scatter(
        name=f"Trip {trip}",
        x=moves["position_m"] / 1000,
        y=moves["speed_ms"] * 3.6,
        mode="lines",
        line={"color": colour_of(result), "width": 1.5},
    )
    styled(figure, f"Position (km), going {direction}", "Speed (km/h)")
    return figure.update_xaxes(autorange=direction == "up" or "reversed").update_yaxes(
        rangemode="tozero"
    )
