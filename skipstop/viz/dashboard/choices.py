"""What the user has chosen in the side bar, and the scenario that it amounts to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from skipstop.errors import InputError
from skipstop.model import check_seed
from skipstop.scenario import Scenario
from skipstop.scenario.files import Files
from skipstop.scenario.scenario import from_bytes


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
        section, name = key.split(".")
        return self.changes.get(key, getattr(getattr(self.base.settings, section), name))

    def scenario(self) -> Scenario:
        check_seed(self.seed)
        return self.base.set(self.changes)


def typed(text: str) -> Any:
    """A number where the text is one. Anything else is left for the scenario to refuse."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def uploaded_scenario(files: Mapping[str, bytes]) -> Scenario:
    """The scenario among the uploads. It can name no file but the others."""
    tomls = [name for name in files if name.lower().endswith(".toml")]
    if not tomls:
        raise InputError("Upload a scenario (.toml) together with the files that it names.")
    return from_bytes(files[tomls[-1]], tomls[-1], Files(None, files))
