import pytest
from networks import BRANCHED, CROSS, RING, line, network

import skipstop
from skipstop.experiments.turnbacks import search_offsets
from skipstop.scenario.export import to_toml

ONE_TRACK = {"service.turnback": [{"station": end, "tracks": 1} for end in "EH"]}


def test_a_line_that_shares_no_track_gets_the_offsets_that_it_gets_alone():
    jam = {"incident": [{"at": "07:05", "station": "C", "seconds": 600}]}
    among = search_offsets(network(CROSS, ONE_TRACK, jam), step_s=60, line="blue")
    alone = search_offsets(network({"line": line("EFXGH")}, ONE_TRACK), step_s=60)
    assert among.tunnel_stops.tolist() == alone.tunnel_stops.tolist()
    assert among.best.tolist() == alone.best.tolist()
    for ours, theirs in zip(among.turnback_s, alone.turnback_s, strict=True):
        assert ours == pytest.approx(theirs, abs=1)
    assert among.turnback_s.str.get("H").nunique() > 1


def test_the_command_names_the_lines_own_key(cli, tmp_path):
    (tmp_path / "scenario.toml").write_text(to_toml(network(BRANCHED)), encoding="utf-8")
    done = cli("turnbacks", tmp_path, "--line", "blue", "--step", 120)
    assert "Set lines.blue.service.down_offset_s = " in done.out


@pytest.mark.parametrize(("shape", "words"), [(CROSS, "red, blue"), (RING, "is a ring")])
def test_it_needs_one_line_with_terminals(shape, words):
    with pytest.raises(skipstop.InputError, match=words):
        search_offsets(network(shape))
