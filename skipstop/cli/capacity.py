"""`capacity`."""

from skipstop.cli import options
from skipstop.cli.options import (
    Changes,
    Json,
    Schemes,
    Seed,
    Source,
)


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
