"""An imported scenario as commented TOML."""

import json
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from skipstop.calibration.gtfs.hours import Hours
from skipstop.calibration.gtfs.lines import FeedLine, unused
from skipstop.calibration.gtfs.schedule import Schedule
from skipstop.calibration.gtfs.stock import Choice
from skipstop.calibration.gtfs.tables import Names
from skipstop.calibration.gtfs.walks import Walks
from skipstop.calibration.gtfs.weave import is_ring
from skipstop.readers.clock import HOUR_S, format_clock
from skipstop.readers.gtfs.stations import Station
from skipstop.scenario.line import DIRECTIONS
from skipstop.scenario.network import SWITCH_ROOM_M

TIMETABLE, EVEN_DEMAND = "timetable.csv", "synthetic-demand.csv"

_WAGONS, _WAGON_M, _MARGIN_M = 4, 20, 5
_PASSENGERS_A_TRAIN = 600

_HEAD = """\
format = 1
name = {name}
notes = "Stations and service from GTFS; typical stock and signalling{demand}."
start = "{start}"
end = "{end}"
"""
_STOCK = """\
[wagon]
max_speed_kmh = {top_kmh}         # the speed limits were fitted for these three, and for the dwell
accel_ms2 = {rate_ms2}
brake_ms2 = {rate_ms2}
length_m = {length_m}               # the rest are typical: put in your own
capacity = 250
mass_t = 33
passenger_kg = 70
rotary_allowance = 1.08
resistance_n = [500, 8, 0.6]
nose_drag = 6
traction_efficiency = 0.85
regen_efficiency = 0.8
auxiliary_kw = 15

[power]
section_m = 3000            # typical: braking power is reused only within a feeding section

[signalling]                # the verdict on capacity hangs on these
system = "moving-block"
margin_m = {margin_m}
reaction_s = 1
"""
_SYNTHETIC = """\
[demand]
passengers_per_hour = {passengers} # synthetic. For measured demand, replace this line with:
# file = "trips.csv"        # a long table, or a matrix with rows = "origin" or "destination"
"""
_IN_PARTS = f"""\
[demand]                    # for measured demand, name your own file, and change the notes above
file = "{EVEN_DEMAND}"
"""
_SERVICE = """\
[service]
{headway}consist_wagons = {wagons}          # not in the feed
turnaround_s = 180
schemes = ["all-stop", "ltom", "htom"]
"""


@dataclass
class Outline:
    """All that a scenario is written from. `schedules` has each line's up and down.

    The `idle` stations lack a call each way in its hours.
    """

    name: str
    source: str
    hours: Hours
    names: Names
    schedules: Sequence[Schedule]
    headways_s: Mapping[FeedLine, float]
    idle: Sequence[Station]
    loops: Mapping[FeedLine, set[Station]]
    walks: Walks
    choice: Choice
    is_in_parts: bool = False

    @property
    def passengers_per_hour(self) -> int:
        return round(sum(HOUR_S / s for s in self.headways_s.values()) * _PASSENGERS_A_TRAIN)

    def files(self, kind: str) -> dict[FeedLine, str]:
        """The name of each line's table of this kind."""
        taken: set[str] = set()
        slugs = {line: re.sub(r"\W+", "-", line.name.lower())[:40] for line in self.headways_s}
        return {
            line: unused(f"{kind}-{slug}".rstrip("-"), taken) + ".csv"
            for line, slug in slugs.items()
        }

    def toml(self, about: Iterable[str], is_fitted: bool) -> str:
        stock, lines = self.choice.stock, list(self.headways_s)
        shortest_m = min(np.diff(each.way.along_m).min() for each in self.schedules)
        room_m = int((shortest_m - SWITCH_ROOM_M + _MARGIN_M) / _WAGONS) - _MARGIN_M
        head = _HEAD.format(
            name=_quoted(self.name),
            demand="; synthetic demand" * self.is_in_parts,
            start=format_clock(self.hours.start_s),
            end=format_clock(self.hours.end_s),
        )
        parts = [
            "".join(f"{row}\n" for note in about for row in _comment(note)) + head,
            _IN_PARTS
            if self.is_in_parts
            else _SYNTHETIC.format(passengers=self.passengers_per_hour),
            _SERVICE.format(headway=self._headway(lines[0]) * (len(lines) == 1), wagons=_WAGONS),
            _STOCK.format(
                top_kmh=stock.top_kmh,
                rate_ms2=stock.rate_ms2,
                length_m=min(_WAGON_M, room_m),
                margin_m=_MARGIN_M,
            ),
            self._dwell(),
            *(self._line(line, is_fitted) for line in lines),
            *self._walks(),
            *(self._schemes() if is_fitted else ()),
            *self._fit(),
        ]
        return "\n".join(parts)

    def _headway(self, line: FeedLine, key: str = "headway_s") -> str:
        headway_s = self.headways_s[line]
        return f"{f'{key} = {headway_s:g}':27} # trains an hour: {HOUR_S / headway_s:.3g}\n"

    def _line(self, line: FeedLine, is_fitted: bool) -> str:
        key = line.name if re.fullmatch(r"[\w-]+", line.name, re.ASCII) else _quoted(line.name)
        text = f"[lines.{key}]\n" if line.name else "[line]\n"
        text += f"stations = {_quoted(self.files('stations')[line])}\n"
        if is_fitted:
            text += f"profile = {_quoted(self.files('profile')[line])}\n"
        if loops := [stop for stop in line.stops if stop in self.loops.get(line, ())]:
            text += _array("loops", (_quoted(self.names[stop]) for stop in loops))
        text += "own_track = true\n" * line.own_track
        return text + self._headway(line, "service.headway_s") * bool(line.name)

    def _dwell(self) -> str:
        dwells = self.choice.stock.dwells
        text = f'[dwell]\nmodel = "fixed"\nseconds = {dwells.usual_s:g}\n'
        entries = []
        for (stop, direction), dwell_s in dwells.own_s.items():
            both_ways = direction is None or dwells.own_s.get((stop, 1 - direction)) == dwell_s
            facing = "" if both_ways else f', direction = "{DIRECTIONS[direction or 0]}"'
            station = _quoted(self.names[stop])
            entries.append(f"{{ station = {station}{facing}, seconds = {dwell_s:g} }}")
        return text + (_array("scheduled", dict.fromkeys(entries)) if entries else "")

    def _walks(self) -> Iterator[str]:
        for stations, seconds in self.walks.items():
            between = ", ".join(_quoted(self.names[stop]) for stop in stations)
            yield f"[[walk]]\nbetween = [{between}]\nseconds = {seconds:g}\n"

    def _schemes(self) -> Iterator[str]:
        """A line whose trips have no usable times runs all-stop."""
        timed = dict.fromkeys(each.way.line for each in self.schedules if each.way.timed)
        own = f'kind = "timetable"\nfile = "{TIMETABLE}"\n'
        if len(timed) == len(self.headways_s):
            yield f"[schemes.scheduled]         # the feed's own trips, for the whole day\n{own}"
        elif timed:
            pairs = ", ".join(f'{_quoted(line.name)} = "timed"' for line in timed)
            yield f"[schemes.timed]\n{own}"
            yield f'[schemes.scheduled]\nkind = "by-line"\nlines = {{ {pairs} }}\n'

    def _fit(self) -> Iterator[str]:
        stock = self.choice.stock
        yield (
            f"[fit]                       # goes into every report\n"
            f"source = {_quoted(self.source)}\n"
            f"dwell = {_quoted(self.choice.dwell)}\ndwell_s = {stock.dwells.usual_s:g}\n"
        )
        for schedule in self.schedules:
            way, runs_s = schedule.way, stock.sections_s(schedule)
            known = np.flatnonzero(~np.isnan(runs_s))
            if len(known) and (seconds := self._scheduled_s(schedule, known[0], known[-1] + 1)) > 0:
                first, last = (
                    _quoted(self.names[way.stops[at]]) for at in (known[0], known[-1] + 1)
                )
                yield (
                    "[[fit.run]]\n"
                    + f"line = {_quoted(way.line.name)}\n" * bool(way.line.name)
                    + f'direction = "{DIRECTIONS[way.direction]}"\n' * is_ring(way.stops)
                    + f"from = {first}\nto = {last}\nseconds = {round(seconds)}\n"
                )

    def _scheduled_s(self, schedule: Schedule, first: int, last: int) -> float:
        """NaN if the stretch has a gap without trains."""
        stock = self.choice.stock
        standing_s = sum(stock.dwells.at(schedule.way, at) for at in range(first + 1, last))
        return float(stock.sections_s(schedule)[first:last].sum() + standing_s)


def _array(key: str, items: Iterable[str]) -> str:
    return f"{key} = [\n" + "".join(f"  {item},\n" for item in items) + "]\n"


def _quoted(text: str) -> str:
    """JSON's strings are TOML's too, but for one control character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(note: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in note)
    return textwrap.wrap(printable, 100, initial_indent="# ", subsequent_indent="#   ")
