"""The two schemes that may call anywhere."""

from dataclasses import dataclass

from skipstop.schedules.pattern import Pattern, Way


@dataclass(frozen=True)
class AllStop:
    """Trains that call at every station, each of `wagons` or a whole consist."""

    name: str = "all-stop"
    wagons: int | None = None

    def patterns(self, way: Way) -> list[Pattern]:
        return [Pattern(range(len(way.stations)), self.wagons or way.consist_wagons)]


@dataclass(frozen=True)
class OnRequest:
    """Dobrev's LTOM: single wagons that call where somebody alights or waits."""

    name: str = "ltom"

    def patterns(self, way: Way) -> list[Pattern]:
        return [Pattern(range(len(way.stations)), on_request=True)]
