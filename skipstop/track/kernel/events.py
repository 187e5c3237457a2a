"""What has happened in a step, kept until every group of lines has come as far."""

import numpy as np

from skipstop.native.compiling import compiled


@compiled
def report(events: np.ndarray, happened: int, time_s: float, row: int, kind: int, leg: int) -> int:
    record = events[happened]
    record.time_s, record.row, record.kind, record.leg = time_s, row, kind, leg
    return happened + 1


@compiled
def put_in_order(events: np.ndarray, count: int) -> None:
    """By time. At one moment, rounding apart, a vehicle stays before the one behind it."""
    for at in range(1, count):
        own, place = events[at], at
        time_s, row, kind, leg = own.time_s, own.row, own.kind, own.leg
        while place and np.rint(1000 * events[place - 1].time_s) > np.rint(1000 * time_s):
            events[place] = events[place - 1]
            place -= 1
        report(events, place, time_s, row, kind, leg)


@compiled
def first_untold(groups: np.ndarray, kept: np.ndarray, by_s: float) -> int:
    """The group with the earliest event that is yet to be told, if that is due; else -1."""
    first, first_s = -1, by_s
    for number in range(len(groups) - 1, -1, -1):
        group = groups[number]
        if group.told < group.happened:
            time_s = min(kept[number, group.told].time_s, group.clock_s)
            if time_s <= first_s:
                first, first_s = number, time_s
    return first


@compiled
def tell(groups: np.ndarray, kept: np.ndarray, number: int, by_s: float, told: np.ndarray) -> int:
    """Copy this group's events for as long as they come first. Returns how many."""
    group, count = groups[number], 0
    while first_untold(groups, kept, by_s) == number:
        told[count] = kept[number, group.told]
        group.told += 1
        count += 1
    return count
