"""A service as planners state it: how long the trains are, and how often they come."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Frequency:
    """For each length of vehicle: its wagons, and its shortest and longest headway in seconds.

    On a network, `lines` names the line of each.
    """

    headways: tuple[tuple[int, float, float], ...] = ()
    lines: tuple[str, ...] = ()

    @classmethod
    def by_line(cls, several: Mapping[str, "Frequency"]) -> "Frequency":
        headways = tuple(row for each in several.values() for row in each.headways)
        lines = tuple(name for name, each in several.items() for _ in each.headways)
        return cls(headways, lines if any(lines) else ())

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
        ends: dict[str, list[tuple[int, float]]] = {}
        for each in several:
            for line, (wagons, *ends_s) in each._rows():
                ends.setdefault(line, []).extend((wagons, end_s) for end_s in ends_s)
        return cls.by_line({line: cls.of(own) for line, own in ends.items()})

    def briefly(self) -> str:
        """On a network, the range over its lines."""
        whole = Frequency.of(
            (wagons, end_s) for wagons, *ends_s in self.headways for end_s in ends_s
        )
        differ = self.lines and set(self.headways) != set(whole.headways)
        return f"{whole}, depending on the line" if differ else str(whole)

    def __str__(self) -> str:
        said: dict[str, list[str]] = {}
        for line, (wagons, *ends_s) in self._rows():
            vehicles = "single wagons" if wagons == 1 else f"{wagons}-wagon trains"
            every = " to ".join(dict.fromkeys(map(duration, ends_s)))
            said.setdefault(line, []).append(f"{vehicles} every {every}")
        lines: dict[str, list[str]] = {}
        for line, parts in said.items():
            lines.setdefault(", and ".join(parts), []).append(line)
        return "; ".join(
            f"{', '.join(names)}: {text}" if any(names) else text for text, names in lines.items()
        )

    def _rows(self) -> Iterable[tuple[str, tuple[int, float, float]]]:
        return zip(self.lines or [""] * len(self.headways), self.headways, strict=True)


def duration(time_s: float) -> str:
    """`3 min 20 s`, `2 min` or `22.5 s`."""
    if round(time_s, 1) < 60:
        return f"{round(time_s, 1):g} s"
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
