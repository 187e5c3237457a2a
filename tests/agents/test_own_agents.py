"""What a user's own passengers and vehicles are told, and what their decisions do."""

import invariants
import mixed
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_agents import Broken, Erratic, Fussy, Patient, Slow, Usual, Whimsical
from support import SMALL, scenario, trials, trips_file

import skipstop

SEVEN = 7 * 3600
THREE = {"line.stations": 3, "service.consist_wagons": 1, "service.wagons_per_hour": 12}
ALONE = {"demand.warm_up": False}


def noting(seen):
    class Noting(skipstop.Passenger):
        def choose(self, options):
            seen.append(options)
            return super().choose(options)

    return Noting


@trials(8)
@given(mixed.scenarios())
def test_the_quick_path_gives_what_the_built_in_choose_gives(case):
    line = mixed.load(case[0], {"wagon.capacity": 2000})
    quick, singly = (skipstop.run(line, case[1], agents=agents) for agents in (None, [Usual]))
    pd.testing.assert_frame_equal(quick.passengers, singly.passengers, check_exact=True)


@pytest.mark.parametrize("scheme", ["all-stop", "ltom", "htom"])
def test_so_it_does_for_those_who_are_left_behind(scheme):
    line = scenario(SMALL, {"wagon.capacity": 3})
    quick, singly = (skipstop.run(line, scheme, agents=agents) for agents in (None, [Usual]))
    assert quick.summary["left_behind"] > 30
    pd.testing.assert_frame_equal(quick.passengers, singly.passengers)


@trials(8)
@given(mixed.scenarios(demands=(1500, 4000)), st.sampled_from([Fussy, Whimsical]))
def test_whatever_agents_decide_the_run_is_safe_and_carries_everybody(case, passenger):
    agents = [passenger, Erratic, Slow]
    line = mixed.load(case[0], {"end": "07:20"})
    result = skipstop.run(line, case[1], agents=agents, trajectories=True)
    assume_served = case[1] != "file" or result.summary["copes"]  # a file's trips may run out
    for check in [invariants.check] if assume_served else [invariants.check_motion]:
        check(result)


def test_an_option_says_what_then_happens(tmp_path):
    seen, rows = [], [("S2", "S3", 2, "07:03")]
    result = skipstop.run(scenario(THREE, ALONE, trips_file(tmp_path, rows)), agents=[noting(seen)])
    (first,), (second,) = seen
    person = result.passengers.iloc[0]
    assert (first.wait_s, first.ride_s) == pytest.approx((person.wait_s, person.ride_s), abs=0.01)
    assert (first.station, first.changes, first.queue, second.queue) == ("S2", 0, 0, 1)


def test_options_under_htom_are_the_sub_platforms_with_their_own_waits(tmp_path):
    seen, rows = [], [("S11", "S21", 1, "07:03")]
    line = scenario({"end": "07:10"}, ALONE, trips_file(tmp_path, rows))
    skipstop.run(line, "htom", agents=[noting(seen)])
    assert len({option.sub_platform for option in seen[0]}) == 4
    for place, option in enumerate(seen[0]):

        class Set(skipstop.Passenger):
            def choose(self, options, place=place):
                return options[place]

        person = skipstop.run(line, "htom", agents=[Set]).passengers.iloc[0]
        assert person.sub_platform == option.sub_platform
        assert (person.wait_s, person.ride_s) == pytest.approx(
            (option.wait_s, option.ride_s), abs=5
        )


def test_somebody_who_must_change_is_told_so_and_chooses_again_there(tmp_path):
    seen, rows = [], [("S2", "S5", 1, "07:03")]
    ab = {"schemes.mine": {"kind": "ab", "shared": ["S3"], "a": ["S2", "S4"]}, "line.stations": 6}
    line = scenario(ab, ALONE, trips_file(tmp_path, rows))
    assert skipstop.run(line, "mine", agents=[noting(seen)]).summary["transfers"] == 1
    assert [(options[0].station, options[0].changes) for options in seen] == [("S2", 1), ("S3", 0)]


def test_people_with_their_own_choose_are_asked_each_time_that_they_are_left_behind(tmp_path):
    seen, rows = [], [("S1", "S3", 13, "07:01")]
    line = scenario(THREE, ALONE, {"wagon.capacity": 5}, trips_file(tmp_path, rows))
    result = skipstop.run(line, agents=[noting(seen)])
    assert result.passengers.left_behind.tolist() == [0] * 5 + [1] * 5 + [2] * 3
    assert [options[0].queue for options in seen] == [*range(13), *range(8), *range(3)]


def test_people_who_avoid_long_queues_spread_out_and_wait_longer(tmp_path):
    line = scenario({"end": "07:10"}, ALONE, trips_file(tmp_path, [("S11", "S21", 100, "07:03")]))
    usual, fussy = (skipstop.run(line, "htom", agents=each) for each in (None, [Fussy]))
    assert usual.passengers.sub_platform.nunique() == 1
    # They spread until wait + 5 × queue is the same everywhere, to within one person.
    places = fussy.passengers.groupby("sub_platform").wait_s
    assert len(places) == 4 and np.ptp(places.mean() + 5 * places.size()) < 5 + 5
    assert fussy.summary["mean_wait_s"] > usual.summary["mean_wait_s"]


@pytest.mark.parametrize(("scheme", "vehicle"), [("htom", Patient), ("all-stop", Slow)])
def test_a_hold_adds_its_seconds_to_each_call_between_the_ends(scheme, vehicle):
    line = scenario(SMALL, {"service.wagons_per_hour": 40})
    usual, held = (skipstop.run(line, scheme, agents=each).stops for each in (None, [vehicle]))
    for stops, between_s in ((usual, 10), (held, 25)):
        at_end = stops.station.isin(["S1", "S6"])
        assert (stops.departed_s - stops.arrived_s).to_numpy() == pytest.approx(~at_end * between_s)


def test_a_vehicle_is_told_of_its_call(tmp_path):
    told = []

    class Noting(skipstop.Wagon):
        def hold_s(self, call):
            told.append((call, self.position_m, self.speed_ms, self.load))
            return 0

    rows = [("S1", "S2", 2, "07:04"), ("S2", "S3", 3, "07:05")]
    skipstop.run(scenario(THREE, ALONE, trips_file(tmp_path, rows)), agents=[Noting])
    ((call, *state),) = (each for each in told if each[0].boarded)
    assert state == [1200, 0, 3]
    assert call == pytest.approx(("S2", "up", SEVEN + 390, SEVEN + 380, 0, 300, 2, 3, 3), abs=0.02)


def test_a_wagon_that_wants_three_passes_two_and_still_sets_down_its_riders(tmp_path):
    class Choosy(skipstop.Wagon):
        def will_call(self, request):
            return request.waiting >= 3

    rows = [("S2", "S3", 2, "07:00"), ("S2", "S3", 1, "07:07")]
    line = scenario(THREE, ALONE, {"line.stations": 4}, trips_file(tmp_path, rows))
    people = skipstop.run(line, "ltom", agents=[Choosy]).passengers
    assert (people.departed_s - SEVEN).tolist() == pytest.approx([690] * 3, abs=0.01)
    assert (people.arrived_s - SEVEN).tolist() == pytest.approx([770] * 3, abs=0.01)
    assert not people.left_behind.any()


def test_a_consist_makes_every_call_and_coupled_wagons_decide_as_a_wagon():
    class Pairs:
        name = "pairs"

        def patterns(self, way):
            return [skipstop.Pattern(range(len(way.stations)), wagons=2, on_request=True)]

    line = scenario(SMALL, {"demand.passengers_per_hour": 0})
    for scheme, kind, calls in (("all-stop", skipstop.Consist, 6), (Pairs(), skipstop.Wagon, 2)):
        model = skipstop.MetroModel(line, scheme)
        model.run_model()
        assert model.agent_types == [kind]
        assert set(model.result().stops.groupby("trip").size()) == {calls}


def test_an_equal_fleet_is_planned_for_the_vehicles_as_they_drive():
    line = scenario(SMALL, {"service.fleet": 24})
    usual, held = (skipstop.run(line, agents=each).summary for each in (None, [Slow]))
    round_trip_s = 24 * 3600 / usual["wagons_per_hour"]
    assert held["wagons_per_hour"] == pytest.approx(24 * 3600 / (round_trip_s + 8 * 15), rel=0.02)


def test_an_error_comes_as_a_run_error_with_its_traceback():
    with pytest.raises(skipstop.RunError) as caught:
        skipstop.run(scenario(SMALL), "htom", agents=[Broken])
    said = str(caught.value)
    assert said.startswith("htom failed with seed 1: ZeroDivisionError")
    assert "own_agents.py" in said and "options[0].wait_s / 0" in said
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_dwell_rules_error_can_still_be_caught_by_its_own_class():
    class Lost:
        def seconds(self, exchange):
            return {}[exchange.station]

    with pytest.raises(KeyError, match="in seconds") as caught:
        skipstop.run(scenario(SMALL), dwell=Lost())
    assert isinstance(caught.value, skipstop.RunError)


@pytest.mark.parametrize(
    ("base", "method", "answer", "cure"),
    [
        (skipstop.Passenger, "choose", None, "Return one of the options"),
        (skipstop.Passenger, "choose", "green", "Return one of the options"),
        (skipstop.Wagon, "will_call", None, "Return True or False"),
        *((skipstop.Wagon, "hold_s", bad, "from 0 up") for bad in (None, -1, np.nan, np.inf, "5")),
    ],
)
def test_a_senseless_answer_names_the_method_and_the_cure(base, method, answer, cure):
    odd = type("Odd", (base,), {method: lambda self, given: answer})
    with pytest.raises(skipstop.RunError, match=rf"Odd\.{method}.*{cure}"):
        skipstop.run(scenario(SMALL), "ltom", agents=[odd])


@pytest.mark.parametrize("agents", [[dict], ["Fussy"], "Fussy", [Fussy, Usual], 3])
def test_what_is_not_one_class_for_each_kind_is_refused(agents):
    with pytest.raises(skipstop.InputError, match=r"^agents: "):
        skipstop.run("dobrev", agents=agents)


def test_a_class_that_no_scheme_uses_is_pointed_out(caplog):
    skipstop.run(scenario(SMALL), "all-stop", agents=[Patient])
    assert "Patient has no effect" in caplog.text
