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
    """Put the papers' published figures beside simulated ones."""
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
    for name, each in found.items():
        terminal.say(each.title, "bold")
        terminal.show_table(
            ("Quantity", "Published", "Simulated", "", "Gap"),
            (
                (
                    row["quantity"],
                    f"{row['published']:,.5g}",
                    f"{row['simulated']:,.2f}",
                    row["unit"],
                    percent(row["gap_pct"]),
                )
                for row in papers.rows(name, each)
            ),
            left=(0, 3),
        )
        terminal.say(f"{each.note}\n")
