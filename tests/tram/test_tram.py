import math

import numpy as np
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import scenario, trials, trips_file, write

import skipstop
from skipstop import papers
from skipstop.readers.toml import check
from skipstop.tram import laws, queues
from skipstop.tram.limiters import Crossing
from skipstop.tram.network import Network
from skipstop.tram.study import Study

LOGNORMAL_MEAN = math.exp(0.1**2 / 2)
SECTION = {"name": "S", "from": "A", "to": "B", "length_m": 1000}


def row(*limiters, network=None, **section):
    written = {"section": [SECTION | section | {"limiters": list(limiters)}]} | (network or {})
    return Study(check(Network, written, "test"), 1).table.iloc[0]


def stop(passengers=10, berths=1):
    return {"kind": "stop", "at_m": 500, "passengers": passengers, "berths": berths}


def lights(green_s=20, **more):
    return {"kind": "lights", "at_m": 700, "cycle_s": 90, "green_s": green_s} | more


def test_the_closed_forms_of_the_paper():
    assert row().travel_s == pytest.approx(127.1, rel=0.001)
    assert row(stop()).travel_s == pytest.approx(146.9, rel=0.001)
    assert row(lights()).travel_s - row().travel_s == pytest.approx(
        70**2 / 180 + 5.5 * 70 / 90, rel=0.001
    )
    assert row(lights(priority=True)).travel_s == row().travel_s
    for figure in papers.reproduce("molecki").figures[:4]:
        assert figure.simulated == pytest.approx(figure.published, rel=0.01)


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (
            lambda c: laws.stop_s(10, c),
            stats.lognorm(1 / 22 + 0.18, scale=32 - 27 * math.exp(-0.4)),
        ),
        (laws.departure_delay_s, stats.lognorm(0.8, scale=math.exp(3))),
        (
            lambda c: laws.closure_s(
                Crossing(kind="crossing", at_m=0, train_t=800, speed_kmh=36), c
            ),
            stats.norm(164.1, 10),
        ),
        (
            lambda c: laws.travel_s(
                check(Network, {"section": [SECTION]}, "").section[0], laws.Stock("base", 30), c
            ),
            stats.lognorm(0.1, scale=126.5),
        ),
    ],
)
def test_samples_fit_the_papers_distributions(draw, law):
    assert stats.kstest(draw(laws.Chance(1)).ravel()[:8000], law.cdf).pvalue > 0.01


def test_street_running_and_crossings_add_their_time():
    street = {"kind": "street", "at_m": 200, "to_m": 600, "times_s": [80, 100, 150]}
    assert row(street).travel_s == pytest.approx(
        110 + (0.121 * 600 + 5.5) * LOGNORMAL_MEAN, rel=0.001
    )
    crossing = {
        "kind": "crossing",
        "at_m": 300,
        "trains_per_hour": 4,
        "train_t": 800,
        "speed_kmh": 36,
    }
    extra_s = (164.1**2 + 100) / (2 * 900) + 5.5 * 164.1 / 900
    assert row(crossing).travel_s - row().travel_s == pytest.approx(extra_s, rel=0.02)


def test_single_track_has_the_traditional_formula_beside_the_simulated():
    plain, manual, packets = (
        row(tracks=1, **more) for more in ({}, {"control": "manual"}, {"packet": 2})
    )
    assert plain.single_track_traditional == pytest.approx(3600 / (2 * 127.13 + 30), rel=0.001)
    assert plain.trams_per_hour <= plain.single_track_simulated < 3600 / (2 * 127.13)
    assert manual.single_track_traditional == pytest.approx(3600 / (2 * 152.13 + 30), rel=0.001)
    assert packets.single_track_traditional == pytest.approx(7200 / (2 * 187.13 + 30), rel=0.001)
    assert manual.trams_per_hour < plain.trams_per_hour < packets.trams_per_hour


def test_the_95_percent_rule_follows_its_closed_form():
    """Two neighbours are less than x apart with chance x²/2h², so h is √10 times the rms of x."""
    moves = [{"seconds": 20, "share": 3}, {"seconds": 40, "share": 1, "other": True}]
    rms_s = math.sqrt((0.75 * 400 + 0.25 * 1600) * math.exp(0.02))
    found = row({"kind": "junction", "at_m": 0, "movements": moves})
    assert found.trams_per_hour == pytest.approx(0.75 * 3600 / (math.sqrt(10) * rms_s), rel=0.04)
    assert found.limiter == "junction at 0 m"


def test_a_twin_stop_takes_two_trams_but_not_three():
    turns = np.zeros(laws.SHAPE) + np.arange(laws.TRAMS)[:, None, None]
    waits = queues.twin_stop(turns, np.full(laws.SHAPE, 30.0))(np.full(laws.BATCHES, 10.0))
    assert waits[:4, 0, 0].tolist() == [0, 0, 20, 10]


def test_lights_pass_whole_trams_in_each_green():
    assert row(lights(20)).trams_per_hour == 2 * 40  # on sight, trams follow 12.3 s apart
    assert row(lights(20), stop()).trams_per_hour == 40


@trials(6)
@given(
    st.integers(0, 40),
    st.integers(1, 30),
    st.integers(5, 80),
    st.sampled_from([1, 2]),
    st.sampled_from([1, 2]),
)
def test_investments_never_lower_capacity_and_passengers_never_raise_it(
    people, more, green_s, tracks, berths
):
    def flow(people=people, berths=berths, green_s=green_s, tracks=tracks):
        return row(stop(people, berths), lights(green_s), tracks=tracks).trams_per_hour

    assert (
        min(flow(berths=2), flow(tracks=2), flow(green_s=green_s + 10))
        >= flow()
        >= flow(people + more)
    )


def test_the_example_has_variants_routes_and_a_report(cli, tmp_path):
    rows = cli("tram", "riverside", "--json", "--out", tmp_path).json
    assert list(rows[0])[:4] == ["section", "travel_s", "trams_per_hour", "limiter"]
    assert "synthetic" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Line 1,base" in (tmp_path / "routes.csv").read_text()
    way = cli(
        "tram", "riverside", "--json", "--route", "Loop,Works", "--variant", "modernised"
    ).json
    assert [each["section"] for each in way] == [
        "Loop to Market",
        "Market to Bridge",
        "Bridge to Works",
    ]
    assert way[0]["trams_per_hour"] > rows[0]["trams_per_hour"]


@pytest.mark.parametrize(
    ("written", "words"),
    [
        (
            {"section": [SECTION | {"limiters": [stop() | {"at_m": 1001}]}]},
            "section[1].limiters[1].at_m: 1001 m is beyond",
        ),
        (
            {"section": [SECTION | {"limiters": [lights(91)]}]},
            "green_s: 91 s is longer than the cycle",
        ),
        ({"section": [SECTION], "route": [{"via": ["A", "Z"]}]}, "unknown node 'Z'"),
        ({"section": [SECTION], "node": [{"name": "A"}]}, "unknown node 'B'"),
        ({"section": [SECTION | {"limiters": [{"kind": "light", "at_m": 1}]}]}, "'lights'"),
    ],
)
def test_a_bad_network_is_refused(cli, tmp_path, written, words):
    done = cli("tram", write(tmp_path / "net.toml", tomli_w.dumps(written)))
    assert done.code == 2 and words in done.err


def test_the_engine_can_dwell_like_a_tram(tmp_path):
    rows = [
        ("S1", "S2", 10, f"{7 + minute // 60}:{minute % 60:02}:30") for minute in range(0, 600, 2)
    ]
    line = scenario(
        {"line.stations": 3, "end": "17:00", "dwell.model": "tram"}, trips_file(tmp_path, rows)
    )
    calls = skipstop.run(line).stops.query("station == 'S2' and alighted == 10")
    law = stats.lognorm(1 / 22 + 0.18, scale=32 - 27 * math.exp(-0.4))
    assert (
        len(calls) == 300
        and stats.kstest(calls.departed_s - calls.arrived_s, law.cdf).pvalue > 0.01
    )
