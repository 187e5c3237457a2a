"""From the work that the kernel has metered to electrical energy."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass

from skipstop.scenario.settings import WagonSettings
from skipstop.track.records import Record

_KWH_J = 3.6e6


@dataclass(frozen=True)
class Energy:
    """`resistance_kwh` and `nose_drag_kwh` are the parts of traction that those forces took."""

    traction_kwh: float
    regenerated_kwh: float
    auxiliary_kwh: float
    resistance_kwh: float
    nose_drag_kwh: float
    wagon_km: float

    @property
    def net_kwh(self) -> float:
        return self.traction_kwh + self.auxiliary_kwh - self.regenerated_kwh

    @classmethod
    def total(cls, parts: Iterable["Energy"]) -> "Energy":
        return cls(*map(sum, zip(*map(astuple, parts), strict=True)))

    @classmethod
    def of(cls, meter: Record, wagon: WagonSettings, standby_wagon_s: float) -> "Energy":
        drawn = _KWH_J * wagon.traction_efficiency
        return cls(
            traction_kwh=float(meter["traction_j"]) / drawn,
            regenerated_kwh=float(meter["brake_j"]) * wagon.regen_efficiency / _KWH_J,
            auxiliary_kwh=(float(meter["wagon_s"]) + standby_wagon_s) * wagon.auxiliary_kw / 3600,
            resistance_kwh=float(meter["resistance_j"]) / drawn,
            nose_drag_kwh=float(meter["drag_j"]) / drawn,
            wagon_km=float(meter["wagon_m"]) / 1000,
        )
