"""The dashboard's figures, without a browser."""

import json

from support import SMALL, scenario

import skipstop
from skipstop.viz.dashboard.choices import Choices
from skipstop.viz.dashboard.frames import figures
from skipstop.viz.dashboard.live_charts import LiveCharts
from skipstop.viz.dashboard.race import Race

SCHEMES = ("all-stop", "htom")


def rows(race):
    return {row["metric"]: row for row in figures(race)["rows"]}


def test_the_change_is_the_second_against_the_first_and_waits_for_the_end():
    race = Race(scenario(SMALL), SCHEMES, 1)
    race.advance(600)
    assert figures(race)["services"] == [
        "4-wagon trains every 2 min",
        "single wagons every 30 s",
    ]
    assert {row["change"] for row in rows(race).values()} == {""}
    race.advance(10**5)
    first, second = (skipstop.run(race.scenario, name).summary["net_kwh"] for name in SCHEMES)
    assert rows(race)["net_kwh"]["change"] == f"−{(first - second) / first:.1%}"


def test_a_jam_is_not_comparable():
    race = Race(scenario(SMALL, {"signalling.system": "fixed-block", "end": "07:30"}), SCHEMES, 1)
    race.advance(10**5)
    assert (rows(race)["net_kwh"]["change"], figures(race)["withheld"]) == ("", "not comparable")
    assert figures(race)["greyed"] == [False, True] and figures(race)["notes"]
    lines = json.loads(LiveCharts(race).json(0))[-1]["data"]
    assert [line["name"] for line in lines] == ["all-stop", "HTOM (not comparable)"]


def test_the_flow_control_shows_the_flow_of_a_headway():
    choices = Choices.of("x", scenario({"service.headway_s": 200}), 1)
    assert choices.value("service.wagons_per_hour") == 4 * 18
    changed = choices.changed("service.wagons_per_hour", 90)
    assert (
        changed.value("service.wagons_per_hour") == changed.scenario().settings.service.flow == 90
    )
