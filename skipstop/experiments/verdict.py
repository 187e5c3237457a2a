"""A comparison in plain sentences. A difference counts only when its interval excludes zero."""

from typing import Any

from skipstop.experiments.comparison import Comparison
from skipstop.experiments.metrics import METRICS, missing, percent


def direction_of(row: Any) -> int:
    """+1 or -1 where the difference from the first scheme is clear, and else 0."""
    return int(row["difference_low"] > 0) - int(row["difference_high"] < 0)


def change_text(row: Any) -> str:
    """A change with its interval, such as `−9.5% (−9.9% to −9.1%)`."""
    if missing(row["difference"]):
        return "–"
    if missing(row["change_pct"]):
        return f"{row['difference']:+,.1f} from none"
    low, high = row["change_low"], row["change_high"]
    if missing(low) or percent(low) == percent(high):
        return percent(row["change_pct"])
    return f"{percent(row['change_pct'])} ({percent(low)} to {percent(high)})"


def headline(comparison: Comparison) -> str:
    """The one sentence to remember."""
    base, *others = comparison.names
    journeys = {name: comparison.row(name, "mean_journey_s") for name in comparison.names}
    if missing(journeys[base]["mean"]):
        if not comparison.row(base, "passengers")["mean"]:
            return "Nobody travels in this scenario, so only energy and flow can be compared."
        return f"{base} cannot carry this demand, so journeys cannot be compared with it."
    if not others:
        return f"A journey under {base} takes {journeys[base]['mean']:,.0f} s on average."
    if comparison.replications < 2:
        return "One replication cannot tell a difference from chance. Run more for a verdict."
    quicker = [name for name in others if direction_of(journeys[name]) < 0]
    if not quicker:
        return f"No scheme gives clearly shorter journeys than {base}."
    gains = (
        f"{name} by {-journeys[name]['change_pct']:.1f}%"
        for name in sorted(quicker, key=lambda n: journeys[n]["mean"])
    )
    return f"Journeys are shorter than under {base}: {', '.join(gains)}."


def verdicts(comparison: Comparison) -> dict[str, list[str]]:
    """For each scheme but the first, what is different about it."""
    return {name: _sentences(comparison, name) for name in comparison.names[1:]}


def _sentences(comparison: Comparison, name: str) -> list[str]:
    base = comparison.names[0]
    sentences = [
        _sentence(comparison, name, "mean_journey_s", "Journeys are", ("shorter", "longer")),
        _sentence(comparison, name, "net_kwh", "Net energy is", ("lower", "higher")),
    ]
    left, base_left = (comparison.row(scheme, "left_behind") for scheme in (name, base))
    if direction_of(left):
        sentences.append(
            f"{left['mean']:,.0f} people are left behind, against {base_left['mean']:,.0f}."
        )
    if capacities := comparison.capacities:
        ours, theirs = capacities[name][0], capacities[base][0]
        sentences.append(
            f"The tube takes at most {ours:,.0f} wagons an hour, against {theirs:,.0f} "
            f"({percent(100 * (ours / theirs - 1))})."
        )
    return [sentence for sentence in sentences if sentence]


def _sentence(
    comparison: Comparison, name: str, metric: str, subject: str, words: tuple[str, str]
) -> str:
    row, base = comparison.row(name, metric), comparison.row(comparison.names[0], metric)
    if missing(row["mean"]) and comparison.row(name, "passengers")["mean"]:
        return "It cannot carry the demand, so it has no mean journey."
    if missing(row["change_pct"]):
        return ""
    amounts = (
        f"{METRICS[metric].amount(row['mean'])} against {METRICS[metric].amount(base['mean'])}"
    )
    if not (clear := direction_of(row)):
        return f"{subject} not clearly different: {amounts}, {change_text(row)}."
    low, high = sorted(abs(row[end]) for end in ("change_low", "change_high"))
    ends = f" (95% interval {low:.1f}% to {high:.1f}%)" if f"{low:.1f}" != f"{high:.1f}" else ""
    return f"{subject} {abs(row['change_pct']):.1f}% {words[clear > 0]}{ends}: {amounts}."
