"""The `skipstop` command: arguments in, text out. Heavy imports wait until a command needs them."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

import skipstop
from skipstop.cli import (
    calibrate,
    capacity,
    compare,
    import_gtfs,
    new,
    optimize,
    reproduce,
    run,
    sensitivity,
    streams,
    sweep,
    tram,
    turnbacks,
    view,
)
from skipstop.errors import InputError, RunError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(asked: bool) -> None:
    if asked:
        print(f"skipstop {skipstop.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Compare ways of running a metro's wagons. Start with: skipstop compare dobrev"""


for command in (
    compare.compare,
    sensitivity.sensitivity,
    run.run,
    capacity.capacity,
    sweep.sweep,
    optimize.optimize,
    view.view,
    new.new,
    import_gtfs.import_gtfs,
    calibrate.calibrate,
    reproduce.reproduce,
    turnbacks.turnbacks,
    tram.tram,
):
    app.command()(command)


def main() -> None:
    """Exits with 2 for bad input, 1 for a run that failed, and 130 after Ctrl-C."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no large matrices; threads cost start-up
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # looking for them takes 40 ms
    gc.set_threshold(100_000)  # imports and passengers make many objects and little garbage
    atexit.register(gc.freeze)  # nothing needs collecting on the way out
    try:
        with streams.guarded():
            app(prog_name="skipstop")
    except (InputError, RunError) as error:
        with suppress(InputError), streams.guarded():  # standard error may be what failed
            print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
