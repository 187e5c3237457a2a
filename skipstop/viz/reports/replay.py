"""Running again to record motion for just the time that a diagram shows."""

import math

import pandas as pd

from skipstop.model import MetroModel
from skipstop.results.trajectories import Recorder
from skipstop.scenario import Scenario
from skipstop.schedules.pattern import Scheme


def trace(
    scenario: Scenario, scheme: str | Scheme, seed: int, span: tuple[float, float], every_s: int = 1
) -> pd.DataFrame:
    """Rows as in `trajectories.csv`, from the run with this seed."""
    first_s, last_s = math.floor(span[0]), math.ceil(span[1])
    in_warm_up = first_s < scenario.settings.start
    model, recorder = MetroModel(scenario, scheme, seed, trajectories=in_warm_up), Recorder()
    if in_warm_up:
        model.advance_to(last_s)
        return model.result().trajectories
    for time_s in range(first_s, last_s + 1, every_s):
        model.advance_to(time_s)
        recorder.record(model.railway)
    return recorder.table()
