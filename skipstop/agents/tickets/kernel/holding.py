"""Where tickets are kept: in chains, in the heap of walkers, and among the unused."""

from skipstop.agents.tickets.records import DESK, NONE, UNUSED, WALKING, Tables
from skipstop.native.compiling import compiled
from skipstop.native.record import Record


@compiled
def issue(tables: Tables) -> int:
    """A copy of the ticket on the desk."""
    tally, tickets = tables.tally[0], tables.tickets
    row = tally.unused
    tally.unused = tickets[row].next
    tickets[row] = tickets[DESK]
    return int(row)


@compiled
def discard(tables: Tables, row: int) -> None:
    ticket, tally = tables.tickets[row], tables.tally[0]
    ticket.state, ticket.next, tally.unused = UNUSED, tally.unused, row


@compiled
def lay_on_desk(tables: Tables, row: int) -> None:
    discard(tables, row)
    tables.tickets[DESK] = tables.tickets[row]


@compiled
def append(tables: Tables, chain: Record, row: int) -> None:
    if chain.count:
        tables.tickets[chain.last].next = row
    else:
        chain.first, chain.turn = row, _next_turn(tables)
    tables.tickets[row].next, chain.last = NONE, row
    chain.count += 1


@compiled
def pop(tables: Tables, chain: Record) -> int:
    row = chain.first
    chain.first = tables.tickets[row].next
    chain.count -= 1
    return int(row)


@compiled
def unlink(tables: Tables, chain: Record, before: int, row: int) -> None:
    """Take out the ticket that follows `before`, which is `NONE` for the first."""
    after = tables.tickets[row].next
    if before == NONE:
        chain.first = after
    else:
        tables.tickets[before].next = after
    if after == NONE:
        chain.last = before
    chain.count -= 1


@compiled
def begin_walk(tables: Tables, row: int, hall: int, there_s: float) -> None:
    """Those who get there together keep the order in which they set out."""
    tally, walkers = tables.tally[0], tables.walkers
    tables.tickets[row].state, tables.tickets[row].at = WALKING, hall
    place = tally.walking
    tally.walking += 1
    while place and walkers[(place - 1) // 2].there_s > there_s:
        walkers[place] = walkers[(place - 1) // 2]
        place = (place - 1) // 2
    walker = walkers[place]
    walker.there_s, walker.turn, walker.ticket = there_s, _next_turn(tables), row


@compiled
def end_walk(tables: Tables) -> int:
    """The ticket of the first to get there."""
    tally, walkers = tables.tally[0], tables.walkers
    tally.walking -= 1
    row, last, place, child = walkers[0].ticket, tally.walking, 0, 1
    while child < last:
        if child + 1 < last and _is_sooner(walkers[child + 1], walkers[child]):
            child += 1
        if _is_sooner(walkers[last], walkers[child]):
            break
        walkers[place] = walkers[child]
        place, child = child, 2 * child + 1
    walkers[place] = walkers[last]
    return int(row)


@compiled
def _is_sooner(one: Record, other: Record) -> bool:
    return bool((one.there_s, one.turn) < (other.there_s, other.turn))


@compiled
def _next_turn(tables: Tables) -> int:
    tables.tally[0].turns += 1
    return int(tables.tally[0].turns)
