"""Speed limits under which a lone all-stop consist takes given running times."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skipstop.scenario import Scenario
from skipstop.scenario.line import DIRECTIONS, DOWN, UP
from skipstop.scenario.lineside import Profile
from skipstop.schedules.course import Surveyor
from skipstop.schedules.schemes.plain import AllStop

Profiles = tuple[Profile, Profile]

SLOWEST_KMH = 5.0
_HALVINGS = 12


def running_s(line: Scenario, direction: int) -> np.ndarray:
    """A lone all-stop consist's time for each section, in the order of the line's table."""
    (course,) = Surveyor(line).courses(AllStop(), line.line.order(direction))
    return np.array(course.run_s)[:: 1 if direction == UP else -1]


def with_profiles(line: Scenario, profiles: Profiles) -> Scenario:
    """For driving on. `line` is one of `Scenario.lines`."""
    trial = line.replaced(line.settings, line.demand)
    trial.network = copy.copy(line.network)
    trial.network.lines = [replace(line.line, profiles=profiles)]
    return trial


def fit_profiles(line: Scenario, wanted_s: Sequence[np.ndarray]) -> Profiles:
    """The line's own profiles, with a limit on each section that would otherwise be too quick.

    `wanted_s` is by direction, and laid out as by `running_s`. A section whose time is NaN, or
    quicker than the stock can be, gets no new limit.
    """
    return _fit(line, UP, wanted_s[UP]), _fit(line, DOWN, wanted_s[DOWN])


def profile_csv(profiles: Profiles) -> str:
    """As `line.profile` reads it."""
    shaped = any(each.gradient_permille.any() or each.radius_m.any() for each in profiles)
    rows = ["direction,position_m,speed_limit_kmh" + ",gradient_permille,radius_m" * shaped]
    for direction, profile in zip(DIRECTIONS, profiles, strict=True):
        columns = [profile.position_m, profile.limit_kmh]
        columns += [profile.gradient_permille, profile.radius_m] * shaped
        for values in np.column_stack(columns)[1:]:
            cells = ("" if math.isinf(value) else f"{value:.10g}" for value in values)
            rows.append(",".join([direction, *cells]))
    return "\n".join(rows) + "\n"


def _fit(line: Scenario, direction: int, wanted_s: np.ndarray) -> Profile:
    """Bisects many sections in each drive.

    A low limit also slows the start of the next section, until the tail has cleared it. So
    neighbours take turns, and do so twice.
    """
    given, stations_m = line.line.profiles[direction], np.array(line.line.position_m)

    def times_s(limits_kmh: np.ndarray) -> np.ndarray:
        profile = _limited(given, stations_m, limits_kmh)
        return running_s(with_profiles(line, (profile, profile)), direction)

    limits_kmh = np.full(len(wanted_s), math.inf)
    too_quick = times_s(limits_kmh) < wanted_s
    bounds_kmh = SLOWEST_KMH, line.settings.wagon.max_speed_kmh
    for turn in range(4):
        chosen = too_quick & (np.arange(len(wanted_s)) % 2 == turn % 2)
        low, high = (np.full(len(wanted_s), bound) for bound in bounds_kmh)
        for _ in range(_HALVINGS if chosen.any() else 0):
            middle = (low + high) / 2
            too_slow = times_s(np.where(chosen, middle, limits_kmh)) > wanted_s
            low, high = np.where(too_slow, middle, low), np.where(too_slow, high, middle)
        limits_kmh = np.where(chosen, np.round((low + high) / 2, 1), limits_kmh)
    return _limited(given, stations_m, limits_kmh)


def _limited(given: Profile, stations_m: np.ndarray, limits_kmh: np.ndarray) -> Profile:
    """The lower of the two limits everywhere. The end sections' hold on past the line's ends."""
    edges_m = np.union1d(given.position_m, stations_m[:-1])
    rows = np.searchsorted(given.position_m, edges_m, "right") - 1
    sections = np.clip(np.searchsorted(stations_m, edges_m, "right") - 1, 0, len(limits_kmh) - 1)
    lowest_kmh = np.minimum(given.limit_kmh[rows], limits_kmh[sections])
    return Profile(edges_m, lowest_kmh, given.gradient_permille[rows], given.radius_m[rows])
