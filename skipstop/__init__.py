"""An agent-based metro simulator. The names below are its public API: see docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from skipstop.agents.consist import Consist
    from skipstop.agents.decisions import Departure, Option, Request
    from skipstop.agents.passenger import Passenger
    from skipstop.agents.wagon import Wagon
    from skipstop.errors import InputError, RunError
    from skipstop.experiments.capacity import capacity
    from skipstop.experiments.compare.comparison import compare
    from skipstop.model import MetroModel, run
    from skipstop.results.result import Result
    from skipstop.scenario import Scenario, load
    from skipstop.schedules.dwell import Dwell, Exchange
    from skipstop.schedules.pattern import Pattern, Scheme, Way
    from skipstop.viz import charts
    from skipstop.viz.reports.sensitivity_folder import sensitivity
    from skipstop.viz.reports.sweep_folder import sweep

__version__ = "0.2.0"
__all__ = [
    "Consist",
    "Departure",
    "Dwell",
    "Exchange",
    "InputError",
    "MetroModel",
    "Option",
    "Passenger",
    "Pattern",
    "Request",
    "Result",
    "RunError",
    "Scenario",
    "Scheme",
    "Wagon",
    "Way",
    "capacity",
    "charts",
    "compare",
    "load",
    "run",
    "sensitivity",
    "sweep",
]

# Imported on first use, so that `skipstop --help` does not wait for Mesa and Numba.
_HOMES = {
    "agents.consist": ("Consist",),
    "agents.decisions": ("Departure", "Option", "Request"),
    "agents.passenger": ("Passenger",),
    "agents.wagon": ("Wagon",),
    "errors": ("InputError", "RunError"),
    "experiments.capacity": ("capacity",),
    "experiments.compare.comparison": ("compare",),
    "viz.reports.sensitivity_folder": ("sensitivity",),
    "viz.reports.sweep_folder": ("sweep",),
    "model": ("MetroModel", "run"),
    "results.result": ("Result",),
    "scenario": ("Scenario", "load"),
    "schedules.dwell": ("Dwell", "Exchange"),
    "schedules.pattern": ("Pattern", "Scheme", "Way"),
}


def __getattr__(name: str) -> Any:
    if name == "charts":
        return import_module("skipstop.viz.charts")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"skipstop.{home}"), name)
    raise AttributeError(f"module 'skipstop' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
