"""Tables as operators publish them: packed, typed, and with their own units and times."""

import bz2
import datetime
import gzip
import io
import lzma
import math
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import skipstop
from skipstop.readers import limits
from skipstop.readers.files import Files
from skipstop.readers.tables.dates import dates_meant, looks_like_date
from skipstop.readers.tables.times import periods
from skipstop.scenario import Scenario

LINE = b"station,position_m\nAsh,0\nBirch,1000\nCedar,2000\n"
TRIPS = b"from,to,trips\nAsh,Birch,30\nCedar,Ash,12\n"


def read(trips=TRIPS, line=LINE, **demand):
    written = {"line": {"stations": "s"}, "demand": {"file": "d"} | demand}
    return Scenario(written, "test", Files(None, {"s": line, "d": trips}))


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def among_paperwork(data):
    others = {"README.txt": "Hello", "guide.pdf": "%PDF", "__MACOSX/2026/._t.csv": "\0"}
    return zipped({"2026/": "", "2026/t.csv": data} | others)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, among_paperwork])
def test_a_packed_table_is_unpacked_within_the_limits(pack, monkeypatch):
    assert read(pack(TRIPS), pack(LINE)).demand.total == 42
    with pytest.raises(skipstop.InputError, match=r"not a readable .* Download it again"):
        read(pack(TRIPS)[:-30])
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(skipstop.InputError, match=r"bytes unpacked: .* is past the limit"):
        read(pack(TRIPS * 100))


def test_a_zip_of_several_tables_needs_a_choice():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["notes"])
    page = book.create_sheet("May")
    for row in (["from", "to", "trips"], ["Ash", "Cedar", 7]):
        page.append(row)
    book.save(file)
    both = zipped({"a.csv": TRIPS, "b.xlsx": file.getvalue()})
    with pytest.raises(skipstop.InputError, match=r'\(a.csv, b.xlsx\).* demand.sheet = "a.csv"'):
        read(both)
    assert [read(both, sheet=each).demand.total for each in ("a.csv", "b.xlsx/May")] == [42, 7]
    assert read(zipped({"b.xlsx": file.getvalue()}), sheet="May").demand.total == 7


def test_parquet_with_decimals_bytes_and_columns_of_any_other_type():
    columns = {
        "far": pa.array([2**62, 1], pa.timestamp("ms")),
        "from": pa.array([b"Ash", b"Cedar"]),
        "to": pa.array(["Birch", "Ash"]).dictionary_encode(),
        "trips": pa.array([Decimal("1.250"), Decimal("40.000")], pa.decimal128(9, 3)),
        "hour": pa.array([Decimal(7)] * 2, pa.decimal128(38, 9)),
        "half": pa.array(np.ones(2, np.float16)),
        "nested": pa.array([{"a": [1]}, None]),
        "tensor": pa.FixedShapeTensorArray.from_numpy_ndarray(np.ones((2, 2))),
        "zone": pa.array([1, 2], pa.timestamp("s", "Nowhere/Known")),
        "long": pa.array([1, 2**62], pa.duration("s")),
    }
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    assert read(file.getvalue()).demand.count.tolist() == [1.25, 40]
    with pytest.raises(skipstop.InputError, match=r"column 'far': '\(unreadable timestamp"):
        read(file.getvalue(), columns={"count": "far"})


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        (["0730", "1805", "7"], [(450, 0), (1085, 0), (420, 60)]),
        (["730", "15", "2410"], [(450, 0), (15, 0), (1450, 0)]),
        (["07.30", "18.05", "073030"], [(450, 0), (1085, 0), (450.5, 0)]),
        (["0700-0715", "2345 - 0000", "700 to 759"], [(420, 15), (1425, 15), (420, 60)]),
        (["7-8 PM", "11-1 PM", "11-12 am"], [(1140, 60), (660, 120), (1380, 60)]),
        (["7:30-8:15 p.m.", "7 PM-9", "7h-9h"], [(1170, 45), (1140, 120), (420, 120)]),
        (["AM peak (07:00-09:30)", "0:00-24:00"], [(420, 150), (0, 1440)]),
        (["2026-03-04 07", "20260304 0730"], [(420, 60), (450, 0)]),
        (["0775", "2025-08", "2025-08-06", "7.5", "25200"], [None] * 5),
    ],
)
def test_times_as_people_write_them(cells, minutes):
    assert [each and (each[0] / 60, each[1] / 60) for each in periods(cells)] == minutes


@pytest.mark.parametrize(
    "text",
    [
        *("4. März 2026", "Mi, 04.03.2026", "martes, 4 de marzo de 2026", "2026年3月4日"),
        *("March 4th, 2026", "04-Mar-26", "2026. 03. 04.", "2026-03-04 (Wed)", "20260304"),
    ],
)
def test_dates_in_several_languages(text):
    assert dates_meant(text) == {datetime.date(2026, 3, 4)}


def test_what_looks_like_a_date():
    assert all(map(looks_like_date, ["4 февраля 2026 года", "04.03.", "4 Mar", "1404/12/13"]))
    assert not any(map(looks_like_date, ["12345678", "12th Street", "Line 12", "1.25", "7-8"]))


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("station,km\nAsh,0\nBirch,1.2\nCedar,2.5", [0, 1200, 2500]),
        ("station;Chainage (km)\nAsh;0\nBirch;1,200\nCedar;2,500", [0, 1200, 2500]),
        ("station,km\nAsh,0+000\nBirch,1+200\nCedar,2+500", [0, 1200, 2500]),
        ("station,miles\nAsh,0\nBirch,0.5\nCedar,1", [0, 804.672, 1609.344]),
        ("station,position_m,code\nAsh,0,A|1\nBirch,900,B|2\nCedar,1800,C|3", [0, 900, 1800]),
        ("station,position_m\nAsh,0\nTotal,500\nBirch,900\nCedar,1800", [0, 500, 900, 1800]),
        ("station,position_m,code\nAsh,0,\nBirch,900,\nTotal,1800,T", [0, 900, 1800]),
        ("station,position_m\nAsh,0\nBirch,900\nLine total,900", [0, 900]),
    ],
)
def test_positions_in_any_unit_and_stations_of_any_name(text, metres):
    assert read(line=text.encode()).line.position_m == metres


def test_stations_by_coordinates_alone():
    rows = ["stop_name,latitude,longitude", "Ash,60,10", "Birch,60.01,10", "Cedar,60.01,10.02"]
    found, hundredth_m = read(line="\n".join(rows).encode()), math.radians(0.01) * 6_371_009
    assert found.line.position_m == pytest.approx([0, hundredth_m, 2 * hundredth_m], abs=1)
    assert "joined by straight lines, 2.2 km in all" in found.warnings[0]
    with pytest.raises(skipstop.InputError, match="row 3, column 'latitude': '' is not in degrees"):
        read(line="\n".join(rows).replace("Birch,60.01", "Birch,").encode())
    by_name = "station,lat,lon\nAsh,60,10\nBirch,60.03,10\nCedar,60.01,10\nDale,60.02,10"
    with pytest.raises(skipstop.InputError, match=r"zigzag over 6.7 km where 3.3 km"):
        read(line=by_name.encode())
