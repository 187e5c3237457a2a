"""How far along the line each station is."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from skipstop.calibration.pattern import Stops
from skipstop.readers.gtfs.feed import Feed
from skipstop.readers.gtfs.routes import FeedTrip
from skipstop.readers.gtfs.stations import EARTH_RADIUS_M

_UNITS_M = {"metres": 1.0, "kilometres": 1000.0, "miles": 1609.344, "feet": 0.3048}
# A typical section is this many times its straight line. The range is too narrow to hold both
# kilometres and miles.
_WINDING = (0.9, 1.4)
# A shape that passes a station further away than this belongs to another pattern.
_OFF_SHAPE_M = 300
_SHAPES_TRIED = 5


def positions_m(
    feed: Feed, stops: Stops, trips: Sequence[FeedTrip], notes: list[str]
) -> np.ndarray:
    """From `shape_dist_traveled`, else along a shape, else in straight lines."""
    straight_m = np.array([a.distance_m(b) for a, b in pairwise(stops)])
    forwards = [trip for trip in trips if trip.stations[: len(stops)] == stops]
    backwards = [trip for trip in trips if trip.stations[::-1] == stops]
    stated = [np.diff(trip.distances[: len(stops)]) for trip in forwards]
    stated += [np.diff(trip.distances)[::-1] for trip in backwards]
    for sections in stated:
        for unit, metres in _UNITS_M.items():
            if _plausible(sections * metres, straight_m):
                notes.append(f"Positions are from shape_dist_traveled, whose unit fits {unit}.")
                return np.cumsum([0, *(sections * metres)])
    if any(np.nan_to_num(sections).any() for sections in stated):
        notes.append("shape_dist_traveled has gaps, or fits the stations' coordinates in no unit.")
    shapes = Counter(trip.shape for trip in (*forwards, *backwards) if trip.shape)
    for shape, points in _shapes(feed, [name for name, _ in shapes.most_common(_SHAPES_TRIED)]):
        along_m, off_m = min(
            (_project(stops, shape) for shape in (points, points[::-1])), key=lambda r: r[1]
        )
        if off_m <= _OFF_SHAPE_M and _plausible(np.diff(along_m), straight_m):
            notes.append(f"Positions are measured along the shape {shape}.")
            return np.asarray(along_m - along_m[0])
        notes.append(f"The shape {shape} does not fit: it misses a station by {off_m:,.0f} m.")
    notes.append("Positions are straight lines between stations, so the line is a little short.")
    return np.cumsum([0, *straight_m])


def _plausible(sections_m: np.ndarray, straight_m: np.ndarray) -> bool:
    if not (sections_m > np.maximum(straight_m / 2 - _OFF_SHAPE_M, 0)).all():
        return False
    return bool(_WINDING[0] <= np.median(sections_m / np.maximum(straight_m, 1)) <= _WINDING[1])


def _shapes(feed: Feed, wanted: list[str]) -> list[tuple[str, np.ndarray]]:
    """Each shape's points as rows of latitude and longitude."""
    names = ["shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon"]
    columns = feed.table("shapes.txt", names) if wanted else {}
    found = []
    for shape in wanted if columns else ():
        ids = columns["shape_id"]
        rows = np.array([cell == shape for cell in ids.cells], bool)[ids.codes]
        order, *place = (columns[name].only(rows).numbers() for name in names[1:])
        if len(order) >= 2:
            found.append((shape, np.clip(np.column_stack(place)[np.argsort(order)], -360, 360)))
    return found


def _project(stops: Stops, points: np.ndarray) -> tuple[np.ndarray, float]:
    """The nearest places on the shape that keep the stations' order, and the worst miss."""
    degree_m = math.radians(EARTH_RADIUS_M)
    east = np.cos(np.radians((points[1:, 0] + points[:-1, 0]) / 2))
    scale = np.column_stack([np.ones_like(east), east]) * degree_m
    steps = np.diff(points, axis=0) * scale
    lengths_m = np.hypot(*steps.T)
    totals, parts, misses = [], [], []
    best_before = np.zeros(len(steps))
    for stop in stops:
        offsets = ((stop.lat, stop.lon) - points[:-1]) * scale
        parts.append(np.clip((offsets * steps).sum(1) / np.maximum(lengths_m**2, 1e-9), 0, 1))
        misses.append(np.hypot(*(offsets - parts[-1][:, None] * steps).T))
        totals.append(misses[-1] + best_before)
        best_before = np.minimum.accumulate(totals[-1])
    starts_m, along_m = np.cumsum([0, *lengths_m]), np.zeros(len(stops))
    segment, worst_m = len(steps) - 1, 0.0
    for index in reversed(range(len(stops))):
        segment = int(totals[index][: segment + 1].argmin())
        along_m[index] = starts_m[segment] + parts[index][segment] * lengths_m[segment]
        worst_m = max(worst_m, float(misses[index][segment]))
    return along_m, worst_m
