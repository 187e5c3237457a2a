"""The small table by which a notebook shows a result or a comparison."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd

GLANCE = (
    *("mean_journey_s", "mean_wait_s", "mean_ride_s", "left_behind"),
    *("net_kwh", "wagons_per_hour", "fleet"),
)


def small_table(
    title: str, columns: Sequence[str], rows: Mapping[str, Sequence[str]], notes: Iterable[str]
) -> str:
    """HTML, in which every text stays text."""
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).to_html(border=0)
    said = "".join(f"<p>{escape(note)}</p>" for note in notes)
    return f"<div><p><b>{escape(title)}</b></p>{table}{said}</div>"
