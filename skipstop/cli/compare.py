"""`compare`."""

from typing import TYPE_CHECKING, Annotated

import typer

from skipstop.cli import options
from skipstop.cli.options import (
    Changes,
    Cluster,
    Jobs,
    Json,
    Out,
    Replications,
    Schemes,
    Seed,
    Source,
)

if TYPE_CHECKING:
    from skipstop.experiments.compare.comparison import Comparison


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
    from skipstop.experiments.compare.comparison import run_comparison
    from skipstop.results.output import to_json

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
            capacity=True,
            totals=bool(folder),
            progress=progress,
        )
    if as_json:
        print(to_json(comparison.table))
    else:
        _show_comparison(comparison)
    terminal.warn(comparison.warnings)
    if folder:
        from skipstop.viz.reports.comparison import comparison_report

        report = comparison_report(comparison).html()
        folder.write(
            {"comparison.csv": comparison.table, "runs.csv": comparison.runs, "report.html": report}
        )
        terminal.point_to(folder.path / "report.html", aside=as_json)


def _show_comparison(comparison: "Comparison") -> None:
    from rich.text import Text

    from skipstop.cli import terminal
    from skipstop.experiments.change import change_of
    from skipstop.experiments.compare.verdict import headline, verdicts
    from skipstop.results.metrics import CAPACITY, HEADLINE, MEASURES
    from skipstop.results.overload import NOT_COMPARABLE
    from skipstop.schedules.fit import provenance

    scenario, (base, *others) = comparison.scenario, comparison.names

    def cells(name: str, metric: str) -> list[Text]:
        row, kind = comparison.row(name, metric), MEASURES[metric]
        mean = Text(kind.number(row["mean"]), "" if row["copes"] else "dim")
        if name == base:
            return [mean]
        change = change_of(row, comparison.row(base, metric))
        style = {1: "green", -1: "red", 0: "dim"}[change.direction * kind.better]
        return [mean, Text(f"{change.text} {change.margin}".strip(), style)]

    rows: list[list[str | Text]] = [
        [
            MEASURES[metric].title,
            *(cell for name in comparison.names for cell in cells(name, metric)),
        ]
        for metric in (*HEADLINE, CAPACITY)
    ]
    terminal.say(scenario.name, "bold")
    terminal.say(f"{comparison.basis}.")
    terminal.say(
        f"{comparison.replications} replications, each with the same {scenario.demand.total:,.0f} "
        f"passengers under every scheme; ± is a 95% interval."
    )
    terminal.say(provenance(scenario))
    terminal.say()
    for name, service in comparison.services.items():
        overload = comparison.overloads.get(name)
        caution = f"; {overload}, and is {NOT_COMPARABLE}" if overload else ""
        terminal.say(f"{name}: {service}{caution}")
    terminal.show_table(["", base, *(cell for name in others for cell in (name, "change"))], rows)
    terminal.say(headline(comparison), "bold")
    for name, sentences in verdicts(comparison).items():
        terminal.say(f"\n{name} against {base}")
        for sentence in sentences:
            terminal.say(f"  {sentence}")
