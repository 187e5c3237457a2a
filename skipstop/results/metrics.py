"""The figures of a summary, and how to speak of them."""

import math
from typing import NamedTuple

from skipstop.errors import InputError, suggest


class Metric(NamedTuple):
    """`better` is -1 where less is better, +1 where more is, and 0 where neither.

    Readers see it in `unit`, which is `per` of the unit that its name has.
    """

    label: str
    unit: str
    better: int
    decimals: int = 0
    per: int = 1

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def number(self, value: float | None) -> str:
        return "–" if missing(value) else f"{(value or 0) / self.per:,.{self.decimals}f}"

    def margin(self, half: float | None) -> str:
        """Half of an interval, such as `±0.3`; or nothing, if it is too small to show."""
        return f"±{self.number(half)}" if half and round(half / self.per, self.decimals) > 0 else ""

    def amount(self, value: float | None) -> str:
        return "–" if missing(value) else f"{self.number(value)} {self.unit}".strip()


POINTS = Metric("Change", "percentage points", 0, 1)
METRICS = {
    "passengers": Metric("Passengers", "", 0),
    "delivered": Metric("Delivered", "", 1),
    "mean_wait_s": Metric("Mean wait", "min", -1, 2, 60),
    "mean_ride_s": Metric("Mean ride", "min", -1, 2, 60),
    "mean_journey_s": Metric("Mean journey", "min", -1, 2, 60),
    "p95_wait_s": Metric("95th-percentile wait", "min", -1, 2, 60),
    "left_behind": Metric("Left behind", "people", -1),
    "traction_kwh": Metric("Traction", "kWh", -1),
    "regenerated_kwh": Metric("Regenerated", "kWh", 0),
    "net_kwh": Metric("Net energy", "kWh", -1),
    "wagon_km": Metric("Distance run", "wagon-km", 0),
    "wagons_per_hour": Metric("Flow", "wagons/h", 1),
    "fleet": Metric("Fleet", "wagons", -1),
    "auxiliary_kwh": Metric("Auxiliaries", "kWh", -1),
    "resistance_kwh": Metric("Running resistance", "kWh", 0),
    "nose_drag_kwh": Metric("Nose drag", "kWh", -1),
    "net_kwh_per_wagon_km": Metric("Energy a wagon-km", "kWh", -1, 2),
    "transfers": Metric("Changes of vehicle", "", -1),
    "mean_delay_s": Metric("Mean delay", "s", -1, 1),
    "tunnel_stops": Metric("Stops in the tunnel", "", -1),
    "headway_cv": Metric("Headway irregularity", "CV", -1, 2),
    "overtakes": Metric("Overtakes", "", 0),
    "passenger_km": Metric("Distance ridden", "passenger-km", 0),
    "traction_loss_kwh": Metric("Losses in traction", "kWh", -1),
    "brake_kwh": Metric("Braking work", "kWh", 0),
    "burnt_kwh": Metric("Regenerated but burnt", "kWh", -1),
    "peak_kw": Metric("Peak power", "kW", -1),
    "net_wh_per_passenger_km": Metric("Energy a passenger-km", "Wh", -1, 1),
    "mean_perceived_s": Metric("Perceived journey", "min", -1, 2, 60),
    "wagon_hours": Metric("Wagons in service", "wagon-hours", -1, 1),
    "vehicle_hours": Metric("Vehicles in service", "vehicle-hours", -1, 1),
    "operating_cost": Metric("Operating cost", "", -1),
}
COUNTS = {
    "passengers",
    "delivered",
    "left_behind",
    "fleet",
    "transfers",
    "tunnel_stops",
    "overtakes",
}
CAPACITY, COST = "capacity_wagons_per_hour", "operating_cost"
MEASURES = METRICS | {CAPACITY: Metric("Line capacity", "wagons/h", 1)}
HEADLINE = (
    *("mean_journey_s", "mean_perceived_s", "mean_wait_s", "mean_ride_s", "p95_wait_s"),
    *("left_behind", "net_kwh", "net_kwh_per_wagon_km", "net_wh_per_passenger_km", "peak_kw"),
    *("wagons_per_hour", "fleet", "operating_cost"),
)
_SHORT_NAMES = {
    "journey": "mean_journey_s",
    "time": "mean_journey_s",
    "perceived": "mean_perceived_s",
    "energy": "net_kwh",
    "cost": "operating_cost",
    "capacity": CAPACITY,
}


def find_measure(name: str, key: str) -> str:
    """The measure with this name or short name."""
    if name not in MEASURES and name not in _SHORT_NAMES:
        raise InputError(
            f"{key}: there is no '{name}'. {suggest(name, [*_SHORT_NAMES, *MEASURES])}"
        )
    return _SHORT_NAMES.get(name, name)


def metric_of(measure: str, currency: str) -> Metric:
    """The cost's unit is the scenario's to name."""
    return MEASURES[measure]._replace(unit=currency) if measure == COST else MEASURES[measure]


def metrics_of_run(is_priced: bool, currency: str) -> dict[str, Metric]:
    """A summary's figures in a reader's order, with the cost only where there are prices."""
    names = dict.fromkeys(("passengers", "delivered", *HEADLINE, *METRICS))
    return {name: metric_of(name, currency) for name in names if is_priced or name != COST}


def sign_of_better(measure: str) -> int:
    """Where neither way is better, less is taken to be."""
    return MEASURES[measure].better or -1


def missing(value: float | None) -> bool:
    return value is None or math.isnan(value)


def percent(value: float) -> str:
    return f"{round(value, 1) + 0:+.1f}%".replace("-", "−")


def percent_change(value: float, base: float) -> str:
    return percent(100 * (value / base - 1))
