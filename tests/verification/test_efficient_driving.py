"""A supplement of running time, against closed-form optima and a nonlinear solver's."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from support import DATA, needs_data, scenario, write

import skipstop
from skipstop.errors import InputError
from skipstop.schedules.pattern import berth_of
from skipstop.schedules.plan import Plan
from skipstop.track import Track

SHORT = {"line.stations": 8, "end": "07:20", "demand.passengers_per_hour": 300}
TYPICAL = {"wagon.resistance_n": [500, 8, 0.6], "wagon.nose_drag": 6, "wagon.max_power_kw": 400}


def driven(line, direction=0):
    """Each run's seconds and joules at the wheel, for a lone consist on time."""
    course = Plan(line, "all-stop").services[0].timetable.modes[0].courses[direction][0]
    track, found = Track(line, [80], 7 * 3600), []
    row = track.add(direction, course.wagons, course.stops_m[0])
    track.place(row)
    for run, stop_m in enumerate(course.stops_m[1:]):
        left_s, used_j = track.clock_s, float(track.rules[0]["traction_j"])
        track.send(row, stop_m)
        for driving in course.driving[run : run + 1]:
            track.ease(row, driving.curve, driving.haste(math.inf)[0])
        ((arrived_s, *_),) = track.advance(1e6)
        found.append((arrived_s - left_s, track.rules[0]["traction_j"] - used_j))
    return np.array(found).T


def level_optimum_j(metres, seconds, mass, a, c):
    """Full power, cruise at V, coast to U, brake: the least work over V, at 1 m/s² each way."""

    def coasting(power, low, high):
        return quad(lambda v: mass * v**power / (a + c * v * v), low, high)[0]

    def cruise_m(top, low):
        return metres - top**2 / 2 - coasting(1, low, top) - low**2 / 2

    def late_s(low, top):
        return top + cruise_m(top, low) / top + coasting(0, low, top) + low - seconds

    def work_j(top):
        if late_s(top, top) > 0:
            return 1e12 - top
        low = brentq(late_s, 0, top, args=(top,)) if late_s(0, top) > 0 else 0
        if cruise_m(top, low) < 0:
            return 1e12 + top
        starting_j = mass * top**2 / 2 + a * top**2 / 2 + c * top**4 / 4
        return starting_j + (a + c * top**2) * cruise_m(top, low)

    best = min(np.arange(5, 20.001, 0.02), key=work_j)
    near = minimize_scalar(work_j, bounds=(best - 0.02, min(best + 0.02, 20)))
    return min(near.fun, work_j(best))


@pytest.mark.parametrize(
    ("metres", "a", "c", "pct"),
    [(1200, 5000, 0, 5), (1200, 5000, 0, 20), (900, 500, 2, 10), (8000, 1000, 12, 15)],
)
def test_on_level_track_the_work_is_the_closed_form_optimum(metres, a, c, pct):
    changes = {"line.stations": 2, "line.spacing_m": metres, "wagon.resistance_n": [a, 0, c]}
    (took_s,), (work_j,) = driven(scenario(changes, {"running.supplement_pct": pct}))
    wanted_s = (metres / 20 + 20) * (1 + pct / 100)
    assert took_s == pytest.approx(wanted_s, rel=0.001)
    assert work_j / 4 == pytest.approx(level_optimum_j(metres, wanted_s, 35e3, a, c), rel=0.01)


@needs_data
@pytest.mark.parametrize("pct", [5, 10, 20])
def test_on_yizhuang_each_section_is_near_the_solvers_optimum(tmp_path, pct):
    track = json.loads((DATA / "yizhuang" / "CN_Songjiazhuang_Yizhuang.json").read_text())
    tables = [pd.Series(dict(track[name]["values"])) for name in ("speed limits", "gradients")]
    rows = pd.concat(tables, axis=1, keys=["speed_limit_kmh", "gradient_permille"]).sort_index()
    profile = write(tmp_path / "profile.csv", rows.ffill().to_csv(index_label="position_m"))
    stations = [{"station": f"S{at}", "position_m": at} for at in track["stops"]["values"]]
    point_mass = {"length_m": 1, "mass_t": 278, "max_speed_kmh": 80, "accel_ms2": 5}
    point_mass |= {"brake_ms2": 0.95, "resistance_n": [3947.6, 0, 28.893]}  # 260 kN, and resistance
    point_mass |= {"max_force_kn": 310, "max_power_kw": 3100}
    changes = {"line": {"stations": stations, "profile": profile}, "wagon": point_mass}
    changes |= {"service.consist_wagons": 1, "running.supplement_pct": pct}
    took_s, work_j = driven(scenario(changes))
    best = pd.read_csv(DATA / "yizhuang" / "optimal_traction.csv")
    assert took_s == pytest.approx(best.min_time_s * (1 + pct / 100), rel=0.005)
    assert work_j / 3.6e6 == pytest.approx(best[f"wheel_kwh_plus{pct}pct"], rel=0.02)


@pytest.mark.parametrize("direction", [0, 1])
def test_on_hills_and_limits_the_time_is_kept_and_more_of_it_saves_more(tmp_path, direction):
    rng = np.random.default_rng(3)
    rows = (
        f"{at},{rng.choice([40, 60, 90])},{rng.integers(-35, 36)}" for at in range(0, 8400, 330)
    )
    text = "\n".join(["position_m,speed_limit_kmh,gradient_permille", *rows])
    hilly = scenario(SHORT, TYPICAL, {"line.profile": write(tmp_path / "profile.csv", text)})
    flat_s, before_j = driven(hilly, direction)
    for pct in (2, 10, 30):
        took_s, work_j = driven(hilly.set({"running.supplement_pct": pct}), direction)
        assert took_s == pytest.approx(flat_s * (1 + pct / 100), rel=0.002)
        assert (work_j < before_j).all()
        before_j = work_j


def runs(result):
    stops = result.stops
    berths_m = 20 * stops.sub_platform.map(lambda name: berth_of(name) if name else 0)
    stations_m = 1200 * stops.station.str[1:].astype(int)
    stops = stops.assign(at_m=np.where(stops.direction == "up", 1, -1) * stations_m - berths_m)
    before = stops.groupby("trip")[["at_m", "departed_s"]].shift()
    metres, took_s = stops.at_m - before.at_m, stops.arrived_s - before.departed_s
    return stops.assign(metres=metres, took_s=took_s).dropna(subset="metres")


@pytest.mark.parametrize("scheme", ["all-stop", "ltom", "htom", "ab"])
def test_every_schemes_runs_take_that_much_longer_also_past_request_stops(scheme):
    quiet = {"service.wagons_per_hour": 12, "demand.passengers_per_hour": 60, "end": "08:00"}
    line = scenario(SHORT, quiet, {"running.supplement_pct": 10})
    made = runs(skipstop.run(line, scheme))
    flat_s = made.metres / 20 + 20
    assert made.metres.max() > 2000 or scheme == "all-stop"
    assert made.took_s.sum() / flat_s.sum() == pytest.approx(1.1, abs=0.002)
    # A wagon that passes several request stops in a row plans only from one to the next.
    assert (made.took_s / flat_s).max() < (1.11 if scheme == "ltom" else 1.102)


def test_a_late_train_runs_flat_out_until_it_is_on_time_again():
    """It loses 20 s, and each run has 8 s to spare."""
    incident = [{"at": "07:02", "station": "S2", "seconds": 20}]
    line = scenario(SHORT, {"running.supplement_pct": 10, "incident": incident})
    made = runs(skipstop.run(line, "all-stop"))
    late = made[made.trip == made[made.departed_s - made.arrived_s > 25].trip.item()]
    assert late.took_s.tolist() == pytest.approx([88, 80, 80, 84, 88, 88, 88], abs=0.3)


def test_a_scheme_has_its_own_supplement_and_lends_it_to_its_parts():
    schemes = {
        "easy": {"kind": "all-stop", "supplement_pct": 20},
        "flat": {"kind": "all-stop", "supplement_pct": 0},
        "day": {"kind": "switch", "quiet": "all-stop", "busy": "flat", "supplement_pct": 10}
        | {"peaks": [["07:10", "07:20"]]},
    }
    line = scenario(SHORT, {"schemes": schemes, "running.supplement_pct": 5})
    planned_s = {
        name: sorted({round(course.run_s[0]) for course in Plan(line, name).courses})
        for name in ("all-stop", *schemes)
    }
    assert planned_s == {"all-stop": [84], "easy": [96], "flat": [80], "day": [80, 88]}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"running.supplement_pct": -1}, "running.supplement_pct.*greater than or equal to 0"),
        ({"schemes.x": {"kind": "ltom", "supplement_pct": -1}}, "schemes.x.*supplement_pct"),
        ({"running": {"supplement_pct": 5, "model": "bauer"}}, "Remove the supplement"),
    ],
)
def test_bad_supplements_are_refused(changes, said):
    with pytest.raises(InputError, match=said):
        Plan(scenario(changes), "all-stop")
