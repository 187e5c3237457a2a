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
        """`key` is a section's, or a line's own as in `lines.NAME.service.fleet`."""
        *line, section, name = key.split(".")
        settings = self.base.settings
        if line:
            settings = self.base.lines[list(settings.lines).index(line[1])].settings
        # The flow may have been given as a headway.
        name = "flow" if name == "wagons_per_hour" else name
        return self.changes.get(key, getattr(getattr(settings, section), name))

    def supply_keys(self) -> dict[str, str]:
        """By label: the key of the flow or the fleet. Each line has its own, which outranks all."""
        found = {}
        for part in self.base.lines:
            name, has_fleet = part.line.name, part.settings.service.fleet is not None
            what, unit = ("Fleet", "wagons") if has_fleet else ("Flow", "wagons/h")
            key = "service.fleet" if has_fleet else "service.wagons_per_hour"
            if not name:
                found[f"{what} ({unit})"] = key
            elif "." not in name:  # no dotted key can name such a line
                found[f"{name} ({unit})"] = f"lines.{name}.{key}"
        return found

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
