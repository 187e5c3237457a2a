"""The papers' published figures beside what the engine gives. One module for each paper."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, NamedTuple

from skipstop.errors import InputError, suggest

PAPERS = ("dobrev", "bauer", "shanghai", "ballis", "molecki")


class Figure(NamedTuple):
    quantity: str
    unit: str
    published: float
    simulated: float


class Reproduction(NamedTuple):
    """`note` says what cannot be matched, and why."""

    title: str
    figures: Sequence[Figure]
    note: str


def chosen_papers(paper: str | None) -> Sequence[str]:
    if paper is not None and paper.lower() not in PAPERS:
        raise InputError(f"there is no paper '{paper}'. {suggest(paper, PAPERS)}")
    return PAPERS if paper is None else [paper.lower()]


def reproduce(paper: str, seed: int = 1) -> Reproduction:
    found: Reproduction = import_module(f"{__name__}.{paper}").reproduce(seed)
    return found


def rows(paper: str, reproduction: Reproduction) -> list[dict[str, Any]]:
    return [
        {"paper": paper, **figure._asdict()}
        | {"gap_pct": 100 * (figure.simulated / figure.published - 1), "note": reproduction.note}
        for figure in reproduction.figures
    ]
