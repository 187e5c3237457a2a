"""What people do who have nothing to decide: enter, queue, board, alight and walk."""

import math

import numpy as np

from skipstop.agents.tickets import records
from skipstop.agents.tickets.kernel import holding
from skipstop.agents.tickets.kernel.noting import note_alighting, note_arrival, note_boarding
from skipstop.agents.tickets.records import DESK, NEEDS_ROOM, NONE, Coming, Pages, Tables
from skipstop.native.compiling import compiled
from skipstop.native.record import Record

_PAGES_AT = len(Tables._fields)
_COMING_AT = _PAGES_AT + len(Pages._fields)


@compiled
def main(arrays: tuple[np.ndarray, ...]) -> int:
    """Do what the request asks. After a negative answer, asking again carries on."""
    tables, pages = Tables(*arrays[:_PAGES_AT]), Pages(*arrays[_PAGES_AT:_COMING_AT])
    request = tables.request[0]
    task, time_s = request.task, request.time_s
    a, b, c, d, e = request.first, request.second, request.third, request.fourth, request.fifth
    if task == records.ADMIT:
        return admit(tables, pages, Coming(*arrays[_COMING_AT:]), time_s)
    if task == records.ALIGHT:
        return alight(tables, pages, tables.aboard[a, b], c, d, time_s)
    if task == records.BOARD:
        return board(tables, pages, tables.queues[a], tables.serves[b], c, d, e, time_s)
    if task == records.COUNT:
        return count(tables, tables.queues[a], tables.serves[b], time_s)
    if task == records.DROP:
        return drop(tables, tables.aboard[a, b], c)
    if task == records.TAKE:
        holding.lay_on_desk(tables, holding.pop(tables, tables.queues[a]))
    elif tables.tally[0].unused == NONE:
        return NEEDS_ROOM
    elif task == records.QUEUE:
        queue(tables, holding.issue(tables), a, b, time_s)
    elif task == records.WALK:
        holding.begin_walk(tables, holding.issue(tables), a, time_s)
    elif task == records.SEAT:
        seat(tables, pages, holding.issue(tables), a, b)
    return 0


@compiled
def admit(tables: Tables, pages: Pages, coming: Coming, until_s: float) -> int:
    """Let in those who come from the street, and among them any who end a walk."""
    tally = tables.tally[0]
    while True:
        are_more = tally.entered < len(coming.admitted_s)
        enters_s = coming.admitted_s[tally.entered] if are_more else math.inf
        there_s = tables.walkers[0].there_s if tally.walking else math.inf
        now_s = min(enters_s, there_s)
        if now_s > until_s:
            return 0
        if there_s < enters_s:
            row, answer = holding.end_walk(tables), records.WALKED
        elif tally.unused == NONE:
            return NEEDS_ROOM
        else:
            row, answer = _enter(tables, coming), records.ENTERED
        ticket = tables.tickets[row]
        if answer == records.WALKED and pages.removed[ticket.number]:
            holding.discard(tables, row)
            continue
        place = tables.place_of_hall[ticket.at] if answer == records.WALKED else NONE
        if not _go_on(tables, pages, row, place, now_s):
            return answer


@compiled
def alight(
    tables: Tables, pages: Pages, riders: Record, place: int, hall: int, now_s: float
) -> int:
    """Returns how many got off."""
    tally = tables.tally[0]
    while riders.count:
        if pages.written[0].legs == len(pages.legs):
            return NEEDS_ROOM
        row = holding.pop(tables, riders)
        tally.alighted += 1
        tables.tickets[row].at = hall
        note_alighting(pages, tables.tickets[row], place, now_s)
        if not _go_on(tables, pages, row, place, now_s):
            return records.ALIGHTED
    alighted, tally.alighted = tally.alighted, 0
    return int(alighted)


@compiled
def board(
    tables: Tables,
    pages: Pages,
    waiting: Record,
    serves: np.ndarray,
    vehicle: int,
    call: int,
    room: int,
    now_s: float,
) -> int:
    """First come, first served. Returns how many got on."""
    boarded, before, row = 0, NONE, waiting.first
    for _ in range(waiting.count):
        if boarded == room:
            break
        after = tables.tickets[row].next
        if _would_board(tables.tickets[row], serves, now_s):
            holding.unlink(tables, waiting, before, row)
            seat(tables, pages, row, vehicle, call)
            boarded += 1
        else:
            before = row
        row = after
    return boarded


@compiled
def count(tables: Tables, waiting: Record, serves: np.ndarray, now_s: float) -> int:
    """How many would board, given room."""
    wanting, row = 0, waiting.first
    for _ in range(waiting.count):
        wanting += _would_board(tables.tickets[row], serves, now_s)
        row = tables.tickets[row].next
    return wanting


@compiled
def drop(tables: Tables, riders: Record, number: int) -> int:
    """Take this passenger off, if they are among the riders. Returns how many that was."""
    before, row = NONE, riders.first
    for _ in range(riders.count):
        if tables.tickets[row].number == number:
            holding.unlink(tables, riders, before, row)
            holding.discard(tables, row)
            return 1
        before, row = row, tables.tickets[row].next
    return 0


@compiled
def queue(tables: Tables, row: int, number: int, leg_end: int, ready_s: float) -> None:
    ticket = tables.tickets[row]
    ticket.state, ticket.at = records.WAITING, number
    ticket.leg_end, ticket.ready_s = leg_end, ready_s
    holding.append(tables, tables.queues[number], row)


@compiled
def seat(tables: Tables, pages: Pages, row: int, vehicle: int, call: int) -> None:
    ticket = tables.tickets[row]
    note_boarding(pages, ticket.number, call)
    tables.tally[0].boarded_uncounted += ticket.number < pages.written[0].uncounted
    ticket.state, ticket.at, ticket.call = records.RIDING, vehicle, call
    holding.append(tables, tables.aboard[vehicle, ticket.leg_end], row)


@compiled
def _enter(tables: Tables, coming: Coming) -> int:
    tally, ticket = tables.tally[0], tables.tickets[DESK]
    ticket.number, ticket.at = coming.number[tally.entered], coming.node[tally.entered]
    ticket.destination, ticket.has_agent = coming.destination[tally.entered], False
    tally.entered += 1
    return holding.issue(tables)


@compiled
def _go_on(tables: Tables, pages: Pages, row: int, place: int, now_s: float) -> bool:
    """Arrive, if that is the `place` reached, or follow the sign. False if it is left to Python."""
    ticket = tables.tickets[row]
    ticket.queued_s, has_arrived = now_s, place == ticket.destination
    if has_arrived:
        note_arrival(pages, ticket.number, now_s)
    if not ticket.has_agent:
        if has_arrived:
            holding.discard(tables, row)
            return True
        if not tables.tally[0].ignores_signs and _follow_sign(tables, row, now_s):
            return True
    holding.lay_on_desk(tables, row)
    return False


@compiled
def _follow_sign(tables: Tables, row: int, now_s: float) -> bool:
    """False if there is no sign, or no lot left to draw."""
    ticket, used = tables.tickets[row], tables.lots_used
    number = tables.sign_for[ticket.at, ticket.destination]
    if number == NONE:
        return False
    sign = tables.signs[number]
    if sign.hall != NONE:
        holding.begin_walk(tables, row, sign.hall, now_s + sign.walk_s)
        return True
    if sign.among > 1:
        if used[0] == len(tables.lots):
            return False
        sign = tables.signs[number + int(tables.lots[used[0]] * sign.among)]
        used[0] += 1
    queue(tables, row, sign.queue, sign.leg_end, now_s)
    return True


@compiled
def _would_board(ticket: Record, serves: np.ndarray, now_s: float) -> bool:
    return bool(serves[ticket.leg_end] and ticket.ready_s <= now_s)
