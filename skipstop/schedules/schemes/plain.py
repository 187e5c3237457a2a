"""The two schemes that may call anywhere."""

from dataclasses import dataclass

from skipstop.schedules.pattern import Pattern, Way


@dataclass(frozen=True)
class AllStop:
    """Consists that call at every station."""

    name: str = "all-stop"

    def patterns(self, way: Way) -> list[Pattern]:
        return [Pattern(range(len(way.stations)), way.consist_wagons)]


@dataclass(frozen=True)
class OnRequest:
    """Dobrev's LTOM: single wagons that call where somebody alights or waits."""

    name: str = "ltom"

    def patterns(self, way: Way) -> list[Pattern]:
        return [Pattern(range(len(way.stations)), on_request=True)]
