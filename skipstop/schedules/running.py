"""Bauer's running times, driven as the physical profile rescaled in time."""

import math

import numpy as np

from skipstop.errors import InputError
from skipstop.scenario import Scenario

FITTED_KM = (0.577, 1.534)
# Table I: top speed in km/h, η0 and η1. The regression itself was measured at 60 km/h.
_FACTORS = ((60, 70, 80, 90), (1.0, 0.756, 0.593, 0.477), (0.0, 79.9, 143.4, 197.9))


def bauer_mean_s(length_m: float, top_kmh: float) -> float:
    """Bauer, eq. 6 and 7. In eq. 7 the length is in metres, though the paper says km."""
    eta0, eta1 = (float(np.interp(top_kmh, _FACTORS[0], row)) for row in _FACTORS[1:])
    return math.sqrt(363 + 4564 * (length_m / 1000) ** 2) * math.sqrt(eta0 + eta1 / length_m)


def bauer_spread_s(length_m: float) -> float:
    """Bauer, eq. 10, held at the ends of the range that it was fitted on."""
    km = min(max(length_m / 1000, FITTED_KM[0]), FITTED_KM[1])
    return math.exp(0.310 + 0.712 * km**2)


def check_bauer(scenario: Scenario, warnings: list[str]) -> None:
    """Refuse speeds that Table I does not span, and warn where the regression is stretched."""
    top_kmh = scenario.settings.wagon.max_speed_kmh
    if not _FACTORS[0][0] <= top_kmh <= _FACTORS[0][-1]:
        raise InputError(
            f"wagon.max_speed_kmh: Bauer's running times cover 60 to 90 km/h, not {top_kmh:g}. "
            'Change the speed, or set running.model = "physics".'
        )
    if top_kmh not in _FACTORS[0]:
        warnings.append(f"Bauer gives no factor for {top_kmh:g} km/h; his Table I is interpolated.")
    km = np.diff(scenario.line.position_m) / 1000
    if outside := int(((km < FITTED_KM[0]) | (km > FITTED_KM[1])).sum()):
        warnings.append(
            f"{outside} of {len(km)} sections are outside the 0.58 to 1.53 km that Bauer measured. "
            "Their mean running time is extrapolated, and its spread is held at the range's end."
        )
