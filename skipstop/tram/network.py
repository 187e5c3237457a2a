"""A tram network's file, checked. See docs/tram.md."""

import os
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from skipstop.errors import InputError, listed, suggest
from skipstop.readers.files import EXAMPLES, read_bytes
from skipstop.readers.toml import FORMAT, Format, Name, Section, WrongKey, check, parse_toml
from skipstop.tram.limiters import AnyLimiter, Duration, SingleTrack, Street, Stretch, Working

NETWORKS = EXAMPLES / "networks"
Chosen = bool | list[Name]


class TramSection(Working):
    name: Name = ""
    first: Name = Field(alias="from")
    last: Name = Field(alias="to")
    length_m: float = Field(gt=0, le=100_000)
    tracks: int = Field(2, ge=1, le=2)
    limiters: list[AnyLimiter] = Field([], max_length=1000)

    @property
    def title(self) -> str:
        return self.name or f"{self.first} to {self.last}"

    def all_limiters(self) -> list[AnyLimiter]:
        """With the single track that `tracks = 1` stands for."""
        if self.tracks == 2:
            return list(self.limiters)
        working = self.model_dump(include=set(Working.model_fields))
        return [
            *self.limiters,
            SingleTrack(kind="single-track", at_m=0, to_m=self.length_m, **working),
        ]

    @model_validator(mode="after")
    def _limiters_fit(self) -> Self:
        for number, limiter in enumerate(self.limiters, 1):
            if limiter.end_m > self.length_m:
                raise WrongKey(
                    f"limiters[{number}].{'to_m' if isinstance(limiter, Stretch) else 'at_m'}",
                    f"{limiter.end_m:g} m is beyond the end of '{self.title}', which is "
                    f"{self.length_m:g} m long. Move the limiter, or correct length_m.",
                )
        for kind in (Street, SingleTrack):
            spans = sorted(
                (each.at_m, each.end_m) for each in self.all_limiters() if isinstance(each, kind)
            )
            if any(later[0] < earlier[1] for earlier, later in pairwise(spans)):
                raise WrongKey(
                    "limiters", f"two stretches of one kind overlap in '{self.title}'. Part them."
                )
        return self


class Node(Section):
    name: Name
    x: float | None = None
    y: float | None = None


class TramRoute(Section):
    name: Name = ""
    via: list[Name] = Field(min_length=2)


class Variant(Section):
    name: Name
    stock: Literal["base", "modern"] | None = None
    second_track: Chosen = False
    priority: Chosen = False
    twin_stops: Chosen = False


class Network(Section):
    format: Format = FORMAT
    name: Name = "Tram network"
    notes: str = ""
    stock: Literal["base", "modern"] = "base"
    tram_length_m: float = Field(30, ge=5, le=100)
    arrivals: Literal["uniform", "even"] = "uniform"
    single_track_wait_s: Duration = 30
    section: list[TramSection] = Field(min_length=1, max_length=5000)
    node: list[Node] = []
    route: list[TramRoute] = []
    variant: list[Variant] = []

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(end for each in self.section for end in (each.first, each.last)))

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        titles, nodes = [each.title for each in self.section], self.nodes
        for key, names in (
            ("section", titles),
            ("variant", ["base", *(v.name for v in self.variant)]),
        ):
            for twice in (name for name, count in Counter(names).items() if count > 1):
                raise WrongKey(key, f"two are called '{twice}'. Give each a name of its own.")
        declared = [node.name for node in self.node] or nodes
        for number, each in enumerate(self.section, 1):
            _known(f"section[{number}].from", [each.first], declared, "node")
            _known(f"section[{number}].to", [each.last], declared, "node")
        for number, route in enumerate(self.route, 1):
            _known(f"route[{number}].via", route.via, nodes, "node")
        for number, variant in enumerate(self.variant, 1):
            for key in ("second_track", "priority", "twin_stops"):
                if isinstance(chosen := getattr(variant, key), list):
                    _known(f"variant[{number}].{key}", chosen, titles, "section")
        return self

    def with_variant(self, variant: Variant) -> "Network":
        def improved(section: TramSection) -> TramSection:
            def chosen(which: Chosen) -> bool:
                return which if isinstance(which, bool) else section.title in which

            changes: dict[str, dict[str, Any]] = {
                "lights": {"priority": True} if chosen(variant.priority) else {},
                "stop": {"berths": 2} if chosen(variant.twin_stops) else {},
            }
            doubled = chosen(variant.second_track)
            limiters = [
                limiter.model_copy(update=changes.get(limiter.kind))
                for limiter in section.limiters
                if not (doubled and isinstance(limiter, SingleTrack))
            ]
            return section.model_copy(
                update={"limiters": limiters, "tracks": 2 if doubled else section.tracks}
            )

        sections = [improved(section) for section in self.section]
        return self.model_copy(update={"section": sections, "stock": variant.stock or self.stock})


def _known(key: str, names: list[str], known: list[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise WrongKey(key, f"unknown {kind} '{name}'. {suggest(name, known)}")


def locate_network(source: str) -> Path:
    """A TOML file, or an example by its name."""
    examples = sorted(path.stem for path in NETWORKS.glob("*.toml"))
    if not os.path.isfile(source) and source not in examples:
        raise InputError(
            f"{source}: no such file or example. Give a TOML file, or {listed(examples)}."
        )
    return Path(source) if os.path.isfile(source) else NETWORKS / f"{source}.toml"


def load_network(source: str, warnings: list[str]) -> Network:
    data = read_bytes(locate_network(source), "network")
    return check(Network, parse_toml(data, source, warnings), source)
