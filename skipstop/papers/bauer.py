"""Bauer: Tables III and IV, from trains simulated through Warsaw's afternoon."""

import pandas as pd

from skipstop.experiments.runner.jobs import replication_seed
from skipstop.papers import Figure, Kind, Reproduction
from skipstop.papers.trips import simulate, timed_calls
from skipstop.scenario import load

# Table IV, in minutes: running, dwell and total.
_TABLE_IV = {
    "S0": (25.23, 12.03, 37.26),
    "S1": (25.41, 13.33, 38.74),
    "S2": (21.49, 12.03, 33.52),
    "S3": (21.84, 13.33, 35.17),
}
_AFTERNOON_SPREAD_S = {"A": 11, "B": 6, "C": 3}
_REPLICATIONS = 8


def reproduce(seed: int) -> Reproduction:
    figures, spreads = [], []
    for name, published in _TABLE_IV.items():
        scenario = load(f"warsaw-{name.lower()}", {"demand.passengers_per_hour": 0})
        runs = [
            timed_calls(simulate(scenario, "all-stop", replication_seed(seed, number + 1)))
            for number in range(_REPLICATIONS)
        ]
        calls, trips = pd.concat(runs), sum(run["trip"].nunique() for run in runs)
        running, dwell = (float(calls[part].sum()) / trips / 60 for part in ("run_s", "dwell_s"))
        parts = zip(
            ("running", "dwell", "total"), published, (running, dwell, running + dwell), strict=True
        )
        figures += [
            Figure(f"{name} {part} time", "min", theirs, ours, Kind.CLOSED_FORM)
            for part, theirs, ours in parts
        ]
        if name == "S0":
            line = scenario.line
            types = calls["station"].map(dict(zip(line.names[1:-1], line.types[1:-1], strict=True)))
            spread_s = calls["dwell_s"].groupby(types).std()
            spreads = [
                Figure(
                    f"Spread of dwell, type {kind}",
                    "s",
                    value,
                    float(spread_s[kind]),
                    Kind.CLOSED_FORM,
                )
                for kind, value in _AFTERNOON_SPREAD_S.items()
            ]
    note = (
        "The engine draws from Bauer's own regression and tables, so this shows that they are "
        "driven faithfully, not that they fit Warsaw. Table V needs a model of the whole city."
    )
    return Reproduction("Bauer: Warsaw M1 in the afternoon", figures + spreads, note)
