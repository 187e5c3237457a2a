"""What the user wrote, checked: settings, the line, the demand and the tables behind them."""

from skipstop.scenario.scenario import Scenario, examples, load

__all__ = ["Scenario", "examples", "load"]
