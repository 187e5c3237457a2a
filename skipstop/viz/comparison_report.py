"""The report of a comparison: the verdict first, then the evidence, then how to repeat it."""

import shlex

import numpy as np
import pandas as pd

from skipstop.experiments.breakdown import Breakdown
from skipstop.experiments.comparison import Comparison
from skipstop.experiments.metrics import HEADLINE, METRICS, missing, percent
from skipstop.experiments.tracing import trace
from skipstop.experiments.verdict import direction_of, headline, verdicts
from skipstop.scenario import Scenario
from skipstop.scenario.export import to_toml
from skipstop.scenario.line import DIRECTIONS
from skipstop.viz import charts, diagrams, style
from skipstop.viz.document import Cell, Chart, Document, Grid, Section

_TRACED_S = 900
_TRACE_EVERY_S = 3
_TONES = {1: "better", -1: "worse", 0: "unclear"}


def comparison_report(comparison: Comparison) -> Document:
    scenario, (base, *others) = comparison.scenario, comparison.names
    table = comparison.table
    runs = [part for name in comparison.names for part in comparison.breakdowns(name)]
    sections = [
        Section(
            "What changes",
            [
                "Each figure is a mean over the replications, with its 95% interval in small type. "
                "A change is coloured only where its interval excludes zero."
            ],
            _figures(comparison),
            [Chart(charts.changes(table))] if others else [],
        ),
        Section(
            "Waiting and riding",
            [
                "The wait lasts from entering the station until the vehicle leaves; the ride, "
                "from then on."
            ],
            charts=[Chart(charts.journey(table))],
        ),
        *([_winners(comparison, runs)] if others and scenario.demand.total >= 1 else []),
        Section(
            "Energy",
            ["Electrical energy from start to end, metered from the simulated motion."],
            charts=[Chart(charts.energy(table))],
        ),
        _capacity(comparison),
        Section(
            "Load along the line",
            [
                "The mean over all wagons that leave a station. One holds "
                f"{scenario.settings.wagon.capacity} people."
            ],
            charts=[Chart(charts.load(runs, direction)) for direction in DIRECTIONS],
        ),
        _time_distance(comparison),
        assumptions(scenario, _command(comparison)),
    ]
    return Document(
        scenario.name,
        f"{comparison.basis}. {comparison.replications} replications, each with the same "
        f"{scenario.demand.total:,.0f} passengers under every scheme. "
        f"{scenario.settings.provenance}",
        headline(comparison),
        sections,
        {f"{name} against {base}": said for name, said in verdicts(comparison).items()},
        comparison.warnings,
    )


def change_cell(row: "pd.Series", better: int) -> Cell:
    tone = _TONES[direction_of(row) * better]
    if missing(row["change_pct"]):
        return Cell("–" if missing(row["difference"]) else f"{row['difference']:+,.0f}", tone)
    low, high = row["change_low"], row["change_high"]
    exact = missing(low) or percent(low) == percent(high)
    return Cell(
        percent(row["change_pct"]), tone, "" if exact else f"{percent(low)} to {percent(high)}"
    )


def _figures(comparison: Comparison) -> Grid:
    base, *others = comparison.names

    def cells(name: str, metric: str) -> list[Cell]:
        row, kind = comparison.row(name, metric), METRICS[metric]
        half = kind.number(row["high"] - row["mean"])
        mean = Cell(kind.number(row["mean"]), detail=f"±{half}" if half.strip("0.–") else "")
        return [mean] if name == base else [mean, change_cell(row, kind.better)]

    return Grid(
        ["", base, *(title for name in others for title in (name, "Change"))],
        [
            [
                METRICS[metric].title,
                *(cell for name in comparison.names for cell in cells(name, metric)),
            ]
            for metric in HEADLINE
        ],
    )


def _winners(comparison: Comparison, runs: list[Breakdown]) -> Section:
    base_name, *others = comparison.names
    base = Breakdown.total(comparison.breakdowns(base_name))
    sentences = [
        "These break the mean down and carry no intervals: a rare pair of stations is noisy."
    ]
    for name in others:
        total = Breakdown.total(comparison.breakdowns(name))
        if not np.isnan(total.journey_s + base.journey_s).any():
            gaining, losing = (
                base.trips[sign * (total.journey_s - base.journey_s) > base.trips].sum()
                / base.trips.sum()
                for sign in (-1, 1)
            )
            sentences.append(
                f"Under {name}, {gaining:.0%} of passengers travel between stations where the mean "
                f"journey is over a second shorter, and {losing:.0%} where it is that much longer."
            )
    small = len(base.stations) <= 24 and max(map(len, base.stations)) <= 10
    pairs = [
        Chart(
            charts.winners_by_pair(runs, name),
            f"{name} against {base_name}",
            half=small and len(others) > 1,
        )
        for name in others
    ]
    return Section(
        "Who wins and who loses", sentences, charts=[Chart(charts.winners_by_length(runs)), *pairs]
    )


def _capacity(comparison: Comparison) -> Section:
    found = comparison.capacities
    table = pd.DataFrame(
        {"scheme": list(found), "wagons_per_hour": [flow for flow, _ in found.values()]}
    )
    places = comparison.scenario.settings.wagon.capacity
    return Section(
        "Tube capacity",
        [
            "The steady flow out of a standing queue of vehicles, through the line's tightest "
            "stations."
        ],
        Grid(
            ["Scheme", "Wagons an hour", "Passengers an hour", "Bottleneck"],
            [
                [name, f"{flow:,.0f}", f"{flow * places:,.0f}", place]
                for name, (flow, place) in found.items()
            ],
            words=(0, 3),
        ),
        [Chart(charts.capacity(table))],
    )


def _time_distance(comparison: Comparison) -> Section:
    scenario, colours = comparison.scenario, style.colours(comparison.names)
    settings = scenario.settings
    first_s = scenario.demand.busiest_s(settings.start, settings.end)
    if settings.hours <= 1:
        first_s = max((settings.start + settings.end - _TRACED_S) // 2, settings.start)
    drawn = []
    for name, scheme in zip(comparison.names, comparison.schemes, strict=True):
        span = (first_s, first_s + _TRACED_S)
        moves = trace(scenario, scheme, comparison.seed, span, _TRACE_EVERY_S)
        figure = diagrams.paths(moves, scenario.line, "up", span, colours[name])
        drawn.append(Chart(figure, name, half=max(map(len, scenario.stations)) <= 20))
    text = (
        "Each line is a vehicle in the first replication: flat where it stands, steep where it "
        "runs."
    )
    return Section("Time and distance", [text], charts=drawn)


def _command(comparison: Comparison) -> str:
    return (
        f"skipstop compare scenario.toml --schemes {shlex.quote(','.join(comparison.names))} "
        f"--replications {comparison.replications} --seed {comparison.seed}"
    )


def assumptions(scenario: Scenario, command: str) -> Section:
    """What the figures rest on, and the scenario and command that repeat them."""
    settings, line = scenario.settings, scenario.line
    demand, dwell = settings.demand, settings.dwell
    source = f"the file {demand.file}" if demand.file else "a synthetic model, not from measurement"
    walking = (
        f"walk to it at {demand.walk_speed_ms:g} m/s"
        if demand.walk_speed_ms
        else "lose no time walking to it"
    )
    standing = f"Every call lasts as scheduled ({dwell.seconds:g} s), however many people use it"
    if dwell.model != "fixed":
        standing = f"Dwell follows the {dwell.model} model"
    length_km = (line.position_m[-1] - line.position_m[0]) / 1000
    return Section(
        "Assumptions",
        [
            f"The line has {len(line)} stations in {length_km:,.1f} km. Demand comes from "
            f"{source}, "
            "and does not respond to the service.",
            f"Passengers choose a sub-platform ({demand.platform_choice}), {walking}, and board in "
            f"order of entry. {standing}. Nobody overtakes.",
            "The intervals cover chance in the passengers and the dwell. They do not cover errors "
            "in these assumptions: vary those with skipstop sweep.",
            f"To repeat this, save the scenario below as scenario.toml and run: {command}",
        ],
        code=to_toml(scenario),
    )
