"""Charts of schemes side by side, from a comparison's table or from their runs."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from skipstop.results.metrics import MEASURES, missing, percent
from skipstop.results.overload import NOT_COMPARABLE, Overload, joined
from skipstop.results.result import Result
from skipstop.results.totals import Totals
from skipstop.scenario.labels import capital, scheme_label
from skipstop.scenario.line import DIRECTIONS
from skipstop.viz.charts import style
from skipstop.viz.charts.lines import line_number, name_number, stations_apart
from skipstop.viz.charts.style import scheme_text, styled, text

Runs = Sequence[Result | Totals]
_CHANGES = ("mean_journey_s", "mean_ride_s", "mean_wait_s", "p95_wait_s", "net_kwh", "fleet")
_WIDEST_SCALE_PCT = 50  # a short trip can double, but no gain is ever that large


def changes(table: pd.DataFrame, metrics: Sequence[str] = _CHANGES) -> go.Figure:
    """Each scheme's change against the first, with its 95% interval."""
    base, *others = colours = style.colours(table["scheme"])
    figure, overloads, unknown = go.Figure(), overloads_of(table), []
    others = [name for name in others if name not in overloads and base not in overloads]
    for scheme in others:
        rows = table[table["scheme"] == scheme].set_index("metric").loc[list(metrics)]
        if gaps := [MEASURES[m].label.lower() for m in rows.index[rows["change_pct"].isna()]]:
            unknown.append(f"{capital(scheme_label(scheme))} has no percentage for {joined(gaps)}.")
        figure.add_bar(
            name=scheme_text(scheme),
            y=[MEASURES[metric].label for metric in metrics],
            x=rows["change_pct"],
            orientation="h",
            marker_color=colours[scheme],
            error_x={
                "array": rows["change_high"] - rows["change_pct"],
                "color": style.INK,
                "thickness": 1.2,
            },
            hovertext=["" if missing(value) else percent(value) for value in rows["change_pct"]],
            hoverinfo="text+name",
        )
    height = 110 + 20 * len(metrics) * max(len(others), 2)
    less_is_better = all(MEASURES[metric].better < 0 for metric in metrics)
    title = f"Change against {scheme_text(base)} (%){'; left is better' * less_is_better}"
    styled(figure, title, "", height, showlegend=True)
    figure.update_yaxes(autorange="reversed", showgrid=False, ticksuffix=" ")
    return cautioned(figure, overloads.values(), unknown)


def journey(table: pd.DataFrame) -> go.Figure:
    """The mean journey, split into wait and ride."""
    kind = MEASURES["mean_journey_s"]
    means = means_of(table) / kind.per
    parts = {
        "Wait": (means["mean_wait_s"], style.SAND),
        "Ride": (means["mean_ride_s"], style.DENIM),
    }
    return stacked(parts, kind.title, overloads_of(table), decimals=1)


def energy(table: pd.DataFrame) -> go.Figure:
    """What is drawn, and how much comes back."""
    means = means_of(table)
    resistance, drag = means["resistance_kwh"], means["nose_drag_kwh"]
    parts = {
        "Starting and climbing": (means["traction_kwh"] - resistance - drag, style.DENIM),
        "Running resistance": (resistance, style.STEEL),
        "Nose drag": (drag, style.MAUVE),
        "Auxiliaries": (means["auxiliary_kwh"], style.SAND),
        "Regenerated": (-means["regenerated_kwh"], style.SAGE),
    }
    used = {name: part for name, part in parts.items() if part[0].any()}
    return stacked(used, "Energy (kWh)", overloads_of(table))


def capacity(table: pd.DataFrame, line: str | None = None) -> go.Figure:
    """What `skipstop.capacity` returns, as bars: for one line or trunk, by default the first."""
    title = "Line capacity (wagons an hour, one way)"
    # A plain line's empty name is read back from a file as missing.
    parts = table["line"].fillna("") if "line" in table else pd.Series("", table.index)
    names = list(parts.unique())
    if chosen := names[name_number(names, line)]:
        table, title = table[parts == chosen], f"{title}: {text(chosen)}"
    flows, overloads = table["wagons_per_hour"], overloads_of(table)
    colours = style.colours(table["scheme"]) | dict.fromkeys(overloads, style.GREYED)
    margins = table.get("high", flows) - flows
    bars = go.Bar(
        y=style.labels(map(scheme_label, table["scheme"])),
        x=flows,
        orientation="h",
        marker_color=list(colours.values()),
        error_x={"array": margins, "color": style.INK} if margins.any() else None,
        insidetextanchor="middle",
        text=[f"{flow:,.0f}" for flow in flows],
        hoverinfo="x+y",
    )
    figure = styled(go.Figure(bars), title, "", 110 + 42 * len(table))
    figure.update_yaxes(autorange="reversed", type="category", ticksuffix=" ")
    return style.caution(figure, [capital(f"{each}.") for each in overloads.values()])


def winners_by_length(runs: Runs, line: str | None = None) -> go.Figure:
    """The change in the mean journey against the first scheme, by the number of stations ridden.

    On a network that is the fewest by any way. With `line`, only trips between its stations count.
    """
    totals = by_scheme(runs)
    (base_name, base), *others = totals.items()
    chosen = _chosen_places(base, line)
    pairs = np.ix_(chosen, chosen)
    lengths = stations_apart(base)[pairs].ravel()

    def by_length(matrix: np.ndarray) -> np.ndarray:
        return np.bincount(lengths, matrix[pairs].ravel())[1:]

    figure, colours = go.Figure(), style.colours(totals)
    for name, other in others:
        if base.overload or other.overload:
            continue
        change = _change(
            *(by_length(m) for m in (other.journey_s, other.trips, base.journey_s, base.trips))
        )
        figure.add_scatter(
            name=scheme_text(name),
            x=np.arange(1, len(change) + 1),
            y=change,
            mode="lines+markers",
            line_color=colours[name],
            hovertemplate="%{x} stations: %{y:+.1f}%",
        )
    y_title = f"Journey against {scheme_text(base_name)} (%)"
    styled(figure, "Trip length (stations)", y_title, showlegend=True)
    figure.update_yaxes(rangemode="tozero")
    return cautioned(figure, (total.overload for total in totals.values()))


def winners_by_pair(runs: Runs, scheme: str, line: str | None = None) -> go.Figure:
    """The change in the mean journey under `scheme`, for each pair of stations, or of `line`'s.

    All the schemes of `runs` have the same scale.
    """
    totals = by_scheme(runs)
    base, other = next(iter(totals.values())), totals[scheme]
    chosen = _chosen_places(base, line)
    stations = [base.stations[place] for place in chosen]
    by_pair = {name: _by_pair(own, base)[np.ix_(chosen, chosen)] for name, own in totals.items()}
    change, scale = by_pair[scheme], _shared_scale(by_pair.values())
    names = [text(name) for name in stations]
    named = len(names) <= 100
    heat = go.Heatmap(
        z=change.astype(np.float32),
        colorscale=[[0, style.BETTER], [0.5, "white"], [1, style.WORSE]],
        **scale,
        text=[[f"{a} to {b}" for b in names] for a in names] if named else None,
        hovertemplate=("%{text}: " if named else "") + "%{z:+.1f}%<extra></extra>",
        hoverongaps=False,
    )
    figure = styled(
        go.Figure(heat),
        "To",
        "From",
        160 + 14 * min(max(len(names), 16), 45) + style.name_room(stations),
        plot_bgcolor=style.GREYED,
        showlegend=True,
    )
    style.add_key(
        figure, "No figure" if base.overload or other.overload else "No trips", style.GREYED
    )
    axis = style.station_axis(stations) | {"showgrid": False, "zeroline": False}
    ends = [-0.5, len(names) - 0.5]
    figure.update_xaxes(tickangle=-60, range=ends, **axis).update_yaxes(range=ends[::-1], **axis)
    return cautioned(figure, (base.overload, other.overload))


def _by_pair(own: Totals, base: Totals) -> np.ndarray:
    change = _change(own.journey_s, own.trips, base.journey_s, base.trips)
    return np.full_like(change, np.nan) if own.overload or base.overload else change


def _shared_scale(changes: Iterable[np.ndarray]) -> dict[str, Any]:
    """A few rare pairs would wash out all others, so the ends stand for anything beyond them."""
    sizes = [np.abs(each[~np.isnan(each)]) for each in changes]
    usual = max((np.percentile(each, 95) for each in sizes if len(each)), default=0)
    reach = min(2 * max(math.ceil(usual / 2), 1), _WIDEST_SCALE_PCT)
    beyond = " or more" * any((each > reach).any() for each in sizes)
    half = reach // 2
    bar = {
        "title": {"text": "Mean journey", "side": "right"},
        "thickness": 12,
        "tickvals": [-reach, -half, 0, half, reach],
        "ticktext": [
            *(f"{reach}%{beyond}<br>shorter", f"{half}% shorter", "the same"),
            *(f"{half}% longer", f"{reach}%{beyond}<br>longer"),
        ],
    }
    return {"zmin": -reach, "zmax": reach, "colorbar": bar}


def load(runs: Runs, direction: str = "up", line: str | None = None) -> go.Figure:
    """The mean number of people in a wagon, along one line: by default the first."""
    totals = by_scheme(runs)
    base = next(iter(totals.values()))
    number = line_number(base.network, line)
    figure, colours = go.Figure(), style.colours(totals)
    for place, (name, total) in enumerate(totals.items()):
        aboard = total.load_on(number)[DIRECTIONS.index(direction)]
        figure.add_scatter(
            name=scheme_text(name),
            y=np.append(aboard, aboard[-1]),
            mode="lines",
            line={"shape": "hv"} | style.line_look(colours[name], not total.overload, place),
            hovertemplate="%{y:.0f} people",
        )
    stations = [base.stations[place] for place in base.places_on(number)]
    height = 260 + style.name_room(stations)
    styled(figure, f"Station (going {direction})", "People a wagon", height, showlegend=True)
    figure.update_xaxes(
        tickangle=-60,
        autorange=direction == "up" or "reversed",
        zeroline=False,
        **style.station_axis(stations),
    )
    most = max(total.load_on(number).max() for total in totals.values())
    figure.update_yaxes(range=[0, 1.06 * most or 1])  # the same for both directions
    return cautioned(figure, (total.overload for total in totals.values()))


def _chosen_places(totals: Totals, line: str | None) -> list[int]:
    if line is None:
        return list(range(len(totals.stations)))
    return list(dict.fromkeys(totals.places_on(line_number(totals.network, line))))


def overloads_of(table: pd.DataFrame) -> dict[str, Overload]:
    """A table that was read back from a file has lost its places, and an old one has no `copes`."""
    places = table.attrs.get("overloaded_at", {})
    names = table["scheme"][~table["copes"]] if "copes" in table else []
    return {name: Overload(name, places.get(name, "")) for name in names}


def cautioned(
    figure: go.Figure, overloads: Iterable[Overload | None], more: Sequence[str] = ()
) -> go.Figure:
    said = [capital(f"{each}, and is {NOT_COMPARABLE}.") for each in overloads if each]
    return style.caution(figure, [*said, *more])


def means_of(table: pd.DataFrame) -> pd.DataFrame:
    return table.pivot(index="scheme", columns="metric", values="mean").loc[
        table["scheme"].unique()
    ]


def stacked(
    parts: dict[str, tuple[pd.Series, str]],
    title: str,
    overloads: dict[str, Overload],
    decimals: int = 0,
) -> go.Figure:
    figure = go.Figure()
    amount = f"%{{x:,.{decimals}f}}"
    greyed = f'<span style="color:{style.MUTED}">{amount}</span>'
    for name, (values, colour) in parts.items():
        coping = [at for at, scheme in enumerate(values.index) if scheme not in overloads]
        figure.add_bar(
            name=name,
            y=style.labels(map(scheme_label, values.index)),
            x=values,
            orientation="h",
            marker={"color": colour, "line": {"color": "white", "width": 1}},
            # Greying by selection leaves the legend its colours.
            selectedpoints=coping if overloads else None,
            unselected={"marker": {"color": style.GREYED, "opacity": 1}},
            texttemplate=[greyed if each in overloads else amount for each in values.index],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            hovertemplate=f"%{{x:,.{decimals + 1}f}}",
        )
    bars = max((len(values) for values, _ in parts.values()), default=1)
    hide_cramped = {"minsize": 11, "mode": "hide"}
    styled(
        figure,
        title,
        "",
        110 + 42 * bars,
        barmode="relative",
        uniformtext=hide_cramped,
        showlegend=True,
    )
    figure.update_yaxes(autorange="reversed", type="category", ticksuffix=" ")
    gaps = {name: None for values, _ in parts.values() for name in values.index[values.isna()]}
    unknown = [f"There is no figure for {joined([*map(scheme_label, gaps)])}."] * bool(gaps)
    return cautioned(figure, overloads.values(), unknown)


def by_scheme(runs: Runs) -> dict[str, Totals]:
    by_scheme: dict[str, list[Totals]] = {}
    for run in runs:
        by_scheme.setdefault(run.scheme, []).append(
            Totals.of(run) if isinstance(run, Result) else run
        )
    return {name: Totals.total(parts) for name, parts in by_scheme.items()}


def _change(
    total: np.ndarray, trips: np.ndarray, base_total: np.ndarray, base_trips: np.ndarray
) -> np.ndarray:
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(100 * (total / trips / (base_total / base_trips) - 1))
