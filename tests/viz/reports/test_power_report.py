"""What the reports say of braking energy, and the chart of energy against time."""

import pytest
from support import SMALL, scenario

import skipstop
from skipstop.experiments.sweep.sweep import Sweep
from skipstop.viz.reports.power import reuse
from skipstop.viz.reports.sweep import sweep_report

FIGURES = {
    "a": {"regenerated_kwh": 30, "burnt_kwh": 90},
    "b": {"regenerated_kwh": 45, "burnt_kwh": 5},
}


@pytest.mark.parametrize(
    ("power", "said"),
    [
        ({}, "is taken to be reused, whether or not anything nearby could use it"),
        ({"section_m": 2000}, "The share reused is 25% under a and 90% under b."),
        ({"section_m": 2000, "reversible": True}, "are reversible, so all"),
    ],
)
def test_the_share_reused_is_stated_or_owned_up_to(power, said):
    assert said in reuse(scenario({"power": power}), FIGURES)[0]


def test_a_sweep_of_the_supplement_draws_energy_against_journey_time(tmp_path):
    vary, measures = {"running.supplement_pct": [20, 0]}, ["journey", "energy"]
    runs = skipstop.sweep(
        scenario(SMALL), vary, tmp_path, ["all-stop"], 1, measures=measures, jobs=1
    )
    sections = {each.title: each for each in sweep_report(Sweep.read(tmp_path)).sections}
    (curve,) = sections["Energy against journey time"].charts[0].figure.data
    assert list(curve.text) == ["0", "20"]
    assert list(curve.x) == pytest.approx((runs.mean_journey_s[::-1] / 60).tolist())
    assert list(curve.y) == pytest.approx(runs.net_kwh[::-1].tolist())
