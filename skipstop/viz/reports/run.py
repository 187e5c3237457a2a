"""The operator's report of one run."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from skipstop.errors import InputError
from skipstop.experiments.basis import signalling
from skipstop.experiments.portrait import rule_of
from skipstop.readers.clock import format_clock
from skipstop.results.metrics import METRICS, metrics_of_run, missing
from skipstop.results.operations import LONGEST_PROPOSED_DWELL_S
from skipstop.results.overload import NOT_COMPARABLE, find_overload
from skipstop.results.result import Result
from skipstop.results.totals import section_passengers, stations_along
from skipstop.scenario.labels import capital, scheme_label, spelled_out
from skipstop.scenario.line import DIRECTIONS
from skipstop.scenario.network import Network
from skipstop.schedules.fit import provenance
from skipstop.schedules.frequency import duration
from skipstop.viz.charts import diagrams, energy_use, style
from skipstop.viz.charts.lines import line_number
from skipstop.viz.charts.style import styled
from skipstop.viz.reports.cells import coping_text
from skipstop.viz.reports.document import Chart, Document, Grid, Section
from skipstop.viz.reports.network import line_chart, map_section
from skipstop.viz.reports.power import power_section, reuse
from skipstop.viz.reports.repeat import assumptions, perceived
from skipstop.viz.reports.replay import trace

_SHOWN_S = 1800
_MOST_ROWS = 300


def run_report(result: Result, tables: dict[str, pd.DataFrame], trip: int | None) -> Document:
    scenario, summary, network = result.scenario, result.summary, result.scenario.network
    label, prices = scheme_label(result.scheme), scenario.settings.appraisal
    metrics = metrics_of_run(prices.is_priced, prices.currency)
    proposed = tables["proposed_dwell"]
    longer = proposed[proposed["proposed_dwell_s"] > proposed["planned_dwell_s"] + 1]
    line = ["line"] if "line" in proposed else []
    places = tables["trains_per_hour"].groupby([*line, "station", "direction"], as_index=False)
    rates = places["trains_per_hour"].max()
    by_train = tables["distance_by_train"].merge(tables["delay_by_train"], on=[*line, "vehicle"])
    line_title = ["Line"] * len(line)
    overload = find_overload(result.scheme, [result.shortfalls])
    caution = capital(f"{overload}, so its figures are {NOT_COMPARABLE}. ") if overload else ""
    shown = ("--report",) if trip is None else ("--trip", trip)
    sections = [
        Section(
            "Summary",
            [perceived(scenario)],
            table=Grid(
                ["", label],
                [
                    ["Service", str(result.frequency)],
                    ["Copes", coping_text(overload)],
                    *([m.title, m.number(summary[name])] for name, m in metrics.items()),
                ],
            ),
        ),
        *(
            []
            if network.is_plain
            else [map_section(network, section_passengers(result), "in this run", overload)]
        ),
        Section(
            "Planned against actual",
            [
                "Half an hour going up, which is from a line's first station to its last, around "
                "the greatest delay. timetable.csv has every call."
            ],
            charts=[
                line_chart(_timetable(result, tables["timetable"], number), network, number)
                for number in range(len(network.lines))
            ],
        ),
        Section(
            "Delay by station",
            charts=_by_station(
                tables["delay_by_station"],
                network,
                "mean_departure_delay_s",
                "Mean departure delay (s)",
            ),
        ),
        _left_behind(tables["left_behind"], network),
        Section(
            "Trains an hour",
            ["The rate of calls in each station's busiest hour, or part of an hour."],
            charts=_by_station(rates, network, "trains_per_hour", "Trains an hour"),
        ),
        *_energy(result),
        *_speeds(result, trip),
        Section(
            "Proposed dwell",
            [
                "A proposal covers nine calls in ten, rounded up to 5 s and capped at "
                f"{LONGEST_PROPOSED_DWELL_S} s. {len(longer):,} of {len(proposed):,} are longer "
                "than planned; proposed_dwell.csv has them all.",
                *_cut(longer),
            ],
            _grid(
                longer,
                [
                    *line_title,
                    "Station",
                    "Direction",
                    "From",
                    "To",
                    "Planned (s)",
                    "Mean needed (s)",
                    "Proposed (s)",
                ],
                4 + len(line),
            ),
        ),
        Section(
            "Trains",
            _cut(by_train),
            table=_grid(
                by_train[
                    [*line, "vehicle", "trips", "km", "mean_departure_delay_s", "max_delay_s"]
                ],
                [
                    *line_title,
                    "Vehicle",
                    "Trips",
                    "Distance (km)",
                    "Mean delay (s)",
                    "Greatest delay (s)",
                ],
                1 + len(line),
            ),
        ),
        assumptions(scenario, "run", ["--scheme", result.scheme, "--seed", result.seed, *shown]),
    ]
    return Document(
        scenario.name,
        " ".join(
            [
                f"One run of {label}, with seed {result.seed}.",
                *spelled_out([result.scheme]),
                rule_of(scenario, result.scheme),
                f"{capital(signalling(scenario))}. {provenance(scenario)}",
            ]
        ),
        caution + _outcome(summary),
        sections,
        warnings=result.warnings,
    )


def _outcome(summary: Mapping[str, Any]) -> str:
    journey_s, delay_s, left = (
        summary[n] for n in ("mean_journey_s", "mean_delay_s", "left_behind")
    )
    journey = METRICS["mean_journey_s"].amount(journey_s)
    took = "" if missing(journey_s) else f", in {journey} on average"
    behind = f"{left:,} were left behind at least once" if left else "Nobody was left behind"
    late = "" if missing(delay_s) else f", and the mean delay was {duration(delay_s)}"
    return f"{summary['delivered']:,} people were carried{took}. {behind}{late}."


def _energy(result: Result) -> list[Section]:
    figures = {name: result.summary[name] for name in METRICS}
    table = pd.DataFrame(
        {"scheme": result.scheme, "metric": list(figures), "mean": figures.values()}
    )
    said = reuse(result.scenario, {result.scheme: figures})
    return [
        Section("Energy", said, charts=[Chart(energy_use(table))]),
        power_section(result.scenario, [result]),
    ]


def _cut(table: pd.DataFrame) -> list[str]:
    return [f"The first {_MOST_ROWS} of {len(table):,} rows are shown."] * (len(table) > _MOST_ROWS)


def _grid(table: pd.DataFrame, header: list[str], words: int) -> Grid | None:
    rows = [
        [f"{cell:,.1f}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in table.head(_MOST_ROWS).itertuples(index=False)
    ]
    return Grid(header, rows, range(words)) if rows else None


def _timetable(result: Result, calls: pd.DataFrame, number: int) -> go.Figure:
    network, settings = result.scenario.network, result.scenario.settings
    line = network.lines[number]
    # From all calls, as the table may have only the end of a ring's lap.
    stations = pd.Series(stations_along(network, result.stops), result.stops.index)
    calls = _on_line(calls[calls["direction"] == "up"], line.name)
    calls = calls.assign(position_m=np.array(line.position_m)[stations[calls.index]])
    worst = calls.nlargest(1, "departure_delay_s")["departed_s"]
    first_s = max(min([*(worst - _SHOWN_S / 2), settings.end - _SHOWN_S]), settings.start)
    shown = calls[calls["departed_s"].between(first_s - 600, first_s + _SHOWN_S + 600)]
    figure = go.Figure()
    for name, columns, look in (
        (
            "Planned",
            ["planned_arrival_s", "planned_departure_s"],
            {"color": style.STEEL, "dash": "dot"},
        ),
        ("Actual", ["arrived_s", "departed_s"], {"color": diagrams.colour_of(result)}),
    ):
        x: list[float | None] = []
        y: list[float | None] = []
        for _, trip in shown.groupby("trip"):
            x += [*trip[columns].to_numpy().ravel(), None]
            y += [*trip["position_m"].repeat(2), None]
        figure.add_scatter(
            name=name, x=x, y=y, mode="lines", line=look | {"width": 1.3}, hoverinfo="skip"
        )
    return diagrams.along_line(figure, line, "up", (first_s, first_s + _SHOWN_S), 520)


def _on_line(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["line"] == name] if "line" in table else table


def _for_each_line(
    table: pd.DataFrame, network: Network, draw: Callable[[pd.DataFrame, list[str]], go.Figure]
) -> list[Chart]:
    """`draw` is given the line's rows and its stations, each once."""
    drawn = []
    for number, line in enumerate(network.lines):
        names = [network.names[place] for place in dict.fromkeys(network.places[number])]
        drawn.append(line_chart(draw(_on_line(table, line.name), names), network, number))
    return drawn


def _by_station(table: pd.DataFrame, network: Network, column: str, title: str) -> list[Chart]:
    return _for_each_line(table, network, lambda rows, names: _bars(rows, names, column, title))


def _bars(table: pd.DataFrame, names: list[str], column: str, title: str) -> go.Figure:
    figure = go.Figure()
    for direction, colour in zip(DIRECTIONS, (style.DENIM, style.SAND), strict=True):
        values = table[table["direction"] == direction].set_index("station")[column].reindex(names)
        figure.add_bar(
            name=direction,
            y=values.fillna(0).to_numpy(float),
            text=["×" * unknown for unknown in values.isna()],
            textposition="outside",
            constraintext="none",
            marker_color=colour,
            hovertemplate=["no call" if unknown else "%{y:,.1f}" for unknown in values.isna()],
        )
    gaps = any(any(bars.text) for bars in figure.data)
    styled(figure, f"Station{' (× means no call)' * gaps}", title, 260 + style.name_room(names))
    figure.update_yaxes(rangemode="nonnegative" if table[column].min() >= 0 else "normal")
    return figure.update_xaxes(tickangle=-60, **style.station_axis(names))


def _left_behind(table: pd.DataFrame, network: Network) -> Section:
    if table.empty:
        return Section("People left behind", ["Nobody was left behind."])
    times = range(table["from_s"].min(), table["from_s"].max() + 1, 900)
    count, extra_s = table["people"].sum(), table["extra_wait_s"].sum()
    said = (
        f"{count:,} people waited {duration(extra_s / count)} longer on average, "
        f"{extra_s / 3600:,.0f} hours in all."
    )
    drawn = _for_each_line(table, network, lambda rows, names: _crowds(rows, names, times))
    most = max(np.nan_to_num(chart.figure.data[0].z).max() for chart in drawn)
    for chart in drawn:
        chart.figure.update_traces(zmin=0, zmax=most)
    return Section("People left behind", [said], charts=drawn)


def _crowds(table: pd.DataFrame, names: list[str], times: range) -> go.Figure:
    people = table.pivot_table("people", "station", "from_s", "sum").reindex(
        index=names, columns=times
    )
    heat = go.Heatmap(
        z=people.to_numpy(float),
        colorscale=[[0, "#fde8d7"], [1, style.WORSE]],
        colorbar={"title": {"text": "People in 15 min", "side": "right"}, "thickness": 12},
        hovertemplate="%{z:,.0f} people<extra></extra>",
    )
    figure = styled(
        go.Figure(heat), "Time of entry (h:min)", "Station", 140 + 15 * min(len(names), 45)
    )
    figure.update_xaxes(zeroline=False, **style.station_axis([format_clock(t) for t in times], 12))
    return figure.update_yaxes(autorange="reversed", zeroline=False, **style.station_axis(names))


def _speeds(result: Result, trip: int | None) -> list[Section]:
    """The trip that was asked for, or else each line's first."""
    stops, network = result.stops, result.scenario.network
    firsts = (diagrams.first_trip(result, line) for line in range(len(network.lines)))
    trips = [each for each in firsts if each is not None] if trip is None else [trip]
    if not trips:
        return []
    calls = stops[stops["trip"].isin(trips)]
    if calls.empty:
        raise InputError(f"--trip: there is no trip {trip}. They are 1 to {stops['trip'].max()}.")
    span = calls["arrived_s"].min(), calls["arrived_s"].max()
    moves, drawn = trace(result.scenario, result.scheme, result.seed, span), []
    for number, first in calls.drop_duplicates("trip").set_index("trip").loc[trips].iterrows():
        which = f"Trip {number}, which began at {format_clock(first['arrived_s'] % 86_400)}"
        figure = diagrams.speed_distance(result, number, moves)
        if len(network.lines) == 1:
            said = f"{which}. Choose another with --trip."
            return [Section("Speed and distance", [said], charts=[Chart(figure)])]
        drawn.append(line_chart(figure, network, line_number(network, first["line"]), which))
    return [Section("Speed and distance", ["Choose another trip with --trip."], charts=drawn)]
