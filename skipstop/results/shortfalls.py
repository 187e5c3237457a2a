"""What a run failed to do, as facts. Their words are made last, and nothing reads them back."""

from dataclasses import dataclass
from enum import StrEnum

from skipstop.scenario.labels import scheme_label


class Kind(StrEnum):
    """The comment beside each says what a shortfall's `amount` and `whole` count."""

    FLOW = "flow"  # wagons an hour that got through, of those planned
    STRANDED = "stranded"  # passengers who never arrived, of all
    QUEUE = "queue"  # seconds that a platform's growing queue came to cost
    OVERFULL = "overfull"  # passengers left behind, of all: too many
    CROWDED = "crowded"  # the same, but few enough for the scheme to cope
    UNUSED = "unused"  # wagons that were never needed, of the fleet
    REMOVED = "removed"  # passengers whom the user's code took out of the run, of all

    @property
    def overload(self) -> bool:
        """Whether a scheme with this shortfall does not cope."""
        return self not in (Kind.CROWDED, Kind.UNUSED, Kind.REMOVED)


_FAILURES = {
    Kind.FLOW: "cannot carry the requested flow",
    Kind.STRANDED: "cannot carry the demand",
    Kind.QUEUE: "cannot carry the demand as it comes",
    Kind.OVERFULL: "cannot carry the demand as it comes",
    Kind.CROWDED: "leaves some people behind",
    Kind.UNUSED: "does not use its whole fleet",
    Kind.REMOVED: "had passengers removed",
}


@dataclass(frozen=True)
class Shortfall:
    """`place` is a station with its direction, or empty. `published` marks a timetable file."""

    kind: Kind
    scheme: str
    place: str
    amount: float
    whole: float = 0
    published: bool = False

    @property
    def failure(self) -> str:
        """What went wrong, without the figures of this one run."""
        return f"{scheme_label(self.scheme)} {_FAILURES[self.kind]}"

    def __str__(self) -> str:
        return f"{self.failure}: {self._details()}"

    def _details(self) -> str:
        amount, whole, place = f"{self.amount:,.0f}", f"{self.whole:,.0f}", self.place
        match self.kind:
            case Kind.FLOW:
                return (
                    f"vehicles queue at {place}, and about {amount} wagons an hour get through, of "
                    f"{whole} planned. Its figures are not comparable."
                )
            case Kind.STRANDED:
                when = "after its last trip" if self.published else "within service.clear_within_h"
                return (
                    f"{amount} of {whole} passengers had not arrived {when}, most of them from "
                    f"{place}, so no mean time is given."
                )
            case Kind.QUEUE:
                return (
                    f"the queue at {place} keeps growing, until it costs each person {amount} s. "
                    "Its figures are not comparable."
                )
            case Kind.UNUSED:
                return f"{amount} of the {whole} wagons stay unused in its best even service."
            case Kind.REMOVED:
                return f"{amount} of {whole} did not finish their journey, and are in no mean."
        ending = "Their extra wait is in its figures"
        return (
            f"full vehicles left {amount} people behind ({self.amount / self.whole:.0%}), most "
            f"of them from {place}. {ending}{', which are not comparable' * self.kind.overload}."
        )
