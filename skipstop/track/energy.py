"""From the work that the kernel has metered to electrical energy."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace

from skipstop.native.record import Record
from skipstop.scenario.track_settings import WagonSettings

KWH_J = 3.6e6


@dataclass(frozen=True)
class Energy:
    """`resistance_kwh` and `nose_drag_kwh` are the parts of traction that those forces took.

    `traction_loss_kwh` never reaches the wheel, and `brake_kwh` is the brakes' work there.
    """

    traction_kwh: float
    regenerated_kwh: float
    auxiliary_kwh: float
    resistance_kwh: float
    nose_drag_kwh: float
    wagon_km: float
    passenger_km: float
    traction_loss_kwh: float
    brake_kwh: float
    burnt_kwh: float = 0.0

    @property
    def net_kwh(self) -> float:
        return self.traction_kwh + self.auxiliary_kwh - self.regenerated_kwh

    @classmethod
    def total(cls, parts: Iterable["Energy"], burnt_j: float) -> "Energy":
        """The lines' own figures take all that their brakes offer to be reused."""
        whole = cls(*map(sum, zip(*map(astuple, parts), strict=True)))
        burnt_kwh = min(float(burnt_j) / KWH_J, whole.regenerated_kwh)
        return replace(
            whole, regenerated_kwh=whole.regenerated_kwh - burnt_kwh, burnt_kwh=burnt_kwh
        )

    @classmethod
    def of(cls, meter: Record, wagon: WagonSettings, standby_wagon_s: float) -> "Energy":
        drawn = KWH_J * wagon.traction_efficiency
        return cls(
            traction_kwh=float(meter["traction_j"]) / drawn,
            regenerated_kwh=float(meter["brake_j"]) * wagon.regen_efficiency / KWH_J,
            auxiliary_kwh=(float(meter["wagon_s"]) + standby_wagon_s) * wagon.auxiliary_kw / 3600,
            resistance_kwh=float(meter["resistance_j"]) / drawn,
            nose_drag_kwh=float(meter["drag_j"]) / drawn,
            wagon_km=float(meter["wagon_m"]) / 1000,
            passenger_km=float(meter["passenger_m"]) / 1000,
            traction_loss_kwh=float(meter["traction_j"]) / drawn * (1 - wagon.traction_efficiency),
            brake_kwh=float(meter["brake_j"]) / KWH_J,
        )
