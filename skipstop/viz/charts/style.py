"""What all charts share: colours, layout, and keeping users' text as text."""

import html
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from skipstop.readers.clock import format_clock

INK, MUTED, GRID = "#1f2937", "#64748b", "#e8ebf0"
# Unlike the sub-platforms' colours, and apart for colour-blind readers too.
SCHEME_COLOURS = ("#475569", "#0d9488", "#d97706", "#7c3aed", "#be185d", "#0369a1", "#4d7c0f")
BETTER, WORSE = "#0d9488", "#c2410c"
GREYED = "#d5d9e0"  # whatever is not comparable
FONT = "Inter, system-ui, -apple-system, 'Segoe UI', sans-serif"
_LONGEST_LABEL = 34
_DASHES = ("dot", "dash", "dashdot", "longdash", "longdashdot")


def text(words: object) -> str:
    """Plotly reads some HTML in every label, and fields in hover templates."""
    return html.escape(str(words), quote=False).replace("%{", "%&#123;")


def labels(names: Iterable[str]) -> list[str]:
    return [text(shortened(name)) for name in names]


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"


def name_room(names: Iterable[str]) -> int:
    """The height in pixels that these names need, slanted under an axis."""
    return 5 * min(max(map(len, names)), _LONGEST_LABEL)


def colours(names: Iterable[str]) -> dict[str, str]:
    return dict(zip(dict.fromkeys(names), cycle(SCHEME_COLOURS), strict=False))


def line_look(colour: str, copes: bool) -> dict[str, str]:
    """Grey for a scheme that does not cope, with dashes that still tell it from another."""
    if copes:
        return {"color": colour}
    return {"color": "#9aa3b0", "dash": _DASHES[SCHEME_COLOURS.index(colour) % len(_DASHES)]}


def faint(colour: str, alpha: float = 0.18) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{alpha})"


def styled(figure: go.Figure, x: str, y: str, height: int = 320, **layout: Any) -> go.Figure:
    """Give the figure the house style and its axes' titles."""
    axis = {"gridcolor": GRID, "zerolinecolor": "#94a3b8", "automargin": True, "title_standoff": 10}
    figure.update_layout(
        template="none",
        height=height,
        font={"family": FONT, "size": 12, "color": INK},
        margin={"l": 10, "r": 16, "t": 36, "b": 10},
        legend={"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "traceorder": "normal"},
        paper_bgcolor="white",
        plot_bgcolor="white",
        hoverlabel={"namelength": -1},
    )
    figure.update_xaxes(title_text=x, **axis).update_yaxes(title_text=y, **axis)
    return figure.update_layout(**layout)


def caution(figure: go.Figure, lines: Sequence[str]) -> go.Figure:
    """Write these lines above the chart, so that they stay with it wherever it is pasted."""
    if not lines:
        return figure
    room = 18 * len(lines)
    figure.add_annotation(
        text="<br>".join(map(text, lines)),
        xref="paper",
        yref="paper",
        x=0,
        y=1,
        xanchor="left",
        yanchor="bottom",
        yshift=30,
        align="left",
        showarrow=False,
        font_color=MUTED,
    )
    layout = figure.layout
    return figure.update_layout(height=layout.height + room, margin_t=layout.margin.t + room)


def clock_axis(first_s: float, last_s: float, ticks: int = 6) -> dict[str, Any]:
    """Times of day at round intervals."""
    steps = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 86_400)
    step = next((step for step in steps if (last_s - first_s) / step <= ticks), steps[-1])
    values = list(range(-(-int(first_s) // step) * step, int(last_s) + 1, step))
    return {
        "tickvals": values,
        "ticktext": [format_clock(value % 86_400) for value in values],
        "range": [first_s, last_s],
    }


def station_axis(names: Sequence[str], most: int = 45) -> dict[str, Any]:
    """Stations at 0, 1, 2…, named as densely as fits."""
    shown = range(0, len(names), -(-len(names) // most))
    return {
        "tickvals": list(shown),
        "ticktext": labels(names[i] for i in shown),
        "tickfont_size": 11,
    }


def spaced(positions: Sequence[float], most: int) -> list[int]:
    """The indexes of those rising positions that can be labelled without touching."""
    kept, least = [0], (positions[-1] - positions[0]) / most
    for index in range(1, len(positions)):
        if positions[index] - positions[kept[-1]] >= least:
            kept.append(index)
    return kept
