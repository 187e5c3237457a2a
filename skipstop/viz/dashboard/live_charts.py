"""The charts that grow while a race runs."""

from functools import cache
from typing import Any

import plotly.graph_objects as go
from plotly.io.json import to_json_plotly

from skipstop.results.metrics import METRICS
from skipstop.results.overload import NOT_COMPARABLE
from skipstop.scenario.line import DIRECTIONS
from skipstop.viz.charts import diagrams, style
from skipstop.viz.dashboard.race import TRACED_S, Race

_SERIES = (
    *("mean_wait_s", "mean_ride_s", "mean_journey_s"),
    *("net_kwh", "wagons_per_hour", "left_behind"),
)
CHARTS = 2 + len(_SERIES)


class LiveCharts:
    """Plotly takes a second to check these figures, so they are made once and then refilled."""

    def __init__(self, race: Race) -> None:
        self._race = race
        self._diagram = cache(self._blank_diagram)

    def json(self, direction: int, line: int = 0) -> str:
        """Each lane's time-distance diagram, and then the figures so far against the clock."""
        race, settings = self._race, self._race.scenario.settings
        last_s = max(race.clock_s, settings.start + TRACED_S)
        span, figures = (last_s - TRACED_S, last_s), []
        for index, lane in enumerate(race.lanes):
            figure, moves = self._diagram(index, direction, line), lane.recorder.table()
            paths = diagrams.line_paths(
                moves, race.scenario.network, line, DIRECTIONS[direction], span
            )
            for trace, (x, y) in zip(figure["data"], paths, strict=True):
                trace.update(x=x, y=y)
            figure["layout"]["xaxis"].update(style.clock_axis(*span))
            figures.append(figure)
        clock = style.clock_axis(settings.start, max(race.clock_s, settings.end), ticks=4)
        histories = [lane.history() for lane in race.lanes]
        for metric in _SERIES:
            lines = [
                {
                    "name": style.text(lane.label) + f" ({NOT_COMPARABLE})" * bool(lane.overload),
                    "x": [sample["clock_s"] for sample in history],
                    "y": [_shown(sample[metric], metric) for sample in history],
                    "mode": "lines",
                    "line": style.line_look(race.colours[lane.scheme], not lane.overload, place),
                    "hovertemplate": "%{y:,.1f}",
                }
                for place, (lane, history) in enumerate(zip(race.lanes, histories, strict=True))
            ]
            layout = _series_layout(metric)
            figures.append({"data": lines, "layout": layout | {"xaxis": layout["xaxis"] | clock}})
        return str(to_json_plotly(figures))

    def _blank_diagram(self, index: int, direction: int, line: int) -> Any:
        lane, network = self._race.lanes[index], self._race.scenario.network
        moves, colour = lane.recorder.table(), self._race.colours[lane.scheme]
        figure = diagrams.paths(moves, network, line, DIRECTIONS[direction], (0, 1), colour, 340)
        title = {"text": style.text(lane.label), "font_size": 13, "x": 0.01}
        if len(figure.data) > 1:
            figure.update_layout(legend={"x": 1, "xanchor": "right"})
        return figure.update_layout(title=title).to_dict()


def _shown(value: float | None, metric: str) -> float | None:
    return value and value / METRICS[metric].per


@cache
def _series_layout(metric: str) -> Any:
    titles = ("Time of day (h:min)", METRICS[metric].title)
    figure = style.styled(go.Figure(), *titles, height=220, showlegend=True)
    return figure.update_yaxes(rangemode="tozero").to_dict()["layout"]
