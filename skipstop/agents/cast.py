"""The classes from which a run's agents are made."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from skipstop.agents.consist import Consist
from skipstop.agents.passenger import Passenger
from skipstop.agents.vehicle import Vehicle
from skipstop.agents.wagon import Wagon
from skipstop.errors import InputError
from skipstop.schedules.course import Course

Agents = Iterable[type[Any]] | type[Any] | None

_ROLES = (Passenger, Wagon, Consist)


@dataclass(frozen=True)
class Cast:
    passenger: type[Passenger] = Passenger
    wagon: type[Wagon] = Wagon
    consist: type[Consist] = Consist

    @classmethod
    def of(cls, agents: Agents) -> "Cast":
        """From the argument `agents`, in which each class replaces the one that it extends."""
        given = [] if agents is None else agents if isinstance(agents, Iterable) else [agents]
        chosen: dict[type[Any], type[Any]] = {}
        for each in [given] if isinstance(given, str) else given:
            roles = [role for role in _ROLES if isinstance(each, type) and issubclass(each, role)]
            if len(roles) != 1:
                raise InputError(
                    f"agents: {each!r} is not a subclass of one of skipstop.Passenger, Wagon and "
                    "Consist. Give a list of such classes, not of instances."
                )
            if (other := chosen.setdefault(roles[0], each)) is not each:
                raise InputError(
                    f"agents: {other.__name__} and {each.__name__} both replace "
                    f"{roles[0].__name__}. Give one class, which may act in both ways."
                )
        return cls(*(chosen.get(role, role) for role in _ROLES))

    @property
    def own(self) -> list[type[Any]]:
        """The classes that are the user's."""
        return [each for each in (self.passenger, self.wagon, self.consist) if each not in _ROLES]

    @property
    def holds(self) -> bool:
        """Whether some vehicles have a `hold_s` of their own."""
        return any(each.hold_s is not Vehicle.hold_s for each in (self.wagon, self.consist))

    def vehicle(self, course: Course) -> type[Vehicle]:
        return self.consist if Consist.runs(course) else self.wagon

    def unused(self, courses: Iterable[Course]) -> list[str]:
        """A warning for each of the user's classes that none of these courses has a use for."""
        used = {self.passenger, *map(self.vehicle, courses)}
        return [
            f"agents: {each.__name__} has no effect here. Single wagons and request stops use a "
            "Wagon, and other trains a Consist."
            for each in self.own
            if each not in used
        ]
