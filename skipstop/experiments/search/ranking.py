"""Putting patterns in order. One that does not cope comes last, whatever the objective."""

import math

import numpy as np
import pandas as pd

from skipstop.experiments.change import direction_of
from skipstop.experiments.intervals import side_by_side
from skipstop.results.metrics import COST, sign_of_better

BASELINE = "all-stop"
TIME, ENERGY = "mean_journey_s", "net_kwh"
FIGURES = (TIME, ENERGY, "left_behind", "mean_perceived_s", COST)


def ranked(runs: pd.DataFrame, objective: str) -> pd.DataFrame:
    """Each pattern's means, best first."""
    columns = list(dict.fromkeys([objective, *FIGURES]))
    groups = runs.astype(dict.fromkeys(columns, float)).groupby("scheme", sort=False)
    means = (
        groups[columns]
        .agg(lambda values: values.mean(skipna=False))
        .assign(copes=groups["copes"].all(), runs=groups.size())
    )
    score = (-sign_of_better(objective) * means[objective]).fillna(math.inf)
    return means.iloc[np.lexsort((score, ~means["copes"]))]


def final_ranking(fresh: pd.DataFrame, objective: str) -> pd.DataFrame:
    """All-stop stays first unless the leader copes, and either clearly beats it or copes alone."""
    means = ranked(fresh, objective)
    rows = pd.DataFrame(side_by_side(fresh, [objective])).set_index("scheme").loc[means.index]
    leader = rows.iloc[0]
    clear = direction_of(leader) * sign_of_better(objective) > 0
    wins = leader["copes"] and (clear or not means["copes"][BASELINE])
    order = list(means.index) if wins else [BASELINE, *means.index.drop(BASELINE)]
    ranking = rows.drop(columns="copes").join(means.drop(columns="runs")).loc[order].reset_index()
    ranking.insert(0, "rank", range(1, len(ranking) + 1))
    return ranking
