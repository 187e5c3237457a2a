"""`run`."""

from typing import Annotated

import typer

import skipstop
from skipstop.cli import options
from skipstop.cli.options import (
    Changes,
    Json,
    OneScheme,
    Out,
    Seed,
    Source,
)
from skipstop.errors import InputError

_PROGRESS_STEP_S = 600


def run(
    source: Source,
    scheme: OneScheme = None,
    out: Out = None,
    trajectories: Annotated[
        bool, typer.Option("--trajectories", help="Also write every second's positions.")
    ] = False,
    report: Annotated[
        bool, typer.Option("--report", help="Also write the operator's tables and report.html.")
    ] = False,
    trip: Annotated[
        int | None, typer.Option(metavar="N", help="The report's speed diagram shows this trip.")
    ] = None,
    changes: Changes = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Simulate one scheme once."""
    scenario, report = options.load(source, changes, scheme), report or trip is not None
    if (trajectories or report) and out is None:
        raise InputError("--trajectories, --report and --trip write files, so they need --out DIR.")
    tables = ["passengers", "stops", *(["trajectories"] if trajectories else [])]
    folder = options.folder(out, ["summary.json", *(f"{name}.csv" for name in tables)], scenario)

    from skipstop.cli import terminal
    from skipstop.experiments.comparison import signalling
    from skipstop.experiments.metrics import METRICS
    from skipstop.model import MetroModel
    from skipstop.output import to_json

    start, end = scenario.settings.start, scenario.settings.end
    with terminal.progress_bar("Simulating") as progress:
        model = MetroModel(scenario, scheme, seed, trajectories=trajectories)
        while model.running:
            model.advance_to(model.clock_s + _PROGRESS_STEP_S)
            progress(min(int(model.clock_s), end - 1) - start, end - start)
    result = model.result()
    terminal.warn(result.warnings)
    if folder:
        about = {"seed": seed, "version": skipstop.__version__, "warnings": result.warnings}
        summary = to_json(result.summary | about | {"scenario": scenario.to_dict()})
        files = {f"{name}.csv": getattr(result, name) for name in tables} | {
            "summary.json": summary
        }
        if report:
            from skipstop.experiments.operations import operating_tables
            from skipstop.viz.run_report import run_report

            operating = operating_tables(result)
            files |= {f"{name}.csv": table for name, table in operating.items()}
            files["report.html"] = run_report(result, operating, trip).html()
        folder.write(files)
        if report:
            terminal.point_to(folder.path / "report.html", aside=True)
    if as_json:
        print(to_json(result.summary))
        return
    terminal.say(f"{scenario.name}: {result.scheme}, seed {seed}", "bold")
    terminal.say(f"{signalling(scenario)}. {scenario.settings.provenance}")
    rows = ((m.label, m.number(result.summary[name]), m.unit) for name, m in METRICS.items())
    terminal.show_table(("", result.scheme, ""), rows, left=(0, 2))
