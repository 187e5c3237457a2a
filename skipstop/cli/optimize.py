"""`optimize`."""

from pathlib import Path
from typing import Annotated

import typer

from skipstop.cli import options
from skipstop.cli.options import Changes, Cluster, Jobs, Json, Seed, Source


def optimize(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the winner and the report here.")],
    objective: Annotated[
        str, typer.Option(metavar="METRIC", help="journey, energy, capacity or a metric.")
    ] = "mean_journey_s",
    budget: Annotated[int, typer.Option(metavar="RUNS", help="The most runs to simulate.")] = 100,
    line: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="On a network: the line to find a pattern for."),
    ] = None,
    jobs: Jobs = None,
    cluster: Cluster = None,
    changes: Changes = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Search for the best pattern on a line, and confirm it on fresh seeds."""
    scenario = options.load(source, changes)
    folder = options.folder(
        out, ["scenario.toml", "ranking.csv", "tried.csv", "report.html"], scenario
    )
    assert folder is not None

    from skipstop.cli import terminal
    from skipstop.experiments.search.optimize import optimize as search_patterns
    from skipstop.results.output import to_json
    from skipstop.scenario.export import to_toml
    from skipstop.viz.reports.search import ranking_grid, search_report

    with terminal.progress_bar("Searching") as progress:
        search = search_patterns(scenario, objective, budget, seed, jobs, cluster, progress, line)
    report = search_report(search, seed)
    folder.write(
        {
            "scenario.toml": to_toml(search.winning_scenario),
            "ranking.csv": search.ranking.drop(columns="settings"),
            "tried.csv": search.tried,
            "report.html": report.html(),
        }
    )
    if as_json:
        print(to_json(search.ranking))
    else:
        terminal.say(scenario.name, "bold")
        terminal.say(report.about)
        terminal.show_grid(ranking_grid(search))
        terminal.say(search.verdict, "bold")
        if search.winner is not None:
            terminal.say(f"{search.winner} is the scheme 'best' in {out / 'scenario.toml'}.")
    terminal.warn(search.warnings)
    if as_json and not search.improves:
        terminal.warn([search.verdict])
    terminal.point_to(out / "report.html", aside=as_json)
