"""A service as planners state it: how long the trains are, and how often they come."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain


@dataclass(frozen=True)
class Frequency:
    """For each length of vehicle: its wagons, and its shortest and longest headway in seconds."""

    headways: tuple[tuple[int, float, float], ...] = ()

    @classmethod
    def of(cls, headways: Iterable[tuple[int, float]]) -> "Frequency":
        """From pairs of wagons and a headway."""
        by_length: dict[int, list[float]] = {}
        for wagons, headway_s in headways:
            by_length.setdefault(wagons, []).append(headway_s)
        return cls(tuple((wagons, min(each), max(each)) for wagons, each in by_length.items()))

    @classmethod
    def spanning(cls, several: Iterable["Frequency"]) -> "Frequency":
        """The range of several runs' services, which differ at equal fleet."""
        rows = chain.from_iterable(each.headways for each in several)
        return cls.of((wagons, end_s) for wagons, *ends_s in rows for end_s in ends_s)

    def __str__(self) -> str:
        return ", and ".join(
            f"{'single wagons' if wagons == 1 else f'{wagons}-wagon trains'} every "
            + " to ".join(dict.fromkeys(map(duration, ends_s)))
            for wagons, *ends_s in self.headways
        )


def duration(time_s: float) -> str:
    """`3 min 20 s`, `2 min` or `22.5 s`."""
    if round(time_s, 1) < 60:
        return f"{round(time_s, 1):g} s"
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
