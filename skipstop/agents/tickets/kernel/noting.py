"""Writing rides and arrivals in the logbook."""

from skipstop.agents.tickets.records import NONE, Pages
from skipstop.native.compiling import compiled
from skipstop.native.record import Record


@compiled
def note_boarding(pages: Pages, number: int, call: int) -> None:
    if pages.first_call[number] == NONE:
        pages.first_call[number] = call
    else:
        pages.transfers[number] += 1
    pages.last_call[number] = call


@compiled
def note_alighting(pages: Pages, ticket: Record, place: int, now_s: float) -> None:
    pages.ride_s[ticket.number] += now_s - pages.departures_s[ticket.call]
    written = pages.written[0]
    if place != ticket.destination and ticket.number >= written.uncounted:
        leg = pages.legs[written.legs]
        leg[0], leg[1] = ticket.number - written.uncounted, ticket.call
        leg[2], leg[3] = place, now_s
        written.legs += 1


@compiled
def note_arrival(pages: Pages, number: int, now_s: float) -> None:
    written = pages.written[0]
    pages.arrived_s[number] = now_s
    if number >= written.uncounted:
        pages.arrivals[written.arrivals] = number
        written.arrivals += 1
