"""Small services in which two features meet, each with a value that can be worked out by hand."""

import invariants
import numpy as np
import pytest
from support import scenario, trips_file, write

import skipstop
from skipstop.readers.clock import format_clock
from skipstop.results.operations import operating_tables
from skipstop.results.shortfalls import Kind

SEVEN = 7 * 3600
ELEVEN = {
    "line.stations": 11,
    "signalling.system": "moving-block",
    "demand.passengers_per_hour": 3000,
}
NIGHT = {"start": "23:30", "end": "24:30", "line.stations": 5, "demand.passengers_per_hour": 600}


def run(*changes, scheme=None, **options):
    return skipstop.run(scenario(*changes), scheme, **options)


def departures_s(result, station="S1", direction="up"):
    return result.stops.query("station == @station and direction == @direction").departed_s


def holds_s(result):
    stops = result.stops
    return stops.departed_s - stops.arrived_s - stops.needed_dwell_s


def faults(result):
    return [(each.kind, each.place) for each in result.shortfalls]


def timetable(folder, name, trips, wrap=False):
    """Each trip is its first time and its stations' numbers; a section takes two minutes."""
    rows = [
        f"T{trip},S{at},{format_clock(time_s % 86_400 if wrap else time_s)}"
        for trip, (first_s, calls) in enumerate(trips)
        for at in calls
        for time_s in [first_s + 120 * abs(at - calls[0])]
    ]
    file = write(folder / f"{name}.csv", "\n".join(["trip,station,departure", *rows]))
    return {f"schemes.{name}": {"kind": "timetable", "file": str(file)}}


def both_ways(times_s, *patterns):
    return [
        (time_s, patterns[turn % len(patterns)][::step])
        for turn, time_s in enumerate(times_s)
        for step in (1, -1)
    ]


# The warm-up


def test_the_line_starts_as_full_as_it_goes_on():
    """On 11 stations, 30 pairs in 110 cross the middle each way, and 30 trains share them."""
    stops = run(ELEVEN, {"demand.passengers_per_hour": 22_000}).stops.query("station == 'S6'")
    for from_s in (SEVEN, SEVEN + 3600):
        edge = stops[stops.departed_s.between(from_s - 240, from_s + 240)]
        assert edge.load.mean() == pytest.approx(22_000 * 30 / 110 / 30, rel=0.06)
    assert (stops.query("departed_s < @SEVEN").eval("boarded == boarded_uncounted")).all()


def test_the_warm_up_leaves_the_counted_people_as_they_are():
    warm, cold = (run(ELEVEN, {"demand.warm_up": on}) for on in (True, False))
    assert warm.passengers.equals(cold.passengers)
    assert warm.stops.boarded_uncounted.sum() > 0 == cold.stops.boarded_uncounted.sum()


def test_a_file_with_times_supplies_its_own_earlier_and_later_rows(tmp_path):
    rows = [("S1", "S9", 7, "03:00"), ("S1", "S9", 40, "06:55"), ("S1", "S11", 5, "07:59")]
    result = run(
        ELEVEN, trips_file(tmp_path, [*rows, ("S4", "S6", 30, "08:02"), ("S1", "S2", 9, 11)])
    )
    assert result.summary["passengers"] == 5
    assert result.stops.groupby("station").boarded_uncounted.sum().loc[
        lambda n: n > 0
    ].to_dict() == {
        "S1": 40,
        "S4": 30,
    }


def test_ltoms_energy_in_an_hour_is_that_of_a_long_run():
    def per_wagon_km(changes):
        return skipstop.run(skipstop.load("sofia", changes), "ltom").summary["net_kwh_per_wagon_km"]

    assert per_wagon_km({}) == pytest.approx(per_wagon_km({"end": "13:00"}), rel=0.015)


# Overload


def test_a_bottleneck_past_mid_line_is_found_and_named():
    slow = [{"station": "S19", "direction": "up", "seconds": 150}]
    result = run(ELEVEN, {"line.stations": 21, "dwell.scheduled": slow})
    assert faults(result) == [(Kind.FLOW, "S19 (up)")] and not result.summary["copes"]
    assert "S19 (up)" in result.warnings[0]
    # A train clears its own 80 m, and the next covers them from rest: 12.6 s and 17.9 s at most.
    assert 4 * 3600 / (150 + 30.5) < result.shortfalls[0].amount < 4 * 3600 / (150 + 17.9)


@pytest.mark.parametrize(("flow", "copes"), [(45, True), (51, False), (480, False)])
def test_one_turnback_track_takes_a_train_for_each_turnaround(flow, copes):
    track = [{"station": "S11", "tracks": 1, "turnaround_s": 300}]
    result = run(ELEVEN, {"service.turnback": track, "service.wagons_per_hour": flow})
    assert result.summary["copes"] is copes
    assert copes or (Kind.FLOW, "S11 (up)") in faults(result)


def test_a_peak_that_overloads_the_tube_is_found_though_the_day_recovers():
    peak = [{"from": "08:00", "headway_s": 40}, {"from": "08:20", "headway_s": 600}]
    result = run(ELEVEN, {"end": "11:00", "dwell.seconds": 60, "service.period": peak})
    assert {kind for kind, _ in faults(result)} == {Kind.FLOW}


def test_a_small_stations_growing_queue_is_found(tmp_path):
    """Trains leave S1 with 30 places an hour to spare, and 60 people want them."""
    file = write(tmp_path / "t.csv", "from,to,count\nS1,S3,2970\nS2,S3,60\nS3,S1,1500")
    even = {"entry_limit": [{"station": "S1", "passengers_per_hour": 2970, "to": "23:00"}]}
    result = run({"line.stations": 3, "wagon.capacity": 25, "demand.file": str(file)}, even)
    assert faults(result) == [(Kind.QUEUE, "S2 (up)")]


def test_a_blockage_is_no_overload_but_its_delay_counts_past_the_end():
    result = run(ELEVEN, {"incident": [{"at": "07:40", "station": "S6", "seconds": 1800}]})
    planned = result.stops.query("@SEVEN <= planned_arrival_s < @SEVEN + 3600")
    late_s = (planned.arrived_s - planned.planned_arrival_s).clip(lower=0)
    assert result.summary["copes"] and len(planned) == 2 * 30 * 11
    assert result.summary["mean_delay_s"] == pytest.approx(late_s.mean())
    assert late_s.mean() == pytest.approx(105, abs=2)
    # Nine more trains were planned to reach S6 between the blocked one and the end.
    assert planned[late_s > 1].trip.nunique() == 1 + 9 <= result.summary["tunnel_stops"]
    assert result.summary["headway_cv"] > 1
    by_station = operating_tables(result)["delay_by_station"]
    assert np.average(by_station.mean_arrival_delay_s, weights=by_station.calls) == pytest.approx(
        late_s.mean()
    )


# Terminals and capacity


def test_a_wide_terminal_takes_wagons_as_fast_as_the_tube_brings_them():
    busy = {"line.stations": 7, "service.wagons_per_hour": 500, "demand.passengers_per_hour": 3000}
    result = run(busy, {"end": "07:30"}, scheme="htom", trajectories=True)
    arrivals_s = departures_s(result, "S7")
    assert arrivals_s.between(SEVEN, SEVEN + 1800).sum() == pytest.approx(250, abs=5)
    assert result.summary["copes"]
    invariants.check(result)
    longer = run(busy, {"end": "09:00"}, scheme="htom").summary
    assert longer["mean_journey_s"] == pytest.approx(result.summary["mean_journey_s"], rel=0.03)


def test_the_sustained_flow_is_set_by_a_turnback_that_the_tube_does_not_know():
    track = [{"station": "S5", "tracks": 1, "turnaround_s": 300}]
    line = scenario({"line.stations": 5, "service.turnback": track, "end": "07:10"})
    (row,) = skipstop.capacity(line, ["all-stop"]).itertuples()
    assert row.wagons_per_hour > 500 and row.sustained_limit.startswith("S5")
    assert row.sustained_wagons_per_hour == pytest.approx(4 * 3600 / 300, rel=0.02)
    assert row.service.startswith("4-wagon trains every ")


# One service day


def test_a_timetable_that_restarts_its_clock_runs_through_midnight(tmp_path):
    trips = both_ways(range(23 * 3600, 25 * 3600, 600), [1, 2, 3, 4, 5])
    clock, past_24 = (
        run(NIGHT, timetable(tmp_path, "night", trips, wrap), scheme="night") for wrap in (1, 0)
    )
    assert clock.summary == past_24.summary and clock.summary["delivered"] == 600


@pytest.mark.parametrize(
    ("at", "seconds", "stood"),
    [("00:10", 600, ("24:10", "24:22")), ("06:00", 600, None), ("22:40", 3600, ("23:20", "23:40"))],
)
def test_an_incident_strikes_at_its_own_time_or_not_at_all(at, seconds, stood):
    result = run(NIGHT, {"incident": [{"at": at, "station": "S3", "seconds": seconds}]})
    held = result.stops[holds_s(result) > 1]
    if stood is None:
        assert held.empty and "incident[1] at 06:00 is over before the run" in result.warnings[0]
    else:
        (call,) = held.itertuples()
        assert stood[0] <= format_clock(call.arrived_s)
        assert format_clock(call.departed_s // 60 * 60) <= stood[1]


def test_periods_and_the_end_may_be_written_as_the_clock_shows():
    day = [{"from": at, "headway_s": s} for at, s in [("06:00", 300), ("00:00", 900)]]
    times_s = departures_s(run(NIGHT, {"end": "00:45", "service.period": day})) - 24 * 3600
    assert times_s[times_s.between(-600, 1800)].tolist() == [-600, -300, 0, 900, 1800]


def test_a_warm_up_from_a_file_crosses_midnight(tmp_path):
    rows = [("S1", "S5", 3, "23:28"), ("S1", "S5", 4, "00:29"), ("S2", "S5", 5, "00:31")]
    result = run(NIGHT, trips_file(tmp_path, rows))
    assert (result.summary["passengers"], result.stops.boarded_uncounted.sum()) == (4, 3 + 5)


# Timetables that compose


def test_people_change_trains_rather_than_wait_hours_for_a_direct_one(tmp_path):
    peak = both_ways(range(23_400, 34_200, 180), [1, 2, 4, 5, 7], [1, 3, 4, 6, 7])
    calm = both_ways([*range(19_800, 23_400, 600), *range(34_200, 50_000, 600)], [*range(1, 8)])
    line = {"line.stations": 7, "demand.passengers_per_hour": 1000}
    alone, in_day = (
        run(line, timetable(tmp_path, "file", trips), scheme="file").summary
        for trips in (peak, peak + calm)
    )
    assert in_day["transfers"] == alone["transfers"] > 0
    assert in_day["mean_journey_s"] == pytest.approx(alone["mean_journey_s"])


def test_a_direct_train_is_taken_unless_changing_saves_five_minutes(tmp_path):
    """By S3 one arrives at 07:12. A train that calls at S2 and S4 leaves S1 later."""

    def transfers(direct_s):
        trips = [(SEVEN, [1, 2, 3]), (SEVEN + 600, [3, 4]), (direct_s, [1, 2, 4])]
        rider = trips_file(tmp_path, [("S2", "S4", 1, "07:00")])
        result = run({"line.stations": 4}, rider, timetable(tmp_path, "x", trips), scheme="x")
        return result.summary["transfers"]

    assert [transfers(SEVEN + late_s) for late_s in (600, 720)] == [0, 1]


@pytest.mark.parametrize("scheme", ["ab", "htom"])
def test_an_itinerary_listed_twice_changes_nothing(scheme):
    twice = {"service.itinerary": [{"from": "S1", "to": "S11"}] * 2}
    assert run(ELEVEN, twice, scheme=scheme).summary == run(ELEVEN, scheme=scheme).summary


def test_a_and_b_alternate_where_long_and_short_trips_overlap():
    ab = {"schemes.x": {"kind": "ab", "shared": ["S6"]}, "service.buffer_pct": 1e-9}
    short = {"service.itinerary": [{"from": "S1", "to": "S11"}, {"from": "S4", "to": "S9"}]}
    result = run(ELEVEN, ab, short, scheme="x")
    for station, headway_s in {"S2": 480, "S3": 480, "S5": 240, "S7": 240}.items():
        assert np.diff(departures_s(result, station)) == pytest.approx(headway_s, abs=35)


def test_an_offset_survives_a_change_of_period():
    periods = [{"from": "07:00", "headway_s": 600}, {"from": "07:30", "headway_s": 180}]
    result = run({"line.stations": 5, "service.down_offset_s": 60, "service.period": periods})
    up_s, down_s = (departures_s(result, *end) for end in (("S1", "up"), ("S5", "down")))
    up_s = up_s[up_s.between(SEVEN, SEVEN + 3500)]
    assert set(np.diff(up_s)) == {600, 180} and set(up_s + 60) <= set(down_s)


def test_a_period_outside_the_run_need_not_serve_every_station():
    ends = {"long": "S11", "short": "S7"}
    service = {
        "service.itinerary": [{"name": name, "from": "S1", "to": to} for name, to in ends.items()],
        "service.period": [
            {"from": "06:00", "itineraries": ["long"]},
            {"from": "23:00", "itineraries": ["short"]},
        ],
    }
    assert run(ELEVEN, service).summary == run(ELEVEN).summary


def test_holding_after_a_siding_stays_within_its_share_of_a_headway():
    siding = {"at": "07:10", "station": "S4", "seconds": 1200, "siding": True}
    assert 0 < holds_s(run(ELEVEN, {"service.holding": 0.8, "incident": [siding]})).max() <= 96


@pytest.mark.parametrize(("scheme", "most_s"), [("all-stop", 96), ("ltom", 24)])
def test_holding_with_short_turns_does_not_spread_a_delay(scheme, most_s):
    late = {
        "line.stations": 9,
        "service.itinerary": [{"from": "S1", "to": "S9"}, {"from": "S4", "to": "S7"}],
        "incident": [{"at": "07:10", "station": "S2", "seconds": 600}],
    }
    free, held = (
        run(ELEVEN, late, {"service.holding": share}, scheme=scheme) for share in (0, 0.8)
    )
    assert sorted(holds_s(held))[-2] <= most_s + 1e-6
    assert held.summary["mean_journey_s"] == pytest.approx(free.summary["mean_journey_s"], rel=0.05)


@pytest.mark.parametrize("buffer_pct", [1, 10])
def test_a_buffer_costs_request_stops_its_share_and_no_more(tmp_path, buffer_pct):
    """Nine sections at top speed take 540 s, one start and stop 20 s more, and the call 10 s."""
    rider = trips_file(tmp_path, [("S10", "S12", 1, "07:10")])
    stops = run(rider, {"service.buffer_pct": buffer_pct}, scheme="ltom").stops
    calls = stops[stops.trip == stops.query("boarded > 0").trip.item()]
    assert calls.station.tolist() == ["S1", "S10", "S12", "S21"]
    assert np.diff(calls.departed_s)[0] == pytest.approx(570 * (1 + buffer_pct / 100), abs=0.1)


def test_people_walk_to_wagons_that_are_late():
    late = {
        "end": "07:30",
        "line.stations": 12,
        "service.turnback": [{"station": name, "tracks": 3} for name in ("S1", "S12")],
    }
    still, walking = (
        run(ELEVEN, late, {"demand.walk_speed_ms": speed}, scheme="htom").summary
        for speed in (None, 100)
    )
    assert still["mean_delay_s"] > 200
    assert walking["mean_wait_s"] == pytest.approx(still["mean_wait_s"], abs=1)


# Equal fleet


def test_the_fleets_headway_knows_nothing_of_an_incident():
    incident = {"at": "07:45", "station": "S6", "seconds": 1200}
    times_s = departures_s(run(ELEVEN, {"service.fleet": 40, "incident": [incident]}))
    assert np.diff(times_s[times_s < SEVEN + 2700]) == pytest.approx(2 * (890 + 120) / 10, abs=0.1)


def test_a_fleet_keeps_its_plan_with_short_turns():
    """The long round takes 2,020 s and the short 1,160 s: four and two trains, 580 s apart."""
    short = {"service.itinerary": [{"from": "S1", "to": "S11"}, {"from": "S3", "to": "S8"}]}
    result = run(ELEVEN, short, {"service.fleet": 24})
    assert result.summary["headway_cv"] < 0.01 and result.summary["mean_delay_s"] < 0.1
    assert result.summary["wagons_per_hour"] == pytest.approx(4 * 3600 / 290, rel=0.002)


def test_ltom_uses_its_fleet_though_its_calls_depend_on_the_flow():
    crowded = {
        "dwell.model": "crowding",
        "dwell.max_retries": 3,
        "demand.passengers_per_hour": 20_000,
    }
    summary = run(ELEVEN, crowded, {"service.fleet": 60}, scheme="ltom").summary
    more = {"service.wagons_per_hour": 1.04 * summary["wagons_per_hour"]}
    assert summary["fleet"] == 60 < run(ELEVEN, crowded, more, scheme="ltom").summary["fleet"]
    assert summary["copes"]


def test_a_fleet_too_large_for_the_line_is_said_to_stay_unused():
    track = [{"station": "S11", "tracks": 1, "turnaround_s": 300}]
    result = run(ELEVEN, {"service.turnback": track, "service.fleet": 100})
    assert result.summary["copes"] and 45 <= result.summary["wagons_per_hour"] <= 48.5
    assert f"{100 - result.summary['fleet']} of the 100 wagons stay unused" in result.warnings[0]
    assert result.summary["fleet"] <= 36


def test_wagons_idle_since_one_peak_serve_the_next():
    ends = {"l": ("S1", "S11"), "a": ("S1", "S7"), "b": ("S5", "S11")}
    periods = {"06": "l", "07": "la", "08": "l", "10": "lb", "11": "l"}

    def fleet(end):
        service = {
            "service.itinerary": [{"name": n, "from": a, "to": b} for n, (a, b) in ends.items()],
            "service.period": [
                {"from": f"{hour}:00", "headway_s": 360 / len(names), "itineraries": list(names)}
                for hour, names in periods.items()
            ],
        }
        quiet = {"start": "06:00", "end": end, "demand.passengers_per_hour": 100}
        return run(ELEVEN, service, quiet).summary["fleet"]

    assert fleet("12:00") == fleet("09:00") == 4 * (6 + 4)


# Rates and words


@pytest.mark.parametrize("end", ["08:30", "07:47"])
def test_a_rate_over_part_of_an_hour_is_still_a_rate(end):
    result = run({"line.stations": 5, "start": "07:30", "end": end})
    table = operating_tables(result)["trains_per_hour"]
    assert table.trains_per_hour.to_numpy() == pytest.approx(30, abs=0.01)
    assert table.trains.max() <= 15 and result.summary["wagons_per_hour"] == pytest.approx(120)


def test_a_headway_gives_every_scheme_the_same_wagons_an_hour():
    line = {"line.stations": 5, "service.consist_wagons": 6, "service.headway_s": 200}
    trains, wagons = (run(line, scheme=scheme) for scheme in ("all-stop", "htom"))
    assert str(trains.frequency) == "6-wagon trains every 3 min 20 s"
    assert str(wagons.frequency) == "single wagons every 33.3 s"
    assert np.diff(departures_s(trains)) == pytest.approx(200)
    assert np.diff(departures_s(wagons)) == pytest.approx(200 / 6)
    assert scenario(trains.scenario.to_dict()).settings.service.flow == 108
    with pytest.raises(skipstop.InputError, match="either headway_s or wagons_per_hour"):
        scenario({"service": {"headway_s": 200, "wagons_per_hour": 100}})
