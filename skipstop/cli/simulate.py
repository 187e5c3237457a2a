"""`run`, `compare` and `capacity`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import skipstop
from skipstop.cli import options
from skipstop.cli.options import (
    Changes,
    Cluster,
    Jobs,
    Json,
    OneScheme,
    Out,
    Replications,
    Schemes,
    Seed,
    Source,
)
from skipstop.errors import InputError

if TYPE_CHECKING:
    from skipstop.experiments.comparison import Comparison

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


def compare(
    source: Source,
    schemes: Schemes = None,
    replications: Replications = 10,
    precision: Annotated[
        float | None,
        typer.Option(metavar="PCT", help="Add replications until the change is known to ± this."),
    ] = None,
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="What --precision is about.")
    ] = "mean_journey_s",
    out: Out = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    changes: Changes = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Put schemes side by side, against the first, with 95% intervals."""
    scenario = options.load(source, changes, schemes)
    folder = options.folder(out, ["comparison.csv", "runs.csv", "report.html"], scenario)

    from skipstop.cli import terminal
    from skipstop.experiments.comparison import run_comparison
    from skipstop.output import to_json

    with terminal.progress_bar("Comparing") as progress:
        comparison = run_comparison(
            scenario,
            options.names(schemes),
            replications,
            seed,
            precision=precision,
            metric=metric,
            jobs=jobs,
            cluster=cluster,
            capacity=bool(folder) or not as_json,
            breakdown=bool(folder),
            progress=progress,
        )
    if as_json:
        print(to_json(comparison.table))
    else:
        _show_comparison(comparison)
    terminal.warn(comparison.warnings)
    if folder:
        from skipstop.viz.comparison_report import comparison_report

        report = comparison_report(comparison).html()
        folder.write(
            {"comparison.csv": comparison.table, "runs.csv": comparison.runs, "report.html": report}
        )
        terminal.point_to(folder.path / "report.html", aside=as_json)


def _show_comparison(comparison: "Comparison") -> None:
    from rich.text import Text

    from skipstop.cli import terminal
    from skipstop.experiments.metrics import CAPACITY, HEADLINE, MEASURES, missing, percent
    from skipstop.experiments.verdict import direction_of, headline, verdicts

    def cells(name: str, metric: str) -> list[Any]:
        row, kind = comparison.row(name, metric), MEASURES[metric]
        if name == comparison.names[0]:
            return [kind.number(row["mean"])]
        half = (row["change_high"] - row["change_low"]) / 2
        change = "" if missing(row["change_pct"]) else percent(row["change_pct"])
        change += f" ±{half:.1f}" if half >= 0.05 else ""
        style = {1: "green", -1: "red", 0: "dim"}[direction_of(row) * kind.better]
        return [kind.number(row["mean"]), Text(change, style)]

    scenario, (base, *others) = comparison.scenario, comparison.names
    rows = [
        [
            MEASURES[metric].title,
            *(cell for name in comparison.names for cell in cells(name, metric)),
        ]
        for metric in HEADLINE
    ]
    most = {name: flow for name, (flow, _) in comparison.capacities.items()}
    beside = (
        cell
        for n in others
        for cell in (f"{most[n]:,.0f}", percent(100 * (most[n] / most[base] - 1)))
    )
    rows.append([MEASURES[CAPACITY].title, f"{most[base]:,.0f}", *beside])
    terminal.say(scenario.name, "bold")
    terminal.say(f"{comparison.basis}.")
    terminal.say(
        f"{comparison.replications} replications, each with the same {scenario.demand.total:,.0f} "
        f"passengers under every scheme; ± is a 95% interval."
    )
    terminal.say(scenario.settings.provenance)
    terminal.show_table(["", base, *(cell for name in others for cell in (name, "change"))], rows)
    terminal.say(headline(comparison), "bold")
    for name, sentences in verdicts(comparison).items():
        terminal.say(f"\n{name} against {base}")
        for sentence in sentences:
            terminal.say(f"  {sentence}")


def capacity(
    source: Source,
    schemes: Schemes = None,
    changes: Changes = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Measure the most that the tube carries, and name its bottleneck."""
    scenario = options.load(source, changes, schemes)

    from skipstop.cli import terminal
    from skipstop.experiments.capacity import capacity_row
    from skipstop.experiments.checks import services
    from skipstop.experiments.comparison import signalling
    from skipstop.experiments.metrics import percent
    from skipstop.output import to_json

    checked, rows = services(scenario, options.names(schemes)), []
    terminal.warn([*scenario.warnings, *(w for service in checked for w in service.warnings)])
    with terminal.progress_bar("Draining queues") as progress:
        for done, service in enumerate(checked):
            progress(done, len(checked))
            rows.append(capacity_row(service, seed))
    if as_json:
        print(to_json(rows))
        return
    terminal.say(scenario.name, "bold")
    terminal.say(f"The steady flow out of a standing queue, one way; {signalling(scenario)}.")
    terminal.show_table(
        ("Scheme", "Wagons/h", "Change", "Passengers/h", "Bottleneck"),
        (
            (
                row["scheme"],
                f"{row['wagons_per_hour']:,.0f}",
                percent(100 * (row["wagons_per_hour"] / rows[0]["wagons_per_hour"] - 1)),
                f"{row['passengers_per_hour']:,.0f}",
                row["bottleneck"],
            )
            for row in rows
        ),
        left=(0, 4),
    )
