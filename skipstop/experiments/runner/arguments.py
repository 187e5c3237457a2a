"""What every experiment checks before its first run."""

from collections.abc import Sequence

from skipstop.agents.cast import Cast
from skipstop.errors import InputError
from skipstop.readers import limits
from skipstop.results.metrics import COST
from skipstop.scenario import Scenario
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.plan import Plan
from skipstop.schedules.schemes import scheme_name


def chosen_schemes(
    scenario: Scenario, schemes: Sequence[str | Scheme] | None
) -> list[str | Scheme]:
    """The given schemes, or else the scenario's."""
    given = scenario.settings.service.schemes if schemes is None else schemes
    chosen: list[str | Scheme] = [given] if isinstance(given, str) else list(given)
    names = [scheme_name(scheme) for scheme in chosen]
    if not names or len(set(names)) < len(names):
        raise InputError(f"schemes: name at least one, and each only once, not {names}.")
    return chosen


def plans(scenario: Scenario, schemes: Sequence[str | Scheme] | None) -> list[Plan]:
    """Lay every scheme on the line, which refuses any that does not fit."""
    return [Plan(scenario, scheme) for scheme in chosen_schemes(scenario, schemes)]


def warnings_of(checked: Sequence[Plan], cast: Cast) -> list[str]:
    """What is known before any run."""
    said = (warning for plan in checked for warning in plan.warnings)
    unused = cast.unused(course for plan in checked for course in plan.courses)
    return list(dict.fromkeys([*checked[0].scenario.warnings, *said, *unused]))


def check_priced(scenario: Scenario, measures: Sequence[str]) -> None:
    if COST in measures and not scenario.settings.appraisal.is_priced:
        raise InputError(
            f"{scenario.source}: the operating cost needs a price. Set appraisal.per_wagon_km, "
            "per_wagon_hour, per_vehicle_hour or per_kwh."
        )


def check_count(name: str, count: int, most: int = limits.RUNS) -> None:
    if isinstance(count, bool) or not isinstance(count, int) or not 1 <= count <= most:
        raise InputError(f"{name}: must be a whole number from 1 to {most:,}, not {count!r}.")
