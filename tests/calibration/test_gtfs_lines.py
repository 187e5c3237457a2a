"""Which stations, lines, day and hours an import finds."""

import datetime
import math

import pytest
from feeds import MadeUpFeed, in_a_row
from support import DATA, needs_data

import skipstop
from skipstop.schedules.fit import matches

FORK = in_a_row("ABC") | {"D": (1, 3), "E": (2, 4), "X": (-1, 3), "Y": (-2, 4)}
RING = {
    s: (math.cos(at * 0.4 * math.pi), math.sin(at * 0.4 * math.pi)) for at, s in enumerate("ABCDE")
}


def plain():
    return MadeUpFeed(in_a_row("ABCDE")).run("ABCDE")


def stations_by_line(scenario):
    return {line.name: "".join(line.names) for line in scenario.network.lines}


@pytest.mark.parametrize(
    ("up", "down"),
    [
        ("{}", "{}"),
        ("{} platform 1", "{} platform 2"),
        ("{} (NB)", "{} (SB)"),
        ("{} 往北", "{} 往南"),
    ],
)
def test_a_stop_for_each_direction_is_one_station(up, down):
    places = in_a_row("ABCDE") | {s.lower(): (0.06, at) for at, s in enumerate("ABCDE")}
    names = {s: (up if s.isupper() else down).format(f"St {s.upper()}") for s in places}
    feed = MadeUpFeed(places, names).run("ABCDE", one_way=True).run("edcba", one_way=True)
    scenario = feed.scenario()
    assert scenario.stations == [f"St {s}" for s in "ABCDE"]
    assert [each.real_s for each in matches(scenario)] == [450, 450]


def test_names_and_ids_stay_text():
    names = {"A": 'Say "A", \\ B', "B": "=1+1", "C": "# C; c|c", "D": "Total", "E": "All"}
    feed = MadeUpFeed(in_a_row("ABCDE"), names).run("ABCDE", prefix="1|x|")
    scenario = feed.scenario()
    assert scenario.stations == list(names.values())
    assert skipstop.run(scenario, "scheduled").summary["mean_delay_s"] < 1


def test_a_line_that_skips_loses_no_station():
    feed = MadeUpFeed(in_a_row("ABCDEF")).run("ABDF", [90, 150, 150])
    scenario = feed.run("ACEF", [150, 150, 90], first_h=7 + 5 / 60).scenario()
    assert (scenario.stations, scenario.settings.service.headway_s) == (list("ABCDEF"), 300)
    assert skipstop.run(scenario, "scheduled").summary["mean_delay_s"] < 10


@pytest.mark.parametrize("laps", ["ABCDEA", "ABCDEABCDEA"])
def test_a_ring_is_timed_right_round(laps):
    scenario = MadeUpFeed(RING).run(laps, count=18).scenario()
    assert scenario.line.names == list("ABCDEA")
    assert scenario.settings.service.headway_s == pytest.approx(600 / laps[1:].count("A"))
    assert [(m.direction, m.real_s) for m in matches(scenario)] == [("up", 570), ("down", 570)]


def test_trips_may_join_a_ring_anywhere():
    scenario = MadeUpFeed(RING).run("ABCDEA").run("CDEABC", first_h=7 + 5 / 60).scenario()
    assert (scenario.line.names, scenario.settings.service.headway_s) == (list("ABCDEA"), 300)
    stops = skipstop.run(scenario.set({"demand.scale": 0.01}), "scheduled").stops
    courses = set(stops.groupby("trip").station.sum())
    assert {"ABCDEA", "CDEA", "ABC", "AEDCBA", "CBA", "AEDC"} <= courses


def test_a_trip_out_and_back_is_two():
    scenario = MadeUpFeed(in_a_row("ABCD")).run("ABCDCBA", one_way=True).scenario()
    assert scenario.stations == list("ABCD")
    assert [each.real_s for each in matches(scenario)] == [330, 330]


@pytest.mark.parametrize(
    "extra",
    [
        {"stops": "DE", "first_h": 22, "every_s": 120, "count": 25},
        {"stops": "DE", "every_s": 120, "count": 60},
        {"stops": "ABCDE", "first_h": 7.1, "barred": "ABCDE"},
    ],
)
def test_shuttles_and_empty_runs_do_not_set_the_service(extra):
    settings = plain().run(**extra).scenario().settings
    assert 7 * 3600 <= settings.start <= 8 * 3600 and settings.service.headway_s == 600


def test_codes_may_be_written_as_decimals():
    feed = plain().run("ABCDE", first_h=7.1, barred="ABCDE")
    rows = feed.rows["stop_times.txt"]
    rows[1:] = [row[:-4] + row[-4:].replace("1", "1.0") for row in rows[1:]]
    assert feed.scenario().settings.service.headway_s == 600


def test_a_depot_is_no_station():
    feed = MadeUpFeed(in_a_row("ABCDZ")).run("ABCDZ", barred="Z")
    assert feed.scenario().stations == list("ABCD")


@pytest.mark.parametrize(
    ("new_from_days", "new_to_days", "headway_s"), [(-90, -30, 300), (-10, 90, 300), (60, 90, 600)]
)
def test_the_timetable_in_force_is_taken(new_from_days, new_to_days, headway_s):
    days = (-900, new_from_days - 1, new_from_days, new_to_days)
    dates = [f"{datetime.date.today() + datetime.timedelta(each):%Y%m%d}" for each in days]
    feed = plain().run("ABCDE", every_s=300, count=24, service="new")
    feed.rows["calendar.txt"][1:] = [
        f"{name},1,1,1,1,1,0,0,{first},{last}"
        for name, first, last in (("week", *dates[:2]), ("new", *dates[2:]))
    ]
    assert feed.scenario().settings.service.headway_s == headway_s


def test_the_day_and_the_hours_can_be_chosen(cli, tmp_path):
    feed = plain().run("ABCDE", first_h=23, every_s=450, count=20, service="party")
    feed.add("calendar_dates.txt", "service_id,date,exception_type", "party,20200201,1")
    (tmp_path / "feed.zip").write_bytes(feed.data)
    words = ["import-gtfs", tmp_path / "feed.zip", "--route", "R", "--out", tmp_path / "out"]
    for wrong, said in [
        (["--date", "2020-02-02"], "The nearest day with any is 2020-02-0"),
        (["--date", "soon"], "--date: 'soon' is not a date"),
        (["--from", "14:00"], "They run from 07:00 to 08:56"),
        (["--from", "09:00", "--to", "08:00"], "--to: 08:00 is not after 09:00"),
        (["--to", "late"], "--to: 'late' is not a time"),
    ]:
        finished = cli(*words, *wrong)
        assert finished.code == 2 and said in finished.err
    facts = cli(*words, "--date", "2020-02-01", "--from", "23:30", "--to", "00:20", "--json").json
    assert (facts["date"], facts["start"], facts["end"]) == ("2020-02-01", "23:30", "24:20")
    assert (facts["lines"][0]["headway_s"], facts["scheduled_s"]) == (450, 450)


def test_routes_along_one_track_make_one_line():
    feed = plain().run("ACE", 150, first_h=7.1, route="X").run("AE", 400, route="bus", kind=3)
    draft = feed.draft("all")
    assert "stations.csv" in draft.files
    assert draft.scenario().settings.service.headway_s == 300


def test_a_branch_is_left_out_of_one_line_and_kept_in_a_network():
    feed = MadeUpFeed(FORK).run("ABCDE", 120).run("ABCXY", 120, first_h=7.1, count=10)
    assert "Left out: the branch through X, Y (trips: 20)." in feed.draft("R").notes
    assert stations_by_line(feed.scenario("all")) == {"R": "ABCDE", "R-2": "ABCXY"}


def test_lines_on_a_trunk_get_the_same_limits_and_each_keeps_its_time():
    feed = MadeUpFeed(FORK).run("ABCDE", 120).run("YXCBA", 130, first_h=7.1, route="S.1")
    scenario = feed.scenario("R", "S.1")
    ours, theirs = scenario.network.lines
    for direction in (0, 1):
        trunk_kmh = theirs.profiles[1 - direction].limit_kmh[:-3:-1]
        assert ours.profiles[direction].limit_kmh[1:3].tolist() == trunk_kmh.tolist()
    assert [m.simulated_s for m in matches(scenario)] == pytest.approx(
        [570, 570, 610, 610], rel=0.01
    )


def test_nearly_equal_headways_on_a_trunk_are_made_equal():
    feed = MadeUpFeed(FORK).run("ABCDE", 120, count=18)
    lines = (
        feed.run("ABCXY", 120, first_h=7.1, every_s=590, count=18, route="S").scenario("all").lines
    )
    assert [line.settings.service.headway_s for line in lines] == [600, 600]


def test_synthetic_demand_avoids_stations_without_trains_in_the_hours():
    feed = MadeUpFeed(in_a_row("ABCDE")).run("ABCD").run("DE", first_h=20, count=1, one_way=True)
    scenario = feed.scenario().set({"demand.scale": 0.1})
    assert scenario.stations == list("ABCDE")
    people = skipstop.run(scenario, "scheduled").passengers
    assert {*people.origin, *people.destination} == set("ABCD")


def test_a_tram_beside_a_metro_has_its_own_track():
    feed = MadeUpFeed(FORK).run("ABCDE", 120).run("ABCXY", 240, route="T", kind=0)
    scenario = feed.scenario("all")
    assert not scenario.network.trunks
    assert [m.error_pct for m in matches(scenario)] == pytest.approx([0] * 4, abs=0.5)


def crossing():
    places = in_a_row("ABC") | {"W": (-1, 1), "X": (1, 1), "P": (0.5, 2), "Q": (1.5, 2)}
    return MadeUpFeed(places).run("ABC").run("WBX", route="S").run("PQ", route="T")


def test_walks_come_from_transfers():
    rows = ["B,B,2,200", "A,A,2,50", "C,P,2,400", "P,C,2,420", "X,Q,3,"]
    header = "from_stop_id,to_stop_id,transfer_type,min_transfer_time"
    walks = crossing().add("transfers.txt", header, *rows).scenario("all").settings.walk
    assert {tuple(each.between): each.seconds for each in walks} == {("B",): 200, ("C", "P"): 410}


def test_a_network_in_parts_runs_with_demand_that_is_called_synthetic():
    scenario = crossing().scenario("all")
    summary = skipstop.run(scenario).summary
    assert summary["delivered"] == summary["passengers"] == pytest.approx(3 * 6 * 600, abs=2)
    assert "synthetic" in scenario.settings.provenance


def test_trips_without_usable_times_are_named_and_the_rest_are_fitted():
    draft = plain().run("ABCDE", [90, -200, 90, 90], first_h=12, count=1, prefix="odd").draft()
    assert "run backwards: the trips odd25, odd26." in " ".join(draft.notes)
    assert b"odd" not in draft.files["timetable.csv"]


@needs_data
@pytest.mark.parametrize(
    "case", sorted((DATA.parent / "cases" / "gtfs").glob("*.zip")), ids=lambda p: p.stem
)
def test_awkward_feeds_give_their_stations_and_service(cli, tmp_path, case):
    facts = cli("import-gtfs", case, "--route", "R", "--out", tmp_path, "--json").json
    assert facts["stations"] == (6 if case.stem == "ab-line" else 5)
    assert facts["lines"][0]["headway_s"] == (
        300 if case.stem in ("ab-line", "old-calendar") else 600
    )
