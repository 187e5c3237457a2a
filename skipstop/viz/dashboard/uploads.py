"""A scenario from files that were handed over, with no access to any other."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

import tomli_w

from skipstop.calibration.gtfs.draft import draft_scenario
from skipstop.errors import InputError
from skipstop.readers.archives import unzip
from skipstop.readers.files import Files
from skipstop.readers.gtfs.feed import Feed
from skipstop.readers.options import FileOptions
from skipstop.readers.tables import open_sheet
from skipstop.readers.toml import parse_toml
from skipstop.scenario.line import station_table
from skipstop.scenario.ridership.counts import has_counts
from skipstop.scenario.scenario import Scenario, file_keys, from_bytes

_FEED_FILES = ("agency.txt", "routes.txt", "stop_times.txt", ".zip")


def uploaded_feed(files: Mapping[str, bytes]) -> Feed | None:
    """The GTFS feed, if one came after any scenario file."""
    latest = _latest_line(files)
    return Feed.of_zip(latest, files[latest]) if latest.lower().endswith(".zip") else None


def uploaded_scenario(
    files: Mapping[str, bytes], base: Scenario, route: str | None, changes: Mapping[str, Any]
) -> Scenario:
    """The latest scenario file or feed, or else `base`, with the uploaded tables put into it.

    A table that neither it nor the changes name is known by its columns.
    """
    latest, contents = _latest_line(files), dict(files)
    if (feed := uploaded_feed(files)) is not None:
        if route is None:
            raise InputError(f"Choose a route of {feed.name}.")
        contents |= draft_scenario(feed, [route]).files
        data = contents["scenario.toml"]
    elif latest:
        data = files[latest]
    else:
        data = tomli_w.dumps(base.written | {"name": "Your line", "notes": ""}).encode()
        own = (holder[key] for holder, key, _ in file_keys(base.written))
        contents = {name: base.files.read(name, "") for name in own} | contents
    written = parse_toml(data, latest, [])
    named = {PureWindowsPath(holder[key]).name for holder, key, _ in file_keys(written)}
    keyed = [value for value in changes.values() if isinstance(value, str)]
    tables = {
        _key_for(name, data): name
        for name, data in files.items()
        if not is_whole_line(name, data) and not (latest and name in named) and name not in keyed
    }
    if "lines" in written and "line.stations" in tables:
        raise InputError(
            f"{tables['line.stations']}: has stations, but the scenario has several lines. Upload "
            "a scenario file that names it, or choose a scenario of one line first."
        )
    return from_bytes(data, latest or "uploads", Files(None, contents), tables | dict(changes))


def is_whole_line(name: str, data: bytes) -> bool:
    """Whether it is a scenario or a feed. A zip may hold a table instead."""
    if not name.lower().endswith(".zip"):
        return name.lower().endswith(".toml")
    try:
        return any(member.lower().endswith(_FEED_FILES) for member in unzip(name, data))
    except InputError:
        return True  # the feed's reader reports the damage


def _latest_line(files: Mapping[str, bytes]) -> str:
    return next((name for name in reversed(list(files)) if is_whole_line(name, files[name])), "")


def _key_for(name: str, data: bytes) -> str:
    try:
        sheet = open_sheet(data, name, "line", FileOptions(), [])
        if has_counts(sheet):
            return "demand.counts"
        station_table(sheet)
    except InputError:
        return "demand.file"  # whose reader reports whatever is wrong with it
    return "line.stations"
