"""The conventional train."""

from skipstop.agents.vehicle import Vehicle
from skipstop.schedules.course import Course


class Consist(Vehicle):
    """Wagons coupled into a train, which makes every call of its course, wanted or not.

    Subclass it, and replace `hold_s`, to change how trains are regulated.
    """

    @staticmethod
    def runs(course: Course) -> bool:
        """Whether the course is a train's. Any other is run by a `Wagon`."""
        return course.wagons > 1 and not course.on_request
