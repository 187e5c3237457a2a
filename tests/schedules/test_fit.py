"""A fit goes into every report, and says so when it no longer holds."""

import pytest
from networks import line, network
from support import scenario, sets

from skipstop.schedules.fit import matches, provenance
from skipstop.schedules.plan import Plan

# Three runs of 80 s, and two calls of 10 s.
FIT = {
    "source": "the <b>timetable</b>",
    "dwell": "a typical 10 s",
    "dwell_s": 10,
    "run": [{"from": "S1", "to": "S4", "seconds": 262}, {"from": "S4", "to": "S1", "seconds": 260}],
}
FITTED = {"line.stations": 4, "end": "07:10", "demand.passengers_per_hour": 300, "fit": FIT}


def test_a_fit_that_holds_is_stated_with_its_dwell():
    assert provenance(scenario(FITTED)).endswith(
        ". Fitted to the <b>timetable</b>: all-stop is within 0.8% of its times. "
        "The dwell is a typical 10 s."
    )
    assert not Plan(scenario(FITTED), "htom").warnings


def test_a_change_that_spoils_the_fit_is_shown_and_warned_of():
    spoilt = scenario(FITTED, {"dwell.seconds": 36})
    assert provenance(spoilt).endswith(
        "but all-stop is 20.0% slower from S4 to S1: 5.2 min against 4.3. "
        "The dwell was a typical 10 s; it is now 36 s."
    )
    assert "over 3% off" in Plan(spoilt, "htom").warnings[0]


def test_a_line_that_has_lost_its_fitted_stations_still_runs():
    assert "but the stations have changed since" in provenance(
        scenario(FITTED, {"line.stations": 3})
    )


def test_a_ring_is_timed_all_the_way_round():
    runs = [{"from": "A", "to": "A", "direction": way, "seconds": 300} for way in ("up", "down")]
    ring = network({"lines": {"O": line("ABCA", lambda *_: 1200)}, "fit": {"run": runs}})
    found = matches(ring)
    assert [each.direction for each in found] == ["up", "down"]
    assert [each.simulated_s for each in found] == pytest.approx([260, 260], abs=0.2)


@pytest.mark.parametrize(
    "command",
    [
        ["run", "--report"],
        ["compare", "--schemes", "all-stop", "--replications", 2, "--jobs", 1],
        ["sweep", "--vary", "wagon.capacity=100,200", "--replications", 1, "--jobs", 1],
    ],
)
def test_every_report_has_the_fit(cli, tmp_path, command):
    table = '{source="<b>a day</b>",dwell="typical",run=[{from="S1",to="S4",seconds=260}]}'
    done = cli(
        command[0], "dobrev", *command[1:], *sets(FITTED | {"fit": table}), "--out", tmp_path
    )
    assert done.code == 0, done.err
    assert "Fitted to <b>a day</b>: all-stop is within 0.1%" in done.out
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Fitted to &lt;b&gt;a day&lt;/b&gt;: all-stop is within 0.1%" in page
    assert "The dwell is typical." in page
