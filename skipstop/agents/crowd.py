"""Passengers in bulk: as tickets while nobody looks at them, and as agents when they must decide.

An agent is slow to make and to move. So until the model `lists_passengers`, a ticket is redeemed
for its agent only when something is asked of it. An agent who is not needed meanwhile is `spare`,
and stands for somebody else.
"""

from collections.abc import Mapping
from typing import Protocol

from mesa.model import Model

from skipstop.agents.adviser import Adviser
from skipstop.agents.concourse import Concourse
from skipstop.agents.logbook import Call, Logbook
from skipstop.agents.passenger import USUAL_CHOICE, Passenger, Place
from skipstop.agents.queues import Queues
from skipstop.agents.tickets import records
from skipstop.agents.tickets.office import Ticket
from skipstop.agents.tickets.records import ADMIT, ALIGHT, BOARD, QUEUE, WALK


class Carrier(Place, Protocol):
    """A vehicle."""

    row: int
    sub_platform: str


class Crowd:
    """Its passengers are of class `kind`."""

    def __init__(
        self,
        model: Model,
        kind: type[Passenger],
        concourse: Concourse[Passenger],
        adviser: Adviser,
        logbook: Logbook,
    ) -> None:
        self._model, self._kind, self._adviser = model, kind, adviser
        self._concourse, self._logbook, self._office = concourse, logbook, concourse.office
        self._need_agents = False
        if model.lists_passengers or adviser.quickest or kind.choose is not USUAL_CHOICE:
            self._give_all_agents()
        for platform in concourse:
            platform.queues.redeem = self._queuing

    def agent(self, number: int, destination: int) -> Passenger:
        if not self._model.spare:
            surroundings = self._model, self._concourse, self._adviser, self._logbook
            return self._kind(*surroundings, number, destination)
        person: Passenger = self._model.spare.pop()
        person.number, person.destination = number, destination
        person.left_behind, person._call = 0, None
        return person

    def admit_until(self, time_s: float) -> None:
        """Those who come from the street, and among them any who end a walk.

        A choice depends only on what events change, so this can wait until the next event.
        """
        office = self._office
        while answer := office.ask(ADMIT, time_s):
            self._serve_desk(answer)

    def board(
        self, queues: Queues[Passenger], vehicle: Carrier, call: Call, room: int, now_s: float
    ) -> int:
        """As many as `Queues.take` gives, and then the tickets. Returns how many got on."""
        office, course = self._office, call.trip.course
        queue, boarded = queues.at[vehicle.sub_platform], 0
        if queue.people or queues.groups:
            people = queues.take(vehicle.sub_platform, course.serves[call.index], room, now_s)
            self._seat(people, vehicle, call)
            boarded = len(people)
        if office.waiting[queue.number]:
            serves, room = office.serving[course.ahead[call.index]], room - boarded
            boarded += office.ask(
                BOARD, now_s, queue.number, serves, vehicle.row, call.number, room
            )
        if (uncounted := office.boarded_uncounted)[0]:
            call.boarded_uncounted += uncounted[0]
            uncounted[0] = 0
        return boarded

    def alight(self, row: int, leg_end: int, place: int, hall: int, now_s: float) -> int:
        """Those bound for `leg_end` get off, there or at another place. Returns how many."""
        while (answer := self._office.ask(ALIGHT, now_s, row, leg_end, place, hall)) < 0:
            self._serve_desk(answer)
        return answer

    def redeem(self, vehicles: Mapping[int, Carrier]) -> list[Passenger]:
        """All who walk or ride. From now on everybody has an agent."""
        self._give_all_agents()
        agents = self._office.agents
        for _, _, number, destination, _, _, _ in self._office.claim(records.WALKING):
            agents[number] = self._under_way(number, destination)
        for _, _, number, destination, leg_end, _, row in self._office.claim(records.RIDING):
            person = agents[number] = self._under_way(number, destination)
            person._place, person.leg_end, person.wants = vehicles[row], leg_end, leg_end
        return list(agents.values())

    def _give_all_agents(self) -> None:
        self._need_agents = True
        self._office.ignore_signs()

    def _serve_desk(self, answer: int) -> None:
        """Somebody has entered, alighted or ended a walk, and the kernel cannot go on for them."""
        now_s, _, number, destination, _, has_agent, node = self._office.on_desk()
        if has_agent:
            person = self._office.agents.pop(number)
            if answer == records.ALIGHTED:
                person.alight(node, now_s)
            else:
                person.reach(node, now_s, may_walk=False)
        elif self._need_agents or not self._direct(node, destination, now_s):
            is_new = answer == records.ENTERED
            person = (self.agent if is_new else self._under_way)(number, destination)
            person.wait_at(node, now_s, may_walk=answer != records.WALKED)

    def _direct(self, node: int, destination: int, now_s: float) -> bool:
        """Do for the ticket on the desk as `Passenger.wait_at` would, unless it needs an agent."""
        concourse = self._concourse
        step = concourse.steps[node][destination] or concourse.route(node, destination, now_s)
        if step.passage is not None:
            self._office.ask(WALK, now_s + step.passage.seconds, step.passage.hall)
        elif step.platform is not None and step.wants == step.leg_end:
            sub_platform, ready_s = step.platform.usual_choice(step.leg_end, step.wants, now_s)
            queue = step.platform.queues.at[sub_platform]
            self._office.ask(QUEUE, ready_s, queue.number, step.leg_end)
        else:
            return False
        return True

    def _seat(self, people: list[Passenger], vehicle: Carrier, call: Call) -> None:
        is_listed = self._model.lists_passengers
        for person in people:
            is_kept = is_listed or person.left_behind > 0
            self._office.seat(person, is_kept, vehicle.row, call.number)
            if is_kept:
                person._place, person._call = vehicle, call
            else:
                self._model.spare.append(person)

    def _queuing(self, ticket: Ticket, platform: Place) -> Passenger:
        queued_s, ready_s, number, destination, leg_end, _, _ = ticket
        person = self.agent(number, destination)
        person._place, person.leg_end, person.wants = platform, leg_end, leg_end
        person.queued_s, person.ready_s = queued_s, ready_s
        return person

    def _under_way(self, number: int, destination: int) -> Passenger:
        person = self.agent(number, destination)
        person._place, person._call = self._concourse, self._logbook.latest_boarding(number)
        person.leg_end = person.wants = destination
        person.queued_s = person.ready_s = person._call.arrived_s if person._call else 0.0
        return person
