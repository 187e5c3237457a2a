"""The one line of a network that a search changes."""

from dataclasses import dataclass
from typing import Any

from skipstop.scenario import Scenario

BEST = "best"


@dataclass(frozen=True)
class Subject:
    """The line of this `number` in the whole `scenario`."""

    scenario: Scenario
    number: int

    @classmethod
    def named(cls, scenario: Scenario, line: str | None) -> "Subject":
        return cls(scenario, scenario.line_named(line).number)

    @property
    def alone(self) -> Scenario:
        """With its own settings, and the demand that rides it."""
        return self.scenario.lines[self.number]

    @property
    def name(self) -> str:
        """Empty for a plain `[line]`."""
        return self.alone.line.name

    @property
    def has_others(self) -> bool:
        return len(self.scenario.lines) > 1

    def only_here(self, scheme: str) -> dict[str, Any]:
        """The table of a scheme that runs this one here, and all-stop on the other lines."""
        return {"kind": "by-line", "lines": {self.name: scheme}}

    def running(self, table: dict[str, Any]) -> Scenario:
        """The scenario whose scheme `best` has this pattern on the line."""
        return self.scenario.set(self.adding(BEST, table))

    def adding(self, name: str, table: dict[str, Any]) -> dict[str, Any]:
        """The changes that add a scheme of this name, with this pattern on the line."""
        if not self.has_others:
            return {f"schemes.{name}": table}
        own = f"{name}-on-{self.name}"
        return {f"schemes.{own}": table, f"schemes.{name}": self.only_here(own)}
