"""`reproduce`."""

from typing import Annotated

import typer

from skipstop.cli.options import Json, Seed


def reproduce(
    paper: Annotated[
        str | None,
        typer.Argument(
            metavar="[PAPER]", help="dobrev, bauer, shanghai, ballis or molecki. Default: all."
        ),
    ] = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Put the papers' figures beside simulated ones, and say which are predictions."""
    from skipstop import papers

    chosen, found = papers.chosen_papers(paper), {}

    from skipstop.cli import terminal
    from skipstop.results.metrics import percent
    from skipstop.results.output import to_json

    with terminal.progress_bar("Reproducing") as progress:
        for done, name in enumerate(chosen):
            progress(done, len(chosen))
            found[name] = papers.reproduce(name, seed)
    if as_json:
        print(to_json([row for name, each in found.items() for row in papers.rows(name, each)]))
        return
    for each in found.values():
        terminal.say(each.title, "bold")
        terminal.show_table(
            ("Quantity", each.against, "Simulated", "", "Gap", "Kind"),
            (
                (
                    figure.quantity,
                    "–" if figure.published is None else f"{figure.published:,.5g}",
                    f"{figure.simulated:,.2f}".replace("-", "−"),
                    figure.unit,
                    "–" if figure.gap_pct is None else percent(figure.gap_pct),
                    figure.kind,
                )
                for figure in each.figures
            ),
            left=(0, 3, 5),
        )
        terminal.say(f"{each.note}\n")
    for kind, meaning in papers.MEANINGS.items():
        terminal.say(f"{kind.capitalize()}: {meaning}.")
