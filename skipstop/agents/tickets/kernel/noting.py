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
    call = pages.last_call[ticket.number]
    pages.ride_s[ticket.number] += now_s - pages.departures_s[call]
    if place != ticket.destination:
        leg = pages.legs[pages.written[0].legs]
        leg[0], leg[1], leg[2], leg[3] = ticket.number, call, place, now_s
        pages.written[0].legs += 1


@compiled
def note_arrival(pages: Pages, number: int, now_s: float) -> None:
    written = pages.written[0]
    pages.arrived_s[number] = now_s
    if number >= written.uncounted:
        pages.arrivals[written.arrivals] = number
        written.arrivals += 1
