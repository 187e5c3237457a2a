"""Recording where every vehicle is, second by second."""

from collections import deque

import numpy as np
import pandas as pd

from skipstop.agents.railway import Railway
from skipstop.scenario.line import DIRECTIONS, DOWN, UP


class Recorder:
    """With `keep`, only that many of the latest moments are held."""

    def __init__(self, keep: int | None = None) -> None:
        self._seconds: deque[np.ndarray] = deque([np.empty((5, 0))], keep)

    def record(self, railway: Railway) -> None:
        """Note the vehicles on the running line, if the clock shows a whole second."""
        track = railway.track
        rows = np.concatenate([track.rows_in_line(UP), track.rows_in_line(DOWN)])
        if len(rows) and track.clock_s % 1 == 0:
            numbers = [railway.line.vehicles[row].number for row in rows.tolist()]
            motion = (
                track.vehicles[field][rows] for field in ("direction", "position_m", "speed_ms")
            )
            self._seconds.append(np.array([np.full(len(rows), track.clock_s), numbers, *motion]))

    def so_far(self) -> "Recorder":
        """A copy that later moments leave alone."""
        copy = Recorder()
        copy._seconds = self._seconds.copy()
        return copy

    def table(self) -> pd.DataFrame:
        time_s, vehicle, direction, along_m, speed_ms = np.hstack(list(self._seconds))
        return pd.DataFrame(
            {
                "time_s": time_s.astype(int),
                "vehicle": vehicle.astype(int),
                "direction": np.array(DIRECTIONS, object)[direction.astype(int)],
                "position_m": np.where(direction == UP, along_m, -along_m) + 0.0,
                "speed_ms": speed_ms,
            }
        )
