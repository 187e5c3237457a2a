"""A day that changes from one scheme to another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from skipstop.readers.clock import HOUR_S
from skipstop.scenario import Scenario
from skipstop.schedules.pattern import Scheme

# A threshold is tested on the expected demand of each quarter of an hour.
_LOOK_S = 900


@dataclass(frozen=True)
class Phase:
    """From `from_s`, trips leave by this scheme, at this flow or else at the scenario's."""

    from_s: float
    scheme: Scheme
    wagons_per_hour: float | None = None


@dataclass(frozen=True)
class Switch:
    """`busy` runs in the `peaks` and `quiet` outside them."""

    name: str
    quiet: Scheme
    busy: Scheme
    peaks: Sequence[Sequence[float]]
    quiet_wagons_per_hour: float | None = None
    busy_wagons_per_hour: float | None = None

    def phases(self) -> list[Phase]:
        times = sorted({-math.inf, *(time for peak in self.peaks for time in peak)})
        return [
            Phase(time, self.busy, self.busy_wagons_per_hour)
            if any(start <= time < end for start, end in self.peaks)
            else Phase(time, self.quiet, self.quiet_wagons_per_hour)
            for time in times
        ]


def peaks_above(scenario: Scenario, passengers_per_hour: float) -> list[tuple[float, float]]:
    """The times at which more people than this are expected to enter."""
    start, end = scenario.settings.start, scenario.settings.end
    looks = [(time, min(time + _LOOK_S, end)) for time in range(start, end, _LOOK_S)]
    return [
        (first, last if last < end else math.inf)  # a last peak lasts until the line is cleared
        for first, last in looks
        if scenario.demand.between(first, last) * HOUR_S / (last - first) > passengers_per_hour
    ]
