"""The report of a sweep: break-even points in words, curves, and maps of the winner."""

import shlex
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from skipstop.experiments.break_even import break_evens, is_numeric, key_title, winner
from skipstop.experiments.grid import label
from skipstop.experiments.metrics import MEASURES, missing, percent
from skipstop.experiments.sweep import Sweep
from skipstop.viz import style
from skipstop.viz.document import Chart, Document, Grid, Section
from skipstop.viz.style import styled, text

_MOST_SENTENCES, _MOST_MAPS, _MOST_FAILURES = 16, 8, 50
_MOST_LABELLED_CELLS, _MOST_ROWS = 120, 24


def sweep_report(sweep: Sweep) -> Document:
    experiment = sweep.experiment
    findings = {}
    for measure in experiment.measures if len(experiment.schemes) > 1 else ():
        said = break_evens(sweep, measure)
        more = [f"{len(said) - _MOST_SENTENCES} more can be read from summary.csv."] * (
            len(said) > _MOST_SENTENCES
        )
        findings[MEASURES[measure].label] = said[:_MOST_SENTENCES] + more
    sections = [_measure_section(sweep, measure) for measure in experiment.measures]
    if len(failed := sweep.failures):
        shown = failed[[*experiment.vary, "scheme", "seed", "error"]].head(_MOST_FAILURES)
        grid = Grid(list(shown), shown.astype(str).to_numpy().tolist(), range(shown.shape[1]))
        sections.append(Section("Runs that failed", ["runs.csv has them all."], grid))
    varied = " ".join(
        f"--vary {shlex.quote(key + '=' + ','.join(str(label(value)) for value in values))}"
        for key, values in experiment.vary.items()
    )
    command = (
        f"skipstop sweep scenario.toml {varied} --schemes "
        f"{shlex.quote(','.join(experiment.schemes))} "
        f"--replications {experiment.replications} --seed {experiment.seed} "
        f"--measure {','.join(experiment.measures)} --out DIR"
    )
    repeat = f"To repeat this, save the scenario below as scenario.toml and run: {command}"
    return Document(
        experiment.name,
        f"{experiment.basis}. {len(sweep.runs):,} runs, with {experiment.replications} "
        f"replications of each scheme at each point. {experiment.notes}",
        _headline(sweep),
        [*sections, Section("Assumptions", [repeat], code=experiment.scenario)],
        findings,
        sweep.warnings,
    )


def means_grid(sweep: Sweep, measure: str) -> Grid | None:
    """Each scheme's mean at each point, if they are few enough to read."""
    keys, schemes, kind = list(sweep.experiment.vary), sweep.experiment.schemes, MEASURES[measure]
    rows = sweep.summary[sweep.summary["metric"] == measure]
    points = [rows.iloc[i : i + len(schemes)] for i in range(0, len(rows), len(schemes))]
    cells = [[*(str(p[key].iloc[0]) for key in keys), *map(kind.amount, p["mean"])] for p in points]
    return Grid([*keys, *schemes], cells, range(len(keys))) if len(cells) <= _MOST_ROWS else None


def _headline(sweep: Sweep) -> str:
    measure = sweep.experiment.measures[0]
    winners = [winner(runs, measure) for _, runs in sweep.by_point()]
    wins = pd.Series([found.scheme for found in winners if found.clear]).value_counts()
    if len(sweep.experiment.schemes) < 2:
        return f"{MEASURES[measure].label} against {' and '.join(sweep.experiment.vary)}"
    if wins.empty:
        return f"{MEASURES[measure].label}: no scheme is clearly best at any setting."
    (leader, most), *others = wins.items()
    rest = "".join(f", {scheme} at {count}" for scheme, count in others)
    return (
        f"{MEASURES[measure].label}: {leader} is clearly best at {most} of {len(winners)} "
        f"settings{rest}."
    )


def _measure_section(sweep: Sweep, measure: str) -> Section:
    vary = sweep.experiment.vary
    keys = [key for key, values in vary.items() if len(values) > 1] or list(vary)[:1]
    title, rows = MEASURES[measure].label, sweep.summary[sweep.summary["metric"] == measure]
    if len(keys) == 1:
        numeric, rivals = is_numeric(vary[keys[0]]), len(sweep.experiment.schemes) > 1
        figures = [
            curves(rows, keys[0], numeric, relative) for relative in (False, True)[: 1 + rivals]
        ]
        return Section(
            title, ["Bands are 95% intervals."], charts=[Chart(f, half=rivals) for f in figures]
        )
    points = pd.DataFrame(
        [point | winner(runs, measure)._asdict() for point, runs in sweep.by_point()]
    )
    points = points.merge(rows[[*vary, "scheme", "mean", "change_pct"]], "left", [*vary, "scheme"])
    facets = list(points.groupby(keys[2:], sort=False)) if keys[2:] else [((), points)]
    maps = [
        Chart(
            winner_map(facet, keys[0], keys[1], sweep.experiment.schemes, measure),
            ", ".join(f"{key} = {value}" for key, value in zip(keys[2:], values, strict=True)),
        )
        for values, facet in facets[:_MOST_MAPS]
    ]
    said = (
        f"The best scheme at each point, with its change against {sweep.experiment.schemes[0]}. "
        "A pale cell's lead over the runner-up is within chance."
    )
    cut = [f"The first {_MOST_MAPS} of {len(facets)} maps are shown."] * (len(facets) > _MOST_MAPS)
    return Section(title, [said, *cut], charts=maps)


def curves(rows: pd.DataFrame, key: str, numeric: bool, relative: bool) -> go.Figure:
    """One measure of each scheme against one key: itself, or its change against the first."""
    colours, figure = style.colours(rows["scheme"]), go.Figure()
    mean, low, high = (
        ("change_pct", "change_low", "change_high") if relative else ("mean", "low", "high")
    )
    for scheme in list(colours)[relative:]:
        curve, colour = rows[rows["scheme"] == scheme], colours[scheme]
        curve = curve.sort_values(key) if numeric else curve
        x = curve[key].tolist() if numeric else style.labels(map(str, curve[key]))
        look: dict[str, Any] = {"mode": "lines+markers"}
        if numeric:
            band = curve.dropna(subset=[low, high])
            figure.add_scatter(
                x=[*band[key], *band[key][::-1]],
                y=[*band[high], *band[low][::-1]],
                fill="toself",
                fillcolor=style.faint(colour),
                mode="none",
                hoverinfo="skip",
                showlegend=False,
            )
        else:
            look = {
                "mode": "markers",
                "marker_size": 10,
                "error_y": {"array": curve[high] - curve[mean]},
            }
        figure.add_scatter(name=text(scheme), x=x, y=curve[mean], line_color=colour, **look)
    y_title = MEASURES[rows["metric"].iloc[0]].title
    if relative:
        y_title = f"Change against {text(next(iter(colours)))} (%)"
        figure.update_yaxes(rangemode="tozero")
    figure.update_xaxes(type="linear" if numeric else "category", zeroline=False)
    return styled(figure, text(key_title(key)), y_title, 360, showlegend=True)


def winner_map(
    points: pd.DataFrame, across: str, down: str, schemes: list[str], measure: str
) -> go.Figure:
    """A cell for each pair of values, in the colour of the scheme that wins there."""
    colours = style.colours(schemes)
    paints = ["#ffffff", *(paint for c in colours.values() for paint in (style.faint(c, 0.25), c))]
    xs, ys = (points[key].unique().tolist() for key in (across, down))
    cells, words = np.zeros((len(ys), len(xs))), np.full((len(ys), len(xs)), "no result", object)
    for _, point in points.dropna(subset="scheme").iterrows():
        at, rank = (ys.index(point[down]), xs.index(point[across])), schemes.index(point["scheme"])
        cells[at] = 1 + 2 * rank + point["clear"]
        plain = not rank or missing(point["change_pct"])
        figure_text = (
            MEASURES[measure].amount(point["mean"]) if plain else percent(point["change_pct"])
        )
        words[at] = f"{text(point['scheme'])}<br>{figure_text}"
    heat = go.Heatmap(
        z=cells,
        zmin=-0.5,
        zmax=len(paints) - 0.5,
        colorscale=[
            [(i + edge) / len(paints), paint] for i, paint in enumerate(paints) for edge in (0, 1)
        ],
        showscale=False,
        text=words.tolist(),
        texttemplate="%{text}" if cells.size <= _MOST_LABELLED_CELLS and len(xs) <= 12 else None,
        textfont_size=12,
        hoverinfo="text",
        xgap=2,
        ygap=2,
    )
    figure = go.Figure(heat)
    for scheme, colour in colours.items():
        marker = {"color": colour, "symbol": "square", "size": 12}
        figure.add_scatter(name=text(scheme), x=[None], y=[None], mode="markers", marker=marker)
    styled(
        figure,
        text(key_title(across)),
        text(key_title(down)),
        max(300, 120 + 44 * min(len(ys), 14)),
        showlegend=True,
    )
    plain_axis = {"showgrid": False, "zeroline": False}
    figure.update_xaxes(**plain_axis, **style.station_axis([str(x) for x in xs], 16))
    return figure.update_yaxes(**plain_axis, **style.station_axis([str(y) for y in ys], 30))
