"""What the dashboard draws of a network, without a browser."""

import json

import pytest
from networks import BRANCHED, CROSS, EXPRESS, RING, line, network
from support import trips_file

import skipstop
from skipstop.errors import InputError
from skipstop.scenario import examples
from skipstop.viz.dashboard.choices import Choices, Uploads
from skipstop.viz.dashboard.frames import frame, scenery
from skipstop.viz.dashboard.live_charts import LiveCharts
from skipstop.viz.dashboard.race import Race

SCHEMES = ("all-stop", "htom")


@pytest.mark.parametrize("name", [n for n in examples() if not skipstop.load(n).network.is_plain])
def test_every_line_of_an_example_opens(name):
    choices = Choices.of(name, skipstop.load(name), 1)
    race = Race(choices.scenario(), choices.schemes, 1)
    for number, shown in enumerate(scenery(race)["lines"]):
        lanes = json.loads(json.dumps(frame(race, 1, 0, 0, number)))["lanes"]
        assert all(
            lane["vehicles"] and len(lane["map"]) == len(shown["stations"]) for lane in lanes
        )


def test_other_lines_vehicles_are_guests_on_the_trunk():
    race = Race(network(BRANCHED, {"signalling.system": "fixed-block"}), SCHEMES, 1)
    race.advance(300)
    red, blue = (frame(race, 3, 0, None, line)["lanes"][1]["vehicles"] for line in (0, 1))
    guests = {each["id"]: each["x"] for each in red if each.get("guest") == "blue"}
    at_home = {each["id"]: each["x"] for each in blue if "guest" not in each}
    assert guests and guests == pytest.approx({n: at_home[n] - 1000 for n in guests}, abs=0.02)
    assert {n for n, x in at_home.items() if 3100 < x < 6900} <= set(guests)
    diagram = json.loads(LiveCharts(race).json(0, 1))[0]
    assert [trace["name"] for trace in diagram["data"]] == ["blue", "Other lines"]


def test_a_rings_map_shows_the_nearer_half():
    race = Race(network(RING), SCHEMES, 1)
    up, down = (frame(race, 7, way, None)["lanes"][0]["map"] for way in (0, 1))
    reached = [{s for s, at in zip("ABCDEFGHA", way, strict=True) if at} for way in (up, down)]
    assert reached == [set("ABC"), set("DEFG")]


def test_a_vehicle_that_calls_is_in_the_loop():
    race = Race(network(EXPRESS), ("all-stop", "mixed"), 1)
    seen = set()
    for _ in range(20):
        race.advance(15)
        vehicles = frame(race, 3, 0, None)["lanes"][0]["vehicles"]
        seen |= {each["loop"] for each in vehicles if each["open"] and 500 < each["x"] < 11_000}
    assert seen == {True} and scenery(race)["lines"][0]["loops"] == list(range(1, 12))


def test_a_passenger_is_followed_from_one_line_to_another(tmp_path):
    race = Race(network(CROSS).set(trips_file(tmp_path, [("A", "H", 1, "07:01")])), SCHEMES, 1)
    followed, told = race.next_passenger(0, 0), {}
    while race.running:
        story = frame(race, 0, 0, followed, 1)["lanes"][0]["followed"]
        told[story["text"].split(",")[0]] = story.get("station")
        race.advance(10)
    assert told["waiting at A"] is None and told["walking to a platform at X"] == 2
    assert [text.split()[-1] for text in told if text.startswith("riding")] == ["red", "blue"]


def test_a_table_of_stations_cannot_replace_a_network():
    uploads = Uploads(network(CROSS), {"s.csv": b"station,position_m\nA,0\nB,900"})
    with pytest.raises(InputError, match="has stations, but the scenario has several lines"):
        uploads.scenario()


def test_each_line_has_its_own_flow_control():
    own = {"lines": CROSS["lines"] | {"blue": line("EFXGH", service={"headway_s": 200})}}
    choices = Choices.of("x", network(own), 1)
    keys = choices.supply_keys()
    flows = {label: choices.value(key) for label, key in keys.items()}
    assert flows == {"red (wagons/h)": 60, "blue (wagons/h)": 72}
    changed = choices.changed(keys["blue (wagons/h)"], 90).scenario()
    assert [part.settings.service.flow for part in changed.lines] == [60, 90]
