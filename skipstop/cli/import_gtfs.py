"""`import-gtfs`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from skipstop.cli.options import Json, Out
from skipstop.errors import InputError


def import_gtfs(
    source: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS zip or folder.")],
    route: Annotated[
        str | None, typer.Option(metavar="R", help="An id or a name. Without it, list them.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """List a GTFS feed's routes, or turn one into a scenario."""
    from skipstop.calibration.draft import draft_scenario
    from skipstop.cli import terminal
    from skipstop.readers.files import Files
    from skipstop.readers.gtfs.feed import Feed
    from skipstop.readers.gtfs.routes import list_routes
    from skipstop.results.metrics import percent_change
    from skipstop.results.output import create, to_json
    from skipstop.scenario.scenario import from_bytes

    if route is not None and out is None:
        raise InputError("--route writes a scenario, so it needs --out DIR.")
    feed = Feed.open(source)
    if route is None or out is None:
        routes = list_routes(feed)
        if as_json:
            print(to_json([asdict(each) for each in routes]))
        else:
            rows = ((r.id, r.short_name, r.long_name, r.mode, f"{r.trips:,}") for r in routes)
            terminal.show_table(("Id", "Name", "", "Mode", "Trips"), rows, left=range(4))
            terminal.say("Choose one with --route ID --out DIR.")
        terminal.warn(feed.warnings)
        return

    from skipstop.schedules.service import Service

    draft = draft_scenario(feed, route)
    scenario = from_bytes(draft.files["scenario.toml"], feed.name, Files(None, draft.files))
    service = Service(scenario, "all-stop")
    simulated_s, scheduled_s = service.planner.trip_s(service.courses[0]), draft.scheduled_s
    create(out, draft.files)
    terminal.warn(feed.warnings)
    length_m = scenario.line.position_m[-1]
    if as_json:
        sizes = {"route": draft.route, "stations": len(scenario.line), "length_m": length_m}
        print(
            to_json(
                sizes
                | {"scheduled_s": scheduled_s, "simulated_s": simulated_s, "notes": draft.notes}
            )
        )
        return
    terminal.say(f"{draft.route}: {len(scenario.line)} stations, {length_m:,.0f} m", "bold")
    terminal.say("\n".join(draft.notes))
    fit = "; the feed has no time to set beside it."
    if scheduled_s:
        gap = percent_change(simulated_s, scheduled_s)
        fit = f" and scheduled at {scheduled_s / 60:.1f} min ({gap})."
        calls = len(scenario.line) - 2
        closing_s = scenario.settings.dwell.seconds + (scheduled_s - simulated_s) / max(calls, 1)
        if calls and closing_s > 0 and abs(simulated_s / scheduled_s - 1) > 0.02:
            fit += f" Your own top speed, or a dwell of {closing_s:.0f} s, would close the gap."
    terminal.say(f"From end to end, all-stop is simulated at {simulated_s / 60:.1f} min{fit}")
    terminal.say(f"\nNext: skipstop compare {out / 'scenario.toml'} --out {out / 'results'}")
