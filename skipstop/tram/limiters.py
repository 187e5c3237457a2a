"""The things that limit a tram line, as a network's file describes them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from skipstop.readers.toml import Name, Section, WrongKey

# The paper names its three kinds of occupancy control but gives no times. These are assumptions.
CONTROL_S = {"timetable": 0.0, "automatic": 3.0, "manual": 25.0}

Duration = Annotated[float, Field(gt=0, le=3600)]
Metres = Annotated[float, Field(ge=0, le=100_000)]


class Limiter(Section):
    at_m: Metres
    name: Name = ""

    @property
    def end_m(self) -> float:
        return self.at_m


class Stop(Limiter):
    kind: Literal["stop"]
    passengers: float = Field(10, ge=0, le=10_000)
    berths: int = Field(1, ge=1, le=2)


class Lights(Limiter):
    kind: Literal["lights"]
    cycle_s: float = Field(ge=1, le=3600)
    green_s: Duration
    priority: bool = False

    @model_validator(mode="after")
    def _green_fits(self) -> Self:
        if self.green_s > self.cycle_s:
            raise WrongKey(
                "green_s",
                f"{self.green_s:g} s is longer than the cycle of {self.cycle_s:g} s. Shorten it.",
            )
        return self


class Crossing(Limiter):
    kind: Literal["crossing"]
    trains_per_hour: float = Field(2, ge=0.01, le=60)
    train_t: float = Field(1600, gt=0, le=50_000)
    speed_kmh: float = Field(40, ge=1, le=300)

    @property
    def passing_s(self) -> float:
        """Eq. 4: a freight wagon of 80 t is 14.1 m long."""
        return self.train_t / 80 * 14.1 / (self.speed_kmh / 3.6)

    @model_validator(mode="after")
    def _opens(self) -> Self:
        if self.trains_per_hour * (150 + self.passing_s) >= 3600:
            raise WrongKey("trains_per_hour", "keeps the crossing closed all the time. Lower it.")
        return self


class Movement(Section):
    name: Name = ""
    share: float = Field(1, gt=0, le=1e6)
    length_m: Metres = 30
    seconds: Duration | None = None
    other: bool = False


class Junction(Limiter):
    kind: Literal["junction"]
    movements: list[Movement] = Field(default_factory=lambda: [Movement()], min_length=1)

    @model_validator(mode="after")
    def _has_an_own_movement(self) -> Self:
        if all(movement.other for movement in self.movements):
            raise WrongKey("movements", "are all 'other'. At least one must be this section's.")
        return self


class Stretch(Limiter):
    to_m: Metres

    @property
    def end_m(self) -> float:
        return self.to_m

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.to_m <= self.at_m:
            raise WrongKey("to_m", "must be beyond at_m.")
        return self


class Street(Stretch):
    kind: Literal["street"]
    times_s: list[Duration] = Field(min_length=1)


class Working(Section):
    """How a single track is worked."""

    reserve_s: float = Field(30, ge=0, le=3600)
    control: Literal["timetable", "automatic", "manual"] = "timetable"
    control_s: float | None = Field(None, ge=0, le=3600)
    packet: int = Field(1, ge=1, le=10)


class SingleTrack(Stretch, Working):
    kind: Literal["single-track"]

    @property
    def controlling_s(self) -> float:
        return CONTROL_S[self.control] if self.control_s is None else self.control_s


AnyLimiter = Annotated[
    Stop | Lights | Crossing | Junction | Street | SingleTrack, Field(discriminator="kind")
]
