"""Time against energy: every scheme on one footing, and those that none beats on both."""

import math
from collections.abc import Collection

import pandas as pd

from skipstop.experiments.search.ranking import ENERGY, TIME

_BOTH = [TIME, ENERGY]


def on_one_footing(
    fresh: pd.DataFrame, searched: pd.DataFrame, overloaded: Collection[str]
) -> pd.DataFrame:
    """From runs, the means of each scheme that copes. A jam would seem to save energy.

    A scheme without fresh runs had other passengers, whose trips are longer or shorter by chance.
    The finalists carried both, so its runs are scaled by the difference that they show.
    """
    runs = [
        each[~each["scheme"].isin(list(overloaded))].astype(dict.fromkeys(_BOTH, float))
        for each in (fresh, searched)
    ]
    fresh, searched = (each.set_index(["scheme", "replication"])[_BOTH] for each in runs)
    means = fresh.groupby("scheme", sort=False).mean()
    is_finalist = searched.index.isin(means.index, level="scheme")
    scales = searched[is_finalist].rdiv(means, level="scheme").groupby("replication").mean()
    others = searched[~is_finalist]
    others = others * scales.reindex(others.index, level="replication").fillna(1)
    groups = pd.concat([fresh, others]).groupby("scheme", sort=False)
    return groups.mean().assign(runs=groups.size()).reset_index()


def front_of(figures: pd.DataFrame) -> pd.DataFrame:
    """The rows that no other beats on both time and energy, the quickest first.

    Of two that are equal on both, only the first counts.
    """
    ordered = figures.dropna(subset=[TIME, ENERGY]).sort_values([TIME, ENERGY], kind="stable")
    return ordered[ordered[ENERGY] < ordered[ENERGY].cummin().shift(fill_value=math.inf)]
