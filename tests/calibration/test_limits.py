"""Fitted limits, against the closed form of a run at constant rates."""

import math

import numpy as np
import pytest

import skipstop
from skipstop.calibration.limits import fit_profiles, profile_csv, running_s
from skipstop.errors import InputError

LINE = {"line": {"stations": 4, "spacing_m": 1200}}
NONE = np.full(3, np.nan)


def cruise_kmh(seconds, metres=1200):
    """t = L/v + v/a, with 1 m/s² each way."""
    return 3.6 * (seconds - math.sqrt(seconds**2 - 4 * metres)) / 2


def with_file(tmp_path, text):
    (tmp_path / "profile.csv").write_text(text)
    return skipstop.load(LINE, {"line.profile": tmp_path / "profile.csv"})


def test_each_direction_gets_the_limit_that_its_time_calls_for():
    wanted = [np.array([100.0, 90, 95]), np.array([85.0, np.nan, 60])]
    up, down = fit_profiles(skipstop.load(LINE), wanted)
    assert up.limit_kmh[1:] == pytest.approx([cruise_kmh(s) for s in wanted[0]], abs=0.1)
    assert down.limit_kmh[1:] == pytest.approx([cruise_kmh(85), math.inf, math.inf], abs=0.1)


def test_the_written_profile_gives_the_times_also_after_a_very_slow_section(tmp_path):
    wanted = [np.array([400.0, 110, 300]), np.array([120.0, 500, 90])]
    fitted = with_file(tmp_path, profile_csv(fit_profiles(skipstop.load(LINE), wanted)))
    for direction in (0, 1):
        assert running_s(fitted, direction) == pytest.approx(wanted[direction], rel=0.005)


def test_a_lines_own_limits_and_gradients_are_kept(tmp_path):
    given = with_file(tmp_path, "position_m,speed_limit_kmh,gradient_permille\n500,30,10\n700,,0\n")
    up, _ = fit_profiles(given, [np.array([140.0, np.nan, np.nan]), NONE])
    at_600 = np.searchsorted(up.position_m, 600) - 1
    assert (up.limit_kmh[at_600], up.gradient_permille[at_600]) == (30, 10)
    fitted = with_file(tmp_path, profile_csv((up, up)))
    assert running_s(fitted, 0)[[0, 2]] == pytest.approx([140, 80], abs=0.3)


def test_a_row_without_a_direction_is_for_both(tmp_path):
    line = with_file(tmp_path, "position_m,speed_limit_kmh,direction\n0,54,\n2400,36,Down\n")
    assert running_s(line, 0) == pytest.approx([95, 95, 95], abs=0.1)
    assert running_s(line, 1)[[0, 2]] == pytest.approx([95, 130], abs=0.1)


def test_an_unknown_direction_is_refused(tmp_path):
    with pytest.raises(InputError, match="is not a direction"):
        with_file(tmp_path, "position_m,speed_limit_kmh,direction\n0,54,north\n")
