"""The report of a search: the ranking on fresh seeds, and the trade between time and energy."""

import pandas as pd
import plotly.graph_objects as go

from skipstop.experiments.search.optimize import Search
from skipstop.experiments.search.ranking import BASELINE
from skipstop.results.metrics import MEASURES, sign_of_better
from skipstop.results.overload import NOT_COMPARABLE
from skipstop.schedules.fit import provenance
from skipstop.viz.charts import style
from skipstop.viz.charts.style import styled, text
from skipstop.viz.reports.cells import change_cell, coping_text, figure_cell
from skipstop.viz.reports.document import Chart, Document, Grid, Section
from skipstop.viz.reports.repeat import assumptions


def search_report(search: Search, seed: int) -> Document:
    scenario = search.scenario
    trade = (
        "Down and to the left is better. The dotted line joins the patterns that none beats on "
        "both."
    )
    named = f"The winner, {search.winner}, is the scheme 'best' of the scenario below."
    last = f"A pattern that does not cope is last. Its figures, in italics, are {NOT_COMPARABLE}."
    said = [named] * (search.winner is not None) + [last] * (not search.ranking["copes"].all())
    traded = Section("Time against energy", [trade], charts=[Chart(trade_off(search))])
    options = ["--objective", search.objective, "--budget", search.budget, "--seed", seed]
    options += ["--line", search.line] * bool(search.line)
    return Document(
        scenario.name,
        f"{search.basis}. {search.estimated:,} patterns were estimated and {len(search.tried):,} "
        f"simulated; the ranking is from {search.replications} fresh seeds. "
        f"{provenance(scenario)}",
        search.verdict,
        [
            Section("Ranking", said, ranking_grid(search)),
            *([traded] if search.winner is not None else []),
            assumptions(search.winning_scenario, "optimize", options),
        ],
        warnings=search.warnings,
    )


def ranking_grid(search: Search) -> Grid:
    measure = MEASURES[search.objective]
    others = [
        name for name in ("mean_journey_s", "net_kwh", "left_behind") if name != search.objective
    ]
    better, titles = sign_of_better(search.objective), (MEASURES[name].title for name in others)
    return Grid(
        ["Pattern", "Service", "Copes", measure.title, "Against all-stop", *titles],
        [
            [
                row["scheme"],
                row["service"],
                coping_text(search.overloads.get(row["scheme"])),
                figure_cell(search.objective, row["mean"], row["copes"]),
                "" if row["scheme"] == BASELINE else change_cell(row, search.baseline, better),
                *(figure_cell(name, row[name], row["copes"]) for name in others),
            ]
            for _, row in search.ranking.iterrows()
        ],
        words=(0, 1, 2),
    )


def trade_off(search: Search) -> go.Figure:
    """Only what copes is drawn: a jam would look like a saving of energy."""
    ranking = search.ranking[search.ranking["copes"]]
    tried = search.tried[
        ~search.tried["scheme"].isin([*search.ranking["scheme"], *search.overloads])
    ]
    every = pd.concat([ranking, tried] if len(tried) else [ranking]).sort_values("mean_journey_s")
    front = every[every["net_kwh"] <= every["net_kwh"].cummin()]
    figure = go.Figure()

    def add(rows: pd.DataFrame, name: str, **look: object) -> None:
        labels = [text(scheme) for scheme in rows["scheme"]]
        figure.add_scatter(
            name=text(name),
            x=rows["mean_journey_s"],
            y=rows["net_kwh"],
            hovertext=labels,
            hoverinfo="text",
            **look,
        )

    add(front, "", mode="lines", line={"color": "#a8b4c4", "dash": "dot"}, showlegend=False)
    add(tried, "others tried", mode="markers", marker={"color": "#cbd2dc", "size": 8})
    for name, colour in style.colours(ranking["scheme"]).items():
        marker = {"color": colour, "size": 13}
        add(ranking[ranking["scheme"] == name], name, mode="markers", marker=marker)
    styled(
        figure, MEASURES["mean_journey_s"].title, MEASURES["net_kwh"].title, 460, showlegend=True
    )
    left_out = f"Patterns that do not cope are {NOT_COMPARABLE}: {len(search.overloads)} left out."
    return style.caution(figure, [left_out] * bool(search.overloads))
