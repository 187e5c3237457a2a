"""The same schedule with another dwell: the speed limits are fitted anew to the time that is left.

A schedule gives only the sum of dwell and running, and what skipping saves depends on the split.
"""

import hashlib
import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from skipstop.calibration.limits import fit_profiles, profile_csv, running_s, with_profiles
from skipstop.errors import InputError
from skipstop.experiments.sensitivity.assumption import Assumption, Changes
from skipstop.scenario import Scenario
from skipstop.scenario.line import DOWN, UP
from skipstop.schedules.dwell import Dwelling

SPLIT = "fit.dwell_split_s"


class _Way(NamedTuple):
    """By section: the time now, what its limit adds to it, and the dwell before it."""

    running_s: np.ndarray
    slack_s: np.ndarray
    dwell_s: np.ndarray

    def wanted_s(self, factor: float) -> np.ndarray:
        """A longer dwell comes out of the sections that have time to give."""
        extra_s = (factor - 1) * self.dwell_s
        if factor > 1 and self.slack_s.any():
            extra_s = self.slack_s * extra_s.sum() / self.slack_s.sum()
        return np.asarray(self.running_s - extra_s)

    @property
    def most(self) -> float:
        """The factor on the dwell at which the trains run flat out."""
        return (
            float(1 + self.slack_s.sum() / self.dwell_s.sum()) if self.dwell_s.any() else math.inf
        )


class Split:
    def __init__(self, scenario: Scenario) -> None:
        if not self.applies(scenario):
            raise InputError(
                "needs a fitted line with a scheduled dwell, as import-gtfs and calibrate write. "
                "Vary dwell.seconds instead."
            )
        self._scenario, self._given_s = scenario, scenario.settings.dwell.seconds
        self._free = [_without_limits(line) for line in scenario.lines]
        self._ways = [
            [_way(line, free, direction) for direction in (UP, DOWN)]
            for line, free in zip(scenario.lines, self._free, strict=True)
        ]

    @staticmethod
    def applies(scenario: Scenario) -> bool:
        settings = scenario.settings
        scheduled = settings.dwell.model in ("fixed", "crowding") and settings.dwell.seconds > 0
        return settings.fit is not None and scheduled and settings.running.model == "physics"

    def usual_ends_s(self) -> tuple[float, float]:
        """From two thirds to one and a half times the dwell, if the schedule has time for that."""
        longest_s = math.floor(min(1.5 * self._given_s, self._longest_s))
        return math.ceil(self._given_s * 2 / 3), max(longest_s, self._given_s)

    def assumption(self, ends_s: tuple[float, float]) -> Assumption:
        if ends_s[1] > self._longest_s:
            raise InputError(
                f"the schedule has time for a dwell of {self._longest_s:.1f} s at most, even flat "
                "out. Shorten the range, or give the wagons more speed."
            )
        whole = all(type(end) is int for end in ends_s)  # each value takes a fit
        return Assumption(SPLIT, self._given_s, ends_s, whole, cache(self._changes))

    @property
    def _longest_s(self) -> float:
        return self._given_s * min(way.most for ways in self._ways for way in ways)

    def _changes(self, dwell_s: float) -> Changes:
        factor = dwell_s / self._given_s
        changes: Changes = {"dwell.scale": factor * self._scenario.settings.dwell.scale}
        for free, ways in zip(self._free, self._ways, strict=True):
            table = profile_csv(fit_profiles(free, [way.wanted_s(factor) for way in ways])).encode()
            name = f"refitted-{hashlib.sha256(table).hexdigest()[:16]}.csv"
            self._scenario.files.add(name, table)
            changes[f"{free.line.key}.profile"] = name
        return changes


def _without_limits(line: Scenario) -> Scenario:
    up, down = (
        replace(each, limit_kmh=np.full(len(each.limit_kmh), math.inf))
        for each in line.line.profiles
    )
    return with_profiles(line, (up, down))


def _way(line: Scenario, free: Scenario, direction: int) -> _Way:
    now_s, dwelling = running_s(line, direction), Dwelling(line)
    dwells_s = [
        dwelling.scheduled_s(station, direction, line.settings.start) * line.settings.dwell.scale
        for station in range(1, len(line.line) - 1)
    ]
    before_s = [0.0, *dwells_s] if direction == UP else [*dwells_s, 0.0]
    return _Way(now_s, np.maximum(now_s - running_s(free, direction), 0), np.array(before_s))
