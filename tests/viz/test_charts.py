import numpy as np
import pytest
from support import SMALL, scenario

import skipstop
from skipstop import charts


@pytest.fixture(scope="module")
def runs():
    return [skipstop.run(scenario(SMALL), name, trajectories=True) for name in ("all-stop", "htom")]


def test_every_chart_names_its_axes(runs):
    table = skipstop.compare(scenario(SMALL), replications=2, jobs=1)
    figures = [
        *(chart(table) for chart in (charts.changes, charts.journey, charts.energy)),
        charts.capacity(skipstop.capacity(scenario(SMALL), ["all-stop"])),
        *(charts.winners_by_length(runs), charts.winners_by_pair(runs, "htom"), charts.load(runs)),
        *(charts.time_distance(runs[1]), charts.speed_distance(runs[1], 1)),
    ]
    assert len(figures) == len(charts.__all__)
    assert all(figure.data and figure.layout.xaxis.title.text for figure in figures)


def test_winners_are_the_passengers_own_changes(runs):
    base, other = (run.passengers.query("origin == 'S2' and destination == 'S5'") for run in runs)
    expected = (other.arrived_s - other.entered_s).sum() / (base.arrived_s - base.entered_s).sum()
    assert charts.winners_by_pair(runs, "htom").data[0].z[1][4] == pytest.approx(
        100 * (expected - 1), rel=1e-5
    )


def test_the_speed_diagram_peaks_at_top_speed_between_stations(runs):
    trace = charts.speed_distance(runs[0], int(runs[0].stops.trip.iloc[-1])).data[1]
    assert np.max(trace.y) == pytest.approx(72) and np.ptp(trace.x) == pytest.approx(6, abs=0.01)
