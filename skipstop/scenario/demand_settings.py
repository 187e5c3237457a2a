"""The keys of `[demand]`. See docs/scenario.md."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from skipstop.readers.options import FileOptions
from skipstop.readers.toml import Name, Seconds, Section, WrongKey
from skipstop.scenario.setting_types import Amount, Period, check_order


class Columns(Section):
    origin: Name | None = None
    destination: Name | None = None
    count: Name | None = None
    time: Name | None = None
    date: Name | None = None


class DemandPeriod(Period):
    passengers_per_hour: Amount


class DemandSettings(FileOptions):
    passengers_per_hour: Amount = 10_000
    period: list[DemandPeriod] = []
    decay_km: float | None = Field(None, ge=0.1)
    file: str | None = None
    columns: Columns = Field(default_factory=Columns)
    where: dict[str, Any] = {}
    date: Any = None
    rows: Literal["origin", "destination"] | None = None
    interval_min: float | None = Field(None, gt=0, le=1440)
    stations: dict[str, Name] | str = {}
    interchange: dict[str, list[Name]] = {}
    scale: Amount = 1
    warm_up: bool = True
    platform_choice: Literal["first-due", "random"] = "first-due"
    route_choice: Literal["fewest-changes", "quickest"] = "fewest-changes"
    change_s: Seconds = 120
    walk_speed_ms: float | None = Field(None, ge=0.1, le=100)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        check_order(self.period)
        synthetic = {"passengers_per_hour", "period", "decay_km"} & self.model_fields_set
        if self.file is not None and synthetic:
            raise WrongKey(min(synthetic), "is for synthetic demand. Remove it or demand.file.")
        return self

    @property
    def is_synthetic(self) -> bool:
        return self.file is None

    def labelled(self, notes: str) -> str:
        """The notes, and that the demand is made up wherever it is."""
        if not self.is_synthetic or "synthetic" in notes.lower():
            return notes
        return f"{notes.rstrip('.')}; synthetic demand." if notes else "Synthetic demand."
