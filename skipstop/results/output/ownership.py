"""Which files of a folder are skipstop's own output, as it left them.

A record beside the files has their digests. Release 0.1.0 kept none, so without a record the files
are known by their content.
"""

import hashlib
import html
import json
import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from skipstop.errors import InputError

RECORD = ".skipstop.json"

_SUMMARY = (
    "passengers,delivered,mean_wait_s,mean_ride_s,mean_journey_s,p95_wait_s,left_behind,"
    "traction_kwh,regenerated_kwh,net_kwh,wagon_km,wagons_per_hour,fleet,auxiliary_kwh,"
    "resistance_kwh,nose_drag_kwh,net_kwh_per_wagon_km,transfers,mean_delay_s,tunnel_stops,"
    "headway_cv"
)
_CHANGES = (
    "scheme,metric,mean,low,high,change_pct,change_low,change_high,"
    "difference,difference_low,difference_high"
)
_DELAYS = "calls,mean_arrival_delay_s,mean_departure_delay_s,max_delay_s"
_SEARCHED = r"(\w+,){3,4}copes"  # the objective, the journey, the energy and those left behind
# The headers that each command of 0.1.0 wrote, as regular expressions.
_HEADERS = {
    "run": {
        "passengers.csv": "passenger,origin,destination,entered_s,departed_s,arrived_s,vehicle,"
        "sub_platform,left_behind,transfers,wait_s,ride_s,extra_wait_s",
        "stops.csv": "vehicle,trip,direction,station,sub_platform,arrived_s,departed_s,boarded,"
        "alighted,load,wagons,left_behind,needed_dwell_s,tunnel_stops,planned_arrival_s,"
        "planned_departure_s,mode",
        "trajectories.csv": "time_s,vehicle,direction,position_m,speed_ms",
        "timetable.csv": "trip,vehicle,direction,station,planned_arrival_s,arrived_s,"
        "arrival_delay_s,planned_departure_s,departed_s,departure_delay_s",
        "delay_by_station.csv": f"station,direction,{_DELAYS}",
        "delay_by_train.csv": f"vehicle,{_DELAYS}",
        "left_behind.csv": "station,direction,from_s,people,extra_wait_s",
        "trains_per_hour.csv": "station,direction,hour,trains",
        "distance_by_train.csv": "vehicle,trips,km",
        "proposed_dwell.csv": "station,direction,from,to,planned_dwell_s,mean_needed_s,"
        "proposed_dwell_s",
    },
    "compare": {
        "comparison.csv": _CHANGES,
        "runs.csv": f"scheme,replication,seed,{_SUMMARY}",
    },
    "sweep": {
        "summary.csv": f".+,{_CHANGES}(,copes,service)?",
        "runs.csv": f".+,scheme,replication,seed(,{_SUMMARY})?(,capacity_wagons_per_hour)?,error"
        "(,copes,service)?",
    },
    "optimize": {
        "ranking.csv": f"rank,{_CHANGES},{_SEARCHED}",
        "tried.csv": f"scheme,{_SEARCHED},runs",
    },
    "tram": {
        "sections.csv": "section,travel_s,trams_per_hour,limiter,low,high,"
        "single_track_traditional,single_track_simulated,variant",
        "routes.csv": "route,variant,travel_s,trams_per_hour,bottleneck",
    },
}
_SUMMARY_KEYS = {*_SUMMARY.split(","), "scheme", "seed", "version", "warnings", "scenario"}
_HEADER_BYTES, _PAGE_BYTES = 2**16, 2**28


def own_files(folder: Path, wanted: Collection[str]) -> dict[str, str]:
    """Each of skipstop's files with its digest. `wanted` are the names about to be written."""
    if not os.path.lexists(folder / RECORD):
        return {name: digest(folder / name) for name in _recognised(folder, wanted)}
    recorded = _read_record(folder / RECORD)
    found = {name: digest(folder / name) for name in recorded if _is_plain_file(folder / name)}
    return {name: now for name, now in found.items() if now in recorded[name]}


def record(*outputs: Mapping[str, str]) -> str:
    """The text of a record that owns these files, given by name and digest."""
    files: dict[str, list[str]] = {}
    for output in outputs:
        for name, each in output.items():
            files.setdefault(name, []).append(each)
    return json.dumps({"written_by_skipstop": files}, indent=2, sort_keys=True)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def json_keys(path: Path) -> set[str]:
    """The keys of the object in a JSON file, or none if it is anything else."""
    return set(_json_object(path))


def _read_record(path: Path) -> dict[str, list[str]]:
    files = _json_object(path).get("written_by_skipstop")
    if not isinstance(files, dict) or not all(isinstance(each, list) for each in files.values()):
        raise InputError(f"--out: {path} is damaged. Delete it, or choose another folder.")
    # A folder may come from anybody, and its record must not reach outside it.
    return {name: digests for name, digests in files.items() if Path(name).name == name}


def _recognised(folder: Path, wanted: Collection[str]) -> set[str]:
    page = _text(folder / "report.html", _PAGE_BYTES)
    is_report = " · skipstop</title>" in page and "<footer>Made with skipstop " in page
    own = {"report.html"} if is_report else set()
    if json_keys(folder / "summary.json") >= _SUMMARY_KEYS:
        own.add("summary.json")
    if is_report and _is_winner(_text(folder / "scenario.toml", _PAGE_BYTES), page):
        own.add("scenario.toml")
    has_pages = bool(own)
    for headers in _HEADERS.values():
        tables = {name for name, header in headers.items() if _has_header(folder / name, header)}
        # A table on its own was put there by somebody, perhaps to serve as demand.
        own |= tables if has_pages or len(tables) > 1 else tables.intersection(wanted)
    return own


def _is_winner(scenario: str, page: str) -> bool:
    """A search's report has the very text of the scenario that was written beside it."""
    shown = [html.unescape(code) for code in re.findall("<pre>(.*?)</pre>", page, re.DOTALL)]
    return "skipstop optimize scenario.toml" in page and scenario in shown


def _has_header(path: Path, header: str) -> bool:
    return bool(re.fullmatch(header, _text(path, _HEADER_BYTES).partition("\n")[0]))


def _json_object(path: Path) -> dict[str, Any]:
    try:
        value = json.loads(_text(path, _PAGE_BYTES))
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _text(path: Path, most_bytes: int) -> str:
    if not _is_plain_file(path):
        return ""
    with path.open("rb") as file:
        return file.read(min(most_bytes, path.stat().st_size)).decode(errors="replace")


def _is_plain_file(path: Path) -> bool:
    """Skipstop writes no links, and nothing that it cannot read."""
    return os.path.isfile(path) and not os.path.islink(path) and os.access(path, os.R_OK)
