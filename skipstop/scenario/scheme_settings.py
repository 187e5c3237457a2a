"""The keys of the `[schemes.NAME]` tables, one class for each `kind`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from skipstop.readers import limits
from skipstop.readers.clock import following
from skipstop.readers.toml import Clock, Name, Section, WrongKey
from skipstop.scenario.setting_types import Supplement

BUILT_IN_SCHEMES = ("all-stop", "ltom", "htom", "ab")

Flow = Annotated[float, Field(ge=0.1, le=100_000)]
Wagons = Annotated[int, Field(ge=1, le=50)]


class _Scheme(Section):
    supplement_pct: Supplement | None = None


class PlainSettings(_Scheme):
    kind: Literal["all-stop", "ltom"]
    wagons: Wagons | None = None

    @model_validator(mode="after")
    def _only_trains_have_a_length(self) -> Self:
        if self.kind == "ltom" and self.wagons is not None:
            raise WrongKey("wagons", 'LTOM runs single wagons. Remove it, or use kind "all-stop".')
        return self


class CycleSettings(_Scheme):
    kind: Literal["cycle"]
    hops: list[Annotated[int, Field(ge=1)]] = Field([1, 2, 3, 4], min_length=1)
    berths: list[int] | None = None
    order: Literal["descending", "ascending"] | list[int] = "descending"
    hubs: list[Name] = []

    @model_validator(mode="after")
    def _orders_are_complete(self) -> Self:
        period = sum(self.hops)
        if period > limits.STATIONS:
            raise WrongKey("hops", f"add up to more than {limits.STATIONS}. Use shorter hops.")
        if self.berths is not None and sorted(self.berths) != sorted(set(self.hops)):
            raise WrongKey("berths", f"must list each of {sorted(set(self.hops))} once.")
        if isinstance(self.order, list) and sorted(self.order) != list(range(period)):
            raise WrongKey("order", f"must list each class from 0 to {period - 1} once.")
        return self


class ABSettings(_Scheme):
    kind: Literal["ab"]
    shared: list[Name] | None = None
    shared_every: int | None = Field(None, ge=1, le=limits.STATIONS)
    a: list[Name] | None = None
    wagons: Wagons | None = None

    @model_validator(mode="after")
    def _one_way_of_sharing(self) -> Self:
        if self.shared is not None and self.shared_every is not None:
            raise WrongKey("shared_every", "give either this or shared, not both.")
        return self


class ExplicitSettings(_Scheme):
    kind: Literal["explicit"]
    patterns: list[Annotated[list[Name], Field(min_length=2)] | Literal["all"]] = Field(
        min_length=1
    )
    wagons: Wagons | None = None


class SwitchSettings(_Scheme):
    kind: Literal["switch"]
    quiet: Name = "ltom"
    busy: Name = "htom"
    peaks: list[Annotated[list[Clock], Field(min_length=2, max_length=2)]] | None = None
    above_passengers_per_hour: float | None = Field(None, ge=0)
    quiet_wagons_per_hour: Flow | None = None
    busy_wagons_per_hour: Flow | None = None

    @model_validator(mode="after")
    def _one_trigger(self) -> Self:
        if (self.peaks is None) == (self.above_passengers_per_hour is None):
            raise WrongKey("peaks", "give either this or above_passengers_per_hour.")
        if any(following(start, end) <= start for start, end in self.peaks or ()):
            raise WrongKey("peaks", 'each must end after it begins: [["07:00", "09:30"]].')
        return self


class TimetableSettings(_Scheme):
    kind: Literal["timetable"]
    file: str


class ByLineSettings(_Scheme):
    """A line that is not named runs all-stop."""

    kind: Literal["by-line"]
    lines: dict[str, Name]


SchemeSettings = Annotated[
    PlainSettings
    | CycleSettings
    | ABSettings
    | ExplicitSettings
    | SwitchSettings
    | TimetableSettings
    | ByLineSettings,
    Field(discriminator="kind"),
]
