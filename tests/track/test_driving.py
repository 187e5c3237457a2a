"""The kernel against SciPy's integration of the same physics, written over distance."""

import json

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid, solve_ivp
from support import DATA, end_to_end_s, needs_data, scenario, write

import skipstop
from skipstop.track import Track

STOCK = {
    "max_speed_kmh": 80,
    "accel_ms2": 1.1,
    "brake_ms2": 0.9,
    "brake_uphill_ms2": 1.1,
    "brake_downhill_ms2": 0.8,
    "mass_t": 46.3,
    "rotary_allowance": 1.08,
    "resistance_n": [660, 10, 1],
    "nose_drag": 20,
    "max_force_kn": 52,
    "max_power_kw": 517,
}
WAGONS, LENGTH_M = 6, 120


def line_with(folder, stations_m, rows, **more):
    text = "position_m,speed_limit_kmh,gradient_permille,radius_m\n"
    profile = write(folder / "profile.csv", text + "\n".join(",".join(map(str, r)) for r in rows))
    stations = [{"station": f"S{i}", "position_m": at} for i, at in enumerate(stations_m)]
    line = {"stations": stations, "profile": str(profile)}
    return scenario({"line": line, "wagon": STOCK, "service.consist_wagons": WAGONS}, more)


def integrated(first_m, last_m, rows, sign):
    """Seconds and joules at the wheel from stop to stop."""
    starts, limits, gradients, radii = np.array(rows, float).T
    mass, x = WAGONS * 46_300, np.arange(-LENGTH_M, abs(last_m - first_m) + 0.01, 0.25)
    row = np.maximum(np.searchsorted(starts, first_m + sign * (x + 0.01), "right") - 1, 0)
    gradient, radius = sign * gradients[row], radii[row]
    curve = np.where(
        radius == 0, 0, np.where(radius >= 300, 650 / (radius - 55), 500 / (radius - 30))
    )
    under = np.lib.stride_tricks.sliding_window_view
    slope = under((gradient + curve) / 1000, 4 * LENGTH_M + 1).mean(1)
    ceiling = (np.minimum(under(limits[row], 4 * LENGTH_M + 1).min(1), 80) / 3.6) ** 2
    x, gradient = x[4 * LENGTH_M :], gradient[4 * LENGTH_M :]
    braking = 2 * cumulative_trapezoid(
        np.select([gradient > 0, gradient < 0], [1.1, 0.8], 0.9), x, initial=0
    )
    ceiling[-1] = 0
    ceiling = np.minimum.accumulate((ceiling + braking)[::-1])[::-1] - braking

    def against(speed, at):
        return (
            WAGONS * (660 + 10 * speed + speed**2)
            + 20 * speed**2
            + mass * 9.81 * np.interp(at, x, slope)
        )

    def rate(at, squared):
        speed = np.sqrt(max(squared[0], 1e-9))
        pull = WAGONS * min(52_000, 517_000 / speed)
        return [2 * min((pull - against(speed, at)) / (1.08 * mass), 1.1)]

    squared = np.zeros(len(x))
    for i in range(0, len(x) - 1, 8):
        part = x[i : i + 9]
        free = solve_ivp(
            rate, (part[0], part[-1]), [squared[i]], t_eval=part, first_step=part[-1] - part[0]
        ).y[0]
        squared[i : i + 9] = np.minimum(free, np.maximum(ceiling[i : i + 9], 0))
    speed = np.sqrt(squared)
    middle = (speed[1:] + speed[:-1]) / 2
    work = 1.08 * mass * np.diff(squared) / 2 + against(middle, x[1:] - 0.125) * 0.25
    return np.sum(0.25 / middle), work.clip(0).sum()


def check_sections(line, rows, direction):
    sign, stops_m = (
        (1, line.line.position_m) if direction == 0 else (-1, line.line.position_m[::-1])
    )
    track = Track(line, [LENGTH_M], 7 * 3600)
    row = track.add(direction, WAGONS, sign * stops_m[0])
    track.place(row)
    for first_m, last_m in zip(stops_m, stops_m[1:], strict=False):  # noqa: RUF007
        left_s, used_j = track.clock_s, float(track.rules[0]["traction_j"])
        track.send(row, sign * last_m)
        ((arrived_s, *_),) = track.advance(1e6)
        simulated = (arrived_s - left_s, track.rules[0]["traction_j"] - used_j)
        assert simulated == pytest.approx(integrated(first_m, last_m, rows, sign), rel=0.005)


@pytest.mark.parametrize("direction", [0, 1])
def test_time_and_energy_on_a_random_hilly_line(tmp_path, direction):
    rng = np.random.default_rng(3)
    rows = [
        (at, rng.choice([40, 60, 90]), rng.integers(-35, 36), rng.choice([0, 0, 200, 600]))
        for at in range(0, 4000, 330)
    ]
    check_sections(line_with(tmp_path, [0, 900, 2500, 3900], rows), rows, direction)


@needs_data
@pytest.mark.parametrize("direction", [0, 1])
def test_time_and_energy_on_the_yizhuang_line(tmp_path, direction):
    track = json.loads((DATA / "yizhuang" / "CN_Songjiazhuang_Yizhuang.json").read_text())
    tables = [dict(track[name]["values"]) for name in ("speed limits", "gradients")]
    rows = [
        (at, *(table[max(start for start in table if start <= at)] for table in tables), 0)
        for at in sorted(tables[0] | tables[1])
    ]
    check_sections(line_with(tmp_path, track["stops"]["values"], rows), rows, direction)


def test_a_limit_holds_until_the_tail_has_cleared_it(tmp_path):
    rows = [(0, 80, 0, 0), (1000, 30, 0, 0), (1200, 80, 0, 0)]
    moves = skipstop.run(line_with(tmp_path, [0, 3000], rows), trajectories=True).trajectories
    for direction, span in (("up", (1000, 1200 + LENGTH_M)), ("down", (1000 - LENGTH_M, 1200))):
        held = moves[(moves.direction == direction) & moves.position_m.between(*span)]
        assert held.speed_ms.to_numpy() == pytest.approx(30 / 3.6, abs=0.1)
        assert held.speed_ms.max() <= 30 / 3.6 + 1e-6


def test_a_gradient_that_cannot_be_climbed_is_named(tmp_path):
    steep = line_with(
        tmp_path, [0, 1000, 2000], [(0, 80, 0, 0), (1400, 80, -130, 0), (1600, 80, 0, 0)]
    )
    with pytest.raises(
        skipstop.InputError, match=r"down from 1,600 m, after 'S2'.*130\.0 per mille"
    ):
        skipstop.run(steep)


def test_a_table_of_effort_is_interpolated():
    """With a pull of F(1 - v/w) and no resistance, speed rises as w(1 - exp(-Ft/mw))."""
    stock = {"wagon.tractive_effort": [[0, 28], [108, 0]], "wagon.resistance_n": [0, 0, 0]}
    moves = skipstop.run(scenario(stock, {"line.stations": 2}), trajectories=True).trajectories
    leaving = moves[
        (moves.time_s == 7 * 3600 + 20) & (moves.position_m < 200) & (moves.direction == "up")
    ]
    assert leaving.speed_ms.item() == pytest.approx(30 * (1 - np.exp(-0.8 * 20 / 30)), rel=1e-3)


def test_coasting_follows_its_closed_form():
    result = skipstop.run(scenario({"running.coast_from_kmh": 72, "line.stations": 2}))
    braking_from = np.sqrt(400 - 2 / 7 * 800 * 7 / 6)
    assert end_to_end_s(result).mean() == pytest.approx(
        20 + 7 * (20 - braking_from) + braking_from, rel=2e-3
    )
    each_section = (35_000 * 200 + 5000 * 200) / 3.6e6
    assert result.summary["traction_kwh"] / result.summary["wagon_km"] == pytest.approx(
        each_section / 1.2, rel=5e-3
    )
