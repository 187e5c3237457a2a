"""`calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from skipstop.cli import options
from skipstop.cli.options import Changes, Json, Seed, Source


def calibrate(
    source: Source,
    observed: Annotated[
        Path,
        typer.Argument(
            metavar="OBSERVED", help="A table: date, trip, station, arrival, departure."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the fitted scenario here.")],
    check: Annotated[
        list[str] | None,
        typer.Option(metavar="DATE", help="Keep this day out of the fit, and test on it."),
    ] = None,
    date: Annotated[
        list[str] | None,
        typer.Option("--date", metavar="DATE", help="Fit this day. Default: all other weekdays."),
    ] = None,
    occupancy: Annotated[
        bool, typer.Option("--occupancy", help="The times are track occupancy, not doors.")
    ] = False,
    changes: Changes = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Fit a scenario to observed trains, and test it on days kept out of the fit."""
    scenario = options.load(source, changes)

    import tomli_w

    from skipstop.calibration.observed.calibration import calibrate as fit
    from skipstop.calibration.observed.parameters import profile_name
    from skipstop.cli import terminal
    from skipstop.results.output import to_json
    from skipstop.viz.reports.calibration import calibration_report

    profiles = (profile_name(scenario, line) for line in range(len(scenario.lines)))
    folder = options.folder(out, ["scenario.toml", "report.html", *profiles], scenario)
    assert folder is not None
    with terminal.progress_bar("Fitting") as progress:
        found = fit(scenario, observed, date or (), check or (), occupancy, seed, progress)
    report = calibration_report(found)
    files = {"scenario.toml": tomli_w.dumps(found.fitted.written), "report.html": report.html()}
    folder.write(files | {name: data.decode() for name, data in found.fitted.files.items()})
    if as_json:
        print(to_json(found.rows))
    else:
        terminal.say(scenario.name, "bold")
        terminal.say(report.about)
        for section in report.sections[:2]:
            if section.table:
                terminal.show_grid(section.table)
        terminal.say(report.headline, "bold")
    terminal.warn(found.notes)
    terminal.point_to(out / "report.html", aside=as_json)
    if not as_json:
        terminal.say(f"Next: skipstop compare {out / 'scenario.toml'} --out {out / 'results'}")
