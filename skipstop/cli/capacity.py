"""`capacity`."""

from typing import Any

from skipstop.cli import options
from skipstop.cli.options import Changes, Json, Schemes, Seed, Source


def capacity(
    source: Source,
    schemes: Schemes = None,
    changes: Changes = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Measure the most that the tube and a whole run carry, and name what limits each."""
    scenario = options.load(source, changes, schemes)

    from skipstop.cli import terminal
    from skipstop.experiments.capacity import capacity_row
    from skipstop.experiments.compare.comparison import signalling
    from skipstop.experiments.runner.arguments import services
    from skipstop.results.metrics import percent
    from skipstop.results.output import to_json

    checked, rows = services(scenario, options.names(schemes)), []
    terminal.warn([*scenario.warnings, *(w for service in checked for w in service.warnings)])
    with terminal.progress_bar("Draining queues") as progress:
        for done, service in enumerate(checked):
            progress(done, len(checked))
            rows.append(capacity_row(service, seed))
    if as_json:
        print(to_json(rows))
        return

    def flow(row: dict[str, Any], key: str) -> tuple[str, str, str]:
        return row["scheme"], f"{row[key]:,.0f}", percent(100 * (row[key] / rows[0][key] - 1))

    terminal.say(scenario.name, "bold")
    terminal.say(f"One way; {signalling(scenario)}.")
    terminal.say("\nThe tube: the steady flow out of a standing queue.")
    terminal.show_table(
        ("Scheme", "Wagons/h", "Change", "Passengers/h", "Bottleneck"),
        (
            (*flow(row, "wagons_per_hour"), f"{row['passengers_per_hour']:,.0f}", row["bottleneck"])
            for row in rows
        ),
        left=(0, 4),
    )
    terminal.say("A whole run: the most that it keeps up, terminals and turnbacks included.")
    terminal.show_table(
        ("Scheme", "Wagons/h", "Change", "Service", "Above that, vehicles queue at"),
        (
            (*flow(row, "sustained_wagons_per_hour"), row["service"], row["sustained_limit"])
            for row in rows
        ),
        left=(0, 3, 4),
    )
