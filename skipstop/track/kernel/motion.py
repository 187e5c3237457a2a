"""The motion kernel: all vehicles, many time steps, until something happens.

Lines that share no track cannot hinder each other. So each group of lines has its own clock, and
its steps are cut only at its own `due_s`; if not, the cost would grow with the square of the lines.
The groups that are furthest behind go next, and Python hears of everything in order of time.
"""

import math
from typing import Any

import numpy as np

from skipstop.native.compiling import compiled
from skipstop.native.record import Record
from skipstop.track.kernel.entry import let_enter
from skipstop.track.kernel.events import first_untold, put_in_order, report, tell
from skipstop.track.kernel.power import balance
from skipstop.track.kernel.stepping import Layout, step
from skipstop.track.kernel.switches import Orders, release
from skipstop.track.records import ENTERED, LINES, LINKS, SECTIONS, Grid

# Steps shorter than this move nothing that matters, and would only amplify rounding.
_INSTANT_S = 1e-6


@compiled
def main(arrays: tuple[np.ndarray, ...]) -> int:
    """Run to some events of one group, to a group's `due_s`, or to the end of the request.

    Returns how many events there are.
    """
    requests, due_s, groups, members, kept, told, vehicles, rules = arrays[:8]
    orders: Any = arrays[8:11]
    layout: Any = arrays[11:17]
    grid: Any = arrays[17:]
    request = requests[0]
    while True:
        now_s = _earliest_clock_s(groups)
        first = first_untold(groups, kept, now_s)
        if first >= 0:
            return _answer(request, groups, first, tell(groups, kept, first, now_s, told))
        for number in range(len(groups)):
            if groups[number].clock_s > now_s:
                continue
            is_due = due_s[number] <= now_s
            if is_due and groups[number].has_told:
                return _answer(request, groups, number, 0)
            row = let_enter(vehicles, orders, layout[2], rules, number)
            if row >= 0:
                return _answer(request, groups, number, report(told, 0, now_s, row, ENTERED, 0))
            if is_due:
                return _answer(request, groups, number, 0)
        if now_s >= request.until_s:
            return _answer(request, groups, 0, 0)
        for number in range(len(groups)):
            if groups[number].clock_s == now_s:
                group, own, events = groups[number], members[number], kept[number]
                until_s = min(request.until_s, due_s[number])
                _step_group(group, own, events, vehicles, orders, layout, grid, rules, until_s)


@compiled
def _earliest_clock_s(groups: np.ndarray) -> float:
    earliest_s = math.inf
    for number in range(len(groups)):
        earliest_s = min(earliest_s, groups[number].clock_s)
    return earliest_s


@compiled
def _answer(request: Record, groups: np.ndarray, number: int, events: int) -> int:
    request.clock_s, request.group = groups[number].clock_s, number
    groups[number].has_told = events > 0
    return events


@compiled
def _step_group(
    group: Record,
    members: np.ndarray,
    events: np.ndarray,
    vehicles: np.ndarray,
    orders: Orders,
    layout: Layout,
    grid: Grid,
    rules: np.ndarray,
    until_s: float,
) -> None:
    """To the next tick, or to `until_s` if that is sooner or the group has no vehicle."""
    lines, links = members[LINES, : group.lines], members[LINKS, : group.links]
    common, counts = rules[lines[0]], orders[2]
    tick = math.floor(group.clock_s * common.steps_per_s + 1e-7)
    tick_s = (tick + (tick / common.steps_per_s <= group.clock_s)) / common.steps_per_s
    happened, busy = 0, False
    for link in links:
        if counts[link]:
            busy = True
    end_s = min(tick_s, until_s) if busy else until_s
    step_s = end_s - group.clock_s
    for line in lines:
        rules[line].step_s = step_s
    if step_s > _INSTANT_S:
        for link in links:
            happened = step(vehicles, orders, link, layout, grid, rules, events, happened, step_s)
    if common.count_from_s <= common.clock_s < common.count_to_s:
        balance(grid, members[SECTIONS, : group.sections], common)
    for link in links:
        release(vehicles, orders, layout[0], link)
    for line in lines:
        rules[line].clock_s = end_s
    put_in_order(events, happened)
    group.clock_s, group.happened, group.told, group.has_told = end_s, happened, 0, False
