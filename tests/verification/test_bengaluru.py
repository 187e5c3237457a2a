import pytest
from support import ROOT, needs_data

import skipstop


@needs_data
@pytest.mark.parametrize("scheme", ["all-stop", "ltom", "htom"])
def test_the_measured_morning_is_carried_whole(scheme):
    result = skipstop.run(skipstop.load(ROOT / "benchmarks" / "bengaluru.toml"), scheme)
    assert result.summary["passengers"] == result.summary["delivered"] == 99_477
    assert "with an end off the line" in result.warnings[0]


@needs_data
def test_the_whole_day_counts_the_trips_that_are_left_out():
    day = skipstop.load(ROOT / "benchmarks" / "bengaluru.toml", {"start": "00:00", "end": "24:00"})
    for count in ("346,999 trips are used", "383,241 with an end off", "1,280 with both ends"):
        assert count in day.warnings[0]
