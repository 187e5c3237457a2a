"""What the user has chosen in the side bar, and the scenario that it amounts to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from skipstop.model import check_seed
from skipstop.readers.gtfs.routes import list_routes
from skipstop.readers.toml import toml_value
from skipstop.scenario import Scenario
from skipstop.viz.dashboard.uploads import uploaded_feed, uploaded_scenario


@dataclass(frozen=True, eq=False)
class Choices:
    """`changes` are dotted keys on top of `base`, as typed; they are checked only in `scenario`."""

    source: str
    base: Scenario
    schemes: tuple[str, str]
    seed: Any = 1
    changes: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, source: str, base: Scenario, seed: Any) -> "Choices":
        first, *others = base.settings.service.schemes
        second = others[-1] if others else first
        if not others and first != "htom" and base.settings.running.model == "physics":
            second = "htom"
        return cls(source, base, (first, second), seed)

    def changed(self, key: str, value: Any) -> "Choices":
        return replace(self, changes={**self.changes, key: value})

    def value(self, key: str) -> Any:
        # The flow may have been given as a headway.
        section, name = ("service.flow" if key == "service.wagons_per_hour" else key).split(".")
        return self.changes.get(key, getattr(getattr(self.base.settings, section), name))

    def scenario(self) -> Scenario:
        check_seed(self.seed)
        return self.base.set(self.changes)


@dataclass(frozen=True, eq=False)
class Uploads:
    """Files in the order of their upload, a route if one is a feed, and keys for reading them."""

    base: Scenario
    files: Mapping[str, bytes] = field(default_factory=dict)
    route: str | None = None
    keys: str = ""

    def routes(self) -> dict[str, str]:
        """The feed's route ids, by a title."""
        feed = uploaded_feed(self.files)
        return {f"{r.title} ({r.id})": r.id for r in (list_routes(feed) if feed else ()) if r.trips}

    def scenario(self) -> Scenario:
        pairs = (part.partition("=") for part in self.keys.split(";") if part.strip())
        changes = {key.strip(): toml_value(value.strip()) for key, _, value in pairs}
        return uploaded_scenario(self.files, self.base, self.route, changes)


def typed(text: str) -> Any:
    """A number where the text is one. Anything else is left for the scenario to refuse."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
