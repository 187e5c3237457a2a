"""`new`."""

from pathlib import Path
from typing import Annotated

import typer

from skipstop.errors import InputError, suggest


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write scenario.toml.")],
    example: Annotated[
        str, typer.Option("--from", metavar="EXAMPLE", help="The example to copy.")
    ] = "dobrev",
) -> None:
    """Write a commented scenario to edit."""
    from skipstop.results.output import create
    from skipstop.scenario.export import example_files
    from skipstop.scenario.scenario import examples

    if example not in examples():
        raise InputError(f"--from: there is no example '{example}'. {suggest(example, examples())}")
    create(folder, example_files(example))
    print(f"Edit {folder / 'scenario.toml'}, then run: skipstop compare {folder / 'scenario.toml'}")
