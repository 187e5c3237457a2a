"""The busiest hour of an ordinary weekday."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

import numpy as np

from skipstop.calibration.pattern import Stops
from skipstop.errors import InputError
from skipstop.readers.clock import HOUR_S
from skipstop.readers.gtfs.feed import Feed
from skipstop.readers.gtfs.routes import FeedTrip

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_PREFERRED_DAYS = ((1, 2, 3), (0, 4), (5, 6))
_DAYS_LOOKED_AT = 400
_QUARTER_S = 900


@dataclass(frozen=True)
class Peak:
    start_s: int
    trains_per_hour: int


def ordinary_day(feed: Feed, trips: Sequence[FeedTrip], notes: list[str]) -> list[FeedTrip]:
    """The trips of the midweek day with the median number of them, which rules out holidays."""
    per_service: Counter[str] = Counter()
    for trip in trips:
        per_service[trip.service] += len(trip.starts_s)
    running = _services_by_date(feed, set(per_service))
    for weekdays in _PREFERRED_DAYS:
        days = (day for day in sorted(running) if day.weekday() in weekdays and running[day])
        if counts := {day: sum(per_service[name] for name in running[day]) for day in days}:
            usual = median_high(counts.values())
            day = next(day for day, count in counts.items() if count == usual)
            notes.append(f"The service is that of {day:%A}, {day}: {usual:,} trips.")
            return [trip for trip in trips if trip.service in running[day]]
    service = per_service.most_common(1)[0][0]
    notes.append(f"The calendar has no day for this route, so service '{service}' is taken.")
    return [trip for trip in trips if trip.service == service]


def _services_by_date(feed: Feed, services: set[str]) -> dict[datetime.date, set[str]]:
    def date(text: str, file: str) -> datetime.date:
        try:
            return datetime.date.fromisoformat(text)
        except ValueError:
            raise InputError(
                f"{feed.name}, {file}: '{text}' is not a date. Write it as 20250131."
            ) from None

    running: dict[datetime.date, set[str]] = defaultdict(set)
    weeks = feed.records("calendar.txt", ["service_id", "start_date", "end_date", *_DAYS])
    spans = [
        (
            row,
            date(row["start_date"], "calendar.txt").toordinal(),
            date(row["end_date"], "calendar.txt").toordinal(),
        )
        for row in weeks
        if row["service_id"] in services
    ]
    looked_at = {
        d for _, first, last in spans for d in range(first, min(last + 1, first + _DAYS_LOOKED_AT))
    }
    for day in map(datetime.date.fromordinal, looked_at):
        for row, first, last in spans:
            if first <= day.toordinal() <= last and row[_DAYS[day.weekday()]] == "1":
                running[day].add(row["service_id"])
    for row in feed.records("calendar_dates.txt", ["service_id", "date", "exception_type"]):
        if row["service_id"] in services:
            today = running[date(row["date"], "calendar_dates.txt")]
            (today.add if row["exception_type"] == "1" else today.discard)(row["service_id"])
    return running


def busiest_hour(stops: Stops, trips: Sequence[FeedTrip]) -> Peak:
    """The most trains that leave one station one way in an hour; among equals, nearest 08:00."""
    place = {stop: index for index, stop in enumerate(stops)}
    leaving: dict[tuple[int, bool], list[float]] = defaultdict(list)
    for trip in trips:
        calls = [
            (place[s], at)
            for s, at in zip(trip.stations, filled(trip.departures_s), strict=True)
            if s in place
        ]
        for (here, offset_s), (there, _) in pairwise(calls):
            leaving[here, there > here] += [start_s + offset_s for start_s in trip.starts_s]
    starts_s = np.arange(0, 30 * HOUR_S, _QUARTER_S)
    trains = np.zeros(len(starts_s), int)
    for times_s in map(sorted, leaving.values()):
        within = np.searchsorted(times_s, starts_s + HOUR_S) - np.searchsorted(times_s, starts_s)
        trains = np.maximum(trains, within)
    start_s = min(starts_s[trains == trains.max()].tolist(), key=lambda at: abs(at - 8 * HOUR_S))
    return Peak(start_s, max(int(trains.max()), 1))


def filled(times_s: np.ndarray) -> np.ndarray:
    """Stops between timing points may have no time of their own."""
    known = np.flatnonzero(~np.isnan(times_s))
    if not len(known):
        return np.zeros(len(times_s))
    return np.asarray(np.interp(np.arange(len(times_s)), known, times_s[known]))
