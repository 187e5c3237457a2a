"""How a notebook shows a comparison: a column for each scheme, in place of its many rows."""

from functools import partial

import pandas as pd

from skipstop.experiments.change import change_of
from skipstop.results.glance import GLANCE, small_table
from skipstop.results.metrics import CAPACITY, MEASURES


def show_small(table: pd.DataFrame) -> pd.DataFrame:
    """The table stays a plain DataFrame, and whatever is made from it shows as one."""
    table._repr_html_ = partial(_html, table, table.copy())
    return table


def _html(table: pd.DataFrame, original: pd.DataFrame) -> str | None:
    if not table.equals(original):  # the user has edited it
        plain: str | None = pd.DataFrame._repr_html_(table)
        return plain
    rows = {}
    for name in (*GLANCE, CAPACITY):
        found, metric = table[table["metric"] == name].to_dict("records"), MEASURES[name]
        if found:
            base, *rivals = found
            cells = (f"{metric.number(row['mean'])}: {change_of(row, base)}" for row in rivals)
            rows[metric.title] = [metric.number(base["mean"]), *cells]
    schemes = table.drop_duplicates("scheme")
    rows["Copes"] = ["yes" if copes else "no" for copes in schemes["copes"]]
    rows["Service"] = list(schemes["service"])
    title = f"{original.attrs['basis']}. Changes are against the first, with 95% intervals."
    return small_table(title, list(schemes["scheme"]), rows, original.attrs["warnings"])
