"""A demand file's own names and codes, paired with the stations."""

import csv

import pytest
from support import DATA, needs_data

import skipstop
from skipstop.readers.files import Files
from skipstop.scenario import Scenario

LINE = "station,position_m,code\nAsh,0,A\nBirch,1000,B\nCedar Park,2000,C\nDale,3000,D\n"
TRIPS = "from,to,trips\n01,02,5\n02,03,7\n04,01,9\n"
EXPECTED = [[0, 5, 0, 0], [0, 0, 7, 0], [0, 0, 0, 0], [9, 0, 0, 0]]


def read(trips, pairs_file="", line=LINE, **demand):
    files = {"line.csv": line, "trips.csv": trips, "pairs.csv": pairs_file}
    written = {"line": {"stations": "line.csv"}, "demand": {"file": "trips.csv"} | demand}
    return Scenario(written, "test", Files(None, {k: v.encode() for k, v in files.items()}))


def test_pairs_name_a_station_or_its_code_and_outrank_the_lines_own_names():
    found = read(TRIPS, stations={"1": "Ash", "02": "b", "03": "cedar park", "04": "D"})
    assert (found.demand.matrix(4).tolist(), found.warnings) == (EXPECTED, [])
    swapped = read("from,to\nA,B\nC,D", stations={"A": "Birch", "B": "Ash"})
    assert swapped.demand.matrix(4)[1, 0] == 1
    with pytest.raises(skipstop.InputError, match=r"demand.stations.01: .*Did you mean 'Ash'"):
        read(TRIPS, stations={"01": "Ashe"})


@pytest.mark.parametrize(
    "pairs",
    [
        "name,station\n01,Ash\n02,Birch\n03,Cedar Park\n04,Dale\n05,Elsewhere",
        "1,Ash\n2,Birch\n3,Cedar Park\n4,Dale",
        "Codes\n\nBahnhof;Zone;Nr\nAsh;1;01\nBirch;1;02\nCedar Park;2;03\nDale;2;04",
        "code,stop_id,stop_name\n01,A,Ash St\n02,B2,Birch\n03,C,Cedar Park\n04,D,Dale",
    ],
)
def test_a_file_of_pairs_is_read_by_what_its_columns_hold(pairs):
    assert read(TRIPS, pairs, stations="pairs.csv").demand.matrix(4).tolist() == EXPECTED


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ("01\n02", "has one column"),
        ("x,Ash\ny,Birch", r"needs a column with the demand file's names \(01, 02, 04, 03\)"),
        ("01,Ash\n01,Birch", "gives '01' two stations"),
    ],
)
def test_a_useless_file_of_pairs_is_refused(pairs, words):
    with pytest.raises(skipstop.InputError, match=words):
        read(TRIPS, pairs, stations="pairs.csv")


@needs_data
def test_barts_list_of_codes_brings_in_every_weekday_trip():
    codes = DATA / "bart" / "station_codes.csv"
    stops = csv.DictReader(codes.read_text().splitlines())
    stations = [{"station": s["stop_name"], "position_m": 900 * i} for i, s in enumerate(stops)]
    book = {"file": codes.with_name("Ridership_201806.xlsx"), "sheet": "Avg Weekday OD"}
    demand = book | {"rows": "destination", "stations": codes}
    found = skipstop.load({"line": {"stations": stations}, "demand": demand})
    assert found.demand.total == pytest.approx(418_416, abs=0.5)
