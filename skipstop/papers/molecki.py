"""Molecki and Gąska: their Monte Carlo against the closed forms of their own equations."""

import math

import numpy as np

from skipstop.papers import Figure, Kind, Reproduction
from skipstop.readers.toml import check
from skipstop.tram import laws, queues
from skipstop.tram.network import Network
from skipstop.tram.study import Study

_LONE_INTERVAL_S = 10_007.0


def reproduce(seed: int) -> Reproduction:
    limiters = {
        "open": [],
        "stop": [{"kind": "stop", "at_m": 500, "passengers": 10}],
        "lights": [{"kind": "lights", "at_m": 700, "cycle_s": 90, "green_s": 20}],
    }
    sections = [
        {"name": name, "from": "A", "to": "B", "length_m": 1000, "tracks": 1, "limiters": each}
        for name, each in limiters.items()
    ]
    study = Study(check(Network, {"section": sections}, "molecki"), seed)
    table = study.table.set_index("section")
    (at_lights,) = (
        limit.waits for limit in study.limits["lights"] if limit.kind == "lights" and limit.waits
    )
    wait_s = queues.mean_wait_s(at_lights(np.full(laws.BATCHES, _LONE_INTERVAL_S))).mean()
    delay_s = laws.departure_delay_s(laws.Chance(seed)).mean()
    rows = [
        ("1,000 m with no halt", "s", 127.1, table["travel_s"]["open"]),
        ("1,000 m with a stop for 10 people", "s", 146.9, table["travel_s"]["stop"]),
        ("Wait at lights, 70 s red in 90 s", "s", 70**2 / 180, float(wait_s)),
        ("Mean departure delay", "s", math.exp(3 + 0.8**2 / 2), float(delay_s)),
        (
            "Single track of 1,000 m, 30 s reserve",
            "trams/h",
            3600 / (2 * 127.1 + 30),
            table["single_track_simulated"]["open"],
        ),
    ]
    note = (
        "The paper gives the Silesian results only as maps, and not the network's data. So no "
        "figure here is a published one: each is worked out from its equations. The last row sets "
        "its traditional formula beside the simulated capacity, which need not agree."
    )
    figures = [Figure(*row, Kind.CLOSED_FORM) for row in rows]
    return Reproduction("Molecki and Gąska: tram capacity", figures, note, "By formula")
