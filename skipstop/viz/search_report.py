"""The report of a search: the ranking on fresh seeds, and the trade between time and energy."""

import pandas as pd
import plotly.graph_objects as go

from skipstop.experiments.break_even import sign_of_better
from skipstop.experiments.metrics import MEASURES
from skipstop.experiments.search.optimize import Search
from skipstop.viz import style
from skipstop.viz.comparison_report import assumptions, change_cell
from skipstop.viz.document import Chart, Document, Grid, Section
from skipstop.viz.style import styled, text


def search_report(search: Search, seed: int) -> Document:
    scenario = search.scenario
    trade = (
        "Down and to the left is better. The dotted line joins the patterns that none beats on "
        "both."
    )
    return Document(
        scenario.name,
        f"{search.basis}. {search.estimated:,} patterns were estimated and {len(search.tried):,} "
        f"simulated; the ranking is from {search.replications} fresh seeds. "
        f"{scenario.settings.provenance}",
        search.verdict,
        [
            Section(
                "Ranking",
                ["The winner is the scheme 'best' of the scenario below."],
                ranking_grid(search),
            ),
            Section("Time against energy", [trade], charts=[Chart(trade_off(search))]),
            assumptions(
                search.winning_scenario,
                f"skipstop optimize scenario.toml --objective {search.objective} --budget "
                f"{search.budget} --seed {seed} "
                "--out DIR",
            ),
        ],
        warnings=search.warnings,
    )


def ranking_grid(search: Search) -> Grid:
    measure = MEASURES[search.objective]
    others = [
        name for name in ("mean_journey_s", "net_kwh", "left_behind") if name != search.objective
    ]
    return Grid(
        ["Pattern", measure.title, "Against all-stop", *(MEASURES[name].title for name in others)],
        [
            [
                row["scheme"],
                measure.number(row["mean"]),
                ""
                if row["scheme"] == "all-stop"
                else change_cell(row, sign_of_better(search.objective)),
                *(MEASURES[name].number(row[name]) for name in others),
            ]
            for _, row in search.ranking.iterrows()
        ],
    )


def trade_off(search: Search) -> go.Figure:
    tried = search.tried[~search.tried["scheme"].isin(search.ranking["scheme"])]
    every = pd.concat([search.ranking, tried]).dropna(subset="mean_journey_s")
    every = every[every["copes"].astype(bool)].sort_values("mean_journey_s")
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
    for name, colour in style.colours(search.ranking["scheme"]).items():
        add(
            search.ranking[search.ranking["scheme"] == name],
            name,
            mode="markers",
            marker={"color": colour, "size": 13},
        )
    return styled(figure, MEASURES["mean_journey_s"].title, MEASURES["net_kwh"].title, 460)
