"""What must hold on any network, checked from a run's tables."""

import copy
import random
from collections import defaultdict
from itertools import combinations, count, pairwise

import numpy as np
import pandas as pd
from hypothesis import assume, given
from hypothesis import strategies as st
from invariants import check_energy
from mixed import station_counts, with_files
from networks import CROSS, line, network
from own_agents import Erratic, Usual, Whimsical
from support import trials

import skipstop
from skipstop.readers.clock import format_clock
from skipstop.schedules.rings import Overfull

SEVEN = 7 * 3600
SHAPES = (
    ["ABCDEFG"],
    ["ABCDEFA"],
    ["ABXCD", "EFXG"],
    ["ABJKLM", "EFJKLM"],
    ["ABJKLCD", "HGLKJFE"],
    ["ABCDEF", "CDEF", "GBCD"],
    ["ABCDEFA", "GBCDH"],
    ["ABCDEFG", "ABHIFG"],
    ["WPQE", "WPRS", "EQRS"],
    ["ABCDA", "CBEFC", "GAH"],
    ["ABXCD", "EFXG", "HBCJ", "DGK"],
    ["ABCDEA", "FBGDH", "JGK"],
)


def networks():
    """By a seed, since Hypothesis would spend its few examples on near copies of one network."""
    return st.integers(0, 10**6).map(random_network)


def random_network(seed):
    chance = random.Random(seed)

    def pick(*values):
        return chance.choice(values)

    shape = pick(*SHAPES)
    names = sorted(set("".join(shape)))
    gaps_m = {frozenset(pair): pick(500, 800, 1300) for each in shape for pair in pairwise(each)}
    system = pick("moving-block", "virtual-coupling", "fixed-block")
    lines = {}
    for number, stations in enumerate(shape):
        own = line(stations, lambda *pair: gaps_m[frozenset(pair)])
        own["loops"] = pick([], [], "all", [stations[-2]])
        own["wagon"] = pick({}, {}, {"max_speed_kmh": 55, "brake_ms2": 0.8, "length_m": 16})
        own["service"] = pick({}, {}, {"headway_s": 420}, {"holding": 0.6}, {"buffer_pct": 6})
        lines[f"L{number}"] = own
    incident = {"at": "07:04", "station": pick(*shape[0]), "line": "L0", "seconds": 300}
    changes = {
        "end": "07:20",
        "lines": lines,
        "signalling": {"system": system, "margin_m": pick(0, 5), "reaction_s": pick(0, 1.5)},
        "service.wagons_per_hour": pick(16, 24) if system == "fixed-block" else pick(40, 90, 160),
        "wagon.capacity": pick(12, 250),
        "dwell.model": pick("fixed", "tram"),
        "dwell.seconds": 20,
        "demand.passengers_per_hour": 900,
        "demand.route_choice": pick("fewest-changes", "quickest"),
        "demand.change_s": pick(0, 90),
        "incident": pick([], [incident], [incident | {"siding": True, "direction": "down"}]),
        "walk": pick([], [], [{"between": [names[0], names[-1]], "seconds": 200}]),
        "schemes": {
            "express": {"kind": "explicit", "patterns": ["all", names[::3]]},
            "short": {"kind": "all-stop", "wagons": 2},
            "third": {"kind": "ab", "shared_every": 3, "wagons": 3},
            "mix": {"kind": "by-line", "lines": {"L0": pick("htom", "short", "third")}},
            "day": {"kind": "switch", "quiet": "all-stop", "peaks": [["07:05", "07:12"]]},
        },
    }
    changes |= pick({}, {}, {"demand.walk_speed_ms": 1.2}, {"demand.platform_choice": "random"})
    scheme = pick(
        "all-stop", "ltom", "htom", "ab", "express", "short", "third", "mix", "day", "file"
    )
    for stations, own in zip(shape, lines.values(), strict=True):
        own["service"] = own["service"] | pick({}, {}, *_operations(stations, own, scheme))
    if scheme == "file":
        changes["timetable"] = list(_calls(shape, gap_min=pick(6, 9)))
    irregular = {"service.dispatch_sd_s": 50, "running.spread_pct": 12, "dwell.spread_pct": 30}
    energy = {"power.section_m": 700, "wagon.regen_efficiency": 0.7, "running.supplement_pct": 8}
    counted = {"demand.passengers_per_hour": None, "counts": list(station_counts(names, 900))}
    return changes | pick({}, irregular) | pick({}, energy) | pick({}, {}, counted), scheme


def _operations(stations, own, scheme):
    """What else this line's service may have."""
    yield {"period": [{"from": "07:09", "headway_s": 500}]}
    if scheme not in ("day", "file") and "headway_s" not in own["service"]:
        yield {"fleet": 24}
    if stations[0] != stations[-1]:
        whole = {"from": stations[0], "to": stations[-1]}
        yield {"itinerary": [whole, whole | {"from": stations[1]}]}
        yield {"turnback": [{"station": stations[-1], "tracks": 2}]}


def _calls(shape, gap_min):
    """On each line, every other train passes the second station."""
    for number, stations in enumerate(shape):
        for trip, first_min in enumerate(range(6 * 60 + 20 + number, 10 * 60, gap_min)):
            for way, order in enumerate((stations, stations[::-1])):
                called = [name for name in order if trip % 2 or name != stations[1]]
                for place, name in enumerate(called):
                    leaves = format_clock(60 * (first_min + 2 * place))
                    yield [f"L{number}-{trip}-{way}", name, leaves, f"L{number}"]


def model_of(case, *more, **options):
    try:
        scenario = network(with_files(case[0]), *more)
        return skipstop.MetroModel(scenario, case[1], **options)
    except Overfull:
        assume(False)


def finished(model):
    model.advance_to(np.inf)
    return model.result()


def check_journeys(result):
    """Everybody arrives, by legs that join up and that vehicles really made."""
    people, legs, stops = result.passengers.set_index("passenger"), result.legs, result.stops
    assert result.summary["delivered"] == len(people)
    walks = {frozenset(each.between) for each in result.scenario.settings.walk}
    rides = defaultdict(list)
    for leg in legs.itertuples():
        rides[leg.passenger].append(leg)
    for person in people.loc[list(rides)].itertuples():
        own = rides[person.Index]
        ends = [person.origin, *(at for leg in own for at in (leg.origin, leg.destination))]
        pairs = zip(ends[::2], [*ends[1::2], person.destination], strict=True)
        assert all(a == b or {a, b} in walks for a, b in pairs)
        times_s = [at_s for leg in own for at_s in (leg.departed_s, leg.arrived_s)]
        assert np.diff([person.entered_s, *times_s, person.arrived_s]).min() >= -1e-6
        assert len(own) == person.transfers + 1
        assert abs(person.ride_s - sum(leg.arrived_s - leg.departed_s for leg in own)) < 1e-6
    for end, time in (("origin", "departed_s"), ("destination", "arrived_s")):
        made = set(zip(stops.vehicle, stops.station, stops[time], strict=True))
        assert set(zip(legs.vehicle, legs[end], legs[time], strict=True)) <= made
    assert stops.boarded.sum() == stops.alighted.sum()
    assert (stops.load <= stops.wagons * result.scenario.settings.wagon.capacity).all()


def test_a_ride_counts_from_its_own_departure_if_that_vehicle_docked_before_the_last():
    held = {"line": "blue", "station": "X", "at": "07:05", "seconds": 900}
    result = skipstop.run(network(CROSS, {"incident": [held]}), "all-stop")
    calls = result.stops.rename(columns={"station": "origin", "arrived_s": "docked_s"})
    legs = result.legs.merge(calls[["trip", "origin", "docked_s"]])
    assert (legs.groupby("passenger").docked_s.diff() < 0).any()
    check_journeys(result)


def pieces(scenario, number, direction):
    """A route's platforms and sections: each one's name, its ends, and whether it has a loop."""
    whole, line = scenario.network, scenario.lines[number].line
    sign, before = (1, -1)[direction], None
    for station in line.order(direction):
        at_m, has_loop = sign * line.position_m[station], station in line.loops
        platform, rear_m = whole.platforms[number][direction][station], at_m - line.room_m
        yield f"p{platform}", rear_m, at_m, has_loop
        if before is not None:
            yield f"s{before[0]}-{platform}", before[1], rear_m, False
        before = platform, at_m + 200 * has_loop


def bodies(result):
    """Each second, the part of each platform or section that each vehicle covers."""
    scenario, tracks, found = result.scenario, defaultdict(count().__next__), []
    wagons = result.stops.groupby("vehicle").wagons.first()
    routes = result.trajectories.groupby(["line", "direction"], observed=True)
    for number, own in enumerate(scenario.lines):
        for direction, (name, sign) in enumerate((("up", 1), ("down", -1))):
            moves = routes.get_group((own.line.name, name))
            time_s, in_loop = moves.time_s.to_numpy(), moves.in_loop.to_numpy()
            front = sign * moves.position_m.to_numpy()
            tail = front - moves.vehicle.map(wagons).to_numpy() * own.settings.wagon.length_m
            for piece, from_m, to_m, has_loop in pieces(scenario, number, direction):
                on = (front > from_m + 1e-4) & (tail < to_m) & ((front <= to_m) | (not has_loop))
                track = np.where(in_loop[on] & has_loop, tracks[piece, "loop"], tracks[piece])
                ends_m = tail[on].clip(from_m) - to_m, front[on].clip(None, to_m) - to_m
                found.append(np.column_stack([track, time_s[on], *ends_m]))
    table = pd.DataFrame(np.vstack(found), columns=["track", "time_s", "from_m", "to_m"])
    return table.sort_values(["track", "time_s", "from_m"])


def check_motion(result):
    covered = bodies(result)
    behind = covered.groupby(["track", "time_s"]).shift()
    assert not (covered.from_m < behind.to_m - 1e-4).any()
    for own in result.scenario.lines:
        wagon, moves = own.settings.wagon, result.trajectories.query("line == @own.line.name")
        before = moves.groupby(["vehicle", "direction"]).shift()
        rate = (moves.speed_ms - before.speed_ms)[moves.time_s - before.time_s == 1]
        assert rate.between(-wagon.brake_ms2 - 0.01, wagon.accel_ms2 + 1e-6).all()
        assert (
            moves.speed_ms <= np.where(moves.in_loop, 40, wagon.max_speed_kmh) / 3.6 + 1e-3
        ).all()


def check_order(result):
    """Trains that call at both ends of a section without loops keep their order in it."""
    whole = result.scenario.network
    loops = {each.names[station] for each in whole.lines for station in each.loops}
    if not loops:
        assert result.summary["overtakes"] == 0
    stops = result.stops.query("wagons > 1")
    runs = stops.assign(
        to=stops.groupby("trip").station.shift(-1),
        reached_s=stops.groupby("trip").arrived_s.shift(-1),
    )
    terminals = {each.names[end] for each in whole.lines for end in each.terminals}
    sections = {
        (each.name, direction, *pair)
        for each in whole.lines
        for direction, names in (("up", each.names), ("down", each.names[::-1]))
        for pair in pairwise(names)
    }
    runs = runs[runs.set_index(["line", "direction", "station", "to"]).index.isin(sections)]
    for ends, own in runs.groupby(["station", "to"]):
        if not loops.intersection(ends) and ends[1] not in terminals:
            for one, other in combinations(own.itertuples(), 2):
                apart_s = one.departed_s - other.departed_s, one.reached_s - other.reached_s
                assert (
                    apart_s[0] * apart_s[1] > 0 or min(map(abs, apart_s)) < 60
                )  # doors may differ


@trials(10)
@given(networks(), st.sampled_from([[], [], [Whimsical, Erratic]]), st.integers(0, 900))
def test_every_run_is_safe_and_carries_everybody_through_a_breakdown(case, agents, after_s):
    model = model_of(case, trajectories=True, agents=agents)
    model.advance_to(SEVEN + after_s)
    moving = [agent for agent in model.agents if getattr(agent, "speed_ms", 0)]
    if moving:
        moving[after_s % len(moving)].immobilise(240)
    result = finished(model)
    check_journeys(result)
    check_motion(result)
    check_order(result)
    check_energy(result)
    planned = result.stops.query("planned_arrival_s.between(@SEVEN, @SEVEN + 1200)")
    assert planned.groupby(["line", "direction"]).ngroups == 2 * len(case[0]["lines"])


@trials(5)
@given(networks())
def test_the_quick_path_gives_what_choose_gives_and_so_does_a_copy(case):
    roomy = {"wagon.capacity": 2000}
    model = model_of(case, roomy)
    model.advance_to(SEVEN + 400)
    twin, quick = finished(copy.deepcopy(model)), finished(model)
    watched = model_of(case, roomy)
    watched.advance_to(SEVEN + 600)
    assert len({agent.unique_id for agent in watched.agents}) == len(watched.agents)
    for other in (twin, finished(watched), finished(model_of(case, roomy, agents=[Usual]))):
        pd.testing.assert_frame_equal(other.passengers, quick.passengers, check_exact=True)
