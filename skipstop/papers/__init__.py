"""The papers' published figures beside what the engine gives. One module for each paper."""

from collections.abc import Sequence
from enum import StrEnum
from importlib import import_module
from typing import Any, NamedTuple

from skipstop.errors import InputError, suggest

PAPERS = ("dobrev", "bauer", "shanghai", "ballis", "molecki")


class Kind(StrEnum):
    """What it shows when a simulated figure meets the paper's."""

    PREDICTED = "predicted"
    FITTED = "fitted"
    CLOSED_FORM = "closed form"


MEANINGS = {
    Kind.PREDICTED: "it comes out of the simulation, and nothing was chosen to give it",
    Kind.FITTED: "an input was chosen to give it, so agreement proves nothing",
    Kind.CLOSED_FORM: "it follows from the inputs by formula, so agreement checks only the code",
}


class Figure(NamedTuple):
    """`published` is None where the paper gives no number."""

    quantity: str
    unit: str
    published: float | None
    simulated: float
    kind: Kind

    @property
    def gap_pct(self) -> float | None:
        return None if self.published is None else 100 * (self.simulated / self.published - 1)


class Reproduction(NamedTuple):
    """`note` says what cannot be matched, and why. `against` heads the column `published`."""

    title: str
    figures: Sequence[Figure]
    note: str
    against: str = "Published"


def chosen_papers(paper: str | None) -> Sequence[str]:
    if paper is not None and paper.lower() not in PAPERS:
        raise InputError(f"there is no paper '{paper}'. {suggest(paper, PAPERS)}")
    return PAPERS if paper is None else [paper.lower()]


def reproduce(paper: str, seed: int = 1) -> Reproduction:
    found: Reproduction = import_module(f"{__name__}.{paper}").reproduce(seed)
    return found


def rows(paper: str, reproduction: Reproduction) -> list[dict[str, Any]]:
    return [
        {"paper": paper, "quantity": figure.quantity, "unit": figure.unit}
        | {"published": figure.published, "simulated": figure.simulated}
        | {"gap_pct": figure.gap_pct, "note": reproduction.note, "kind": figure.kind.value}
        for figure in reproduction.figures
    ]
