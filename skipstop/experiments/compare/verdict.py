"""A comparison in plain sentences.

A difference counts only when its interval excludes zero, and both schemes cope.
"""

from skipstop.experiments.change import change_of
from skipstop.experiments.compare.comparison import Comparison
from skipstop.results.metrics import CAPACITY, MEASURES, missing
from skipstop.results.overload import NOT_COMPARABLE, joined, together


def headline(comparison: Comparison) -> str:
    """What to remember."""
    names, overloads = comparison.names, comparison.overloads
    coping = [name for name in names if name not in overloads]
    failures = f"{together(overloads.values())}." if overloads else ""
    if not coping:
        return f"No scheme copes, so none is best: {failures}" if len(names) > 1 else failures
    if len(coping) == 1 and overloads:
        return f"Only {coping[0]} copes: {failures}"
    if names[0] in overloads:
        return f"{joined(coping)} cope. {failures} No change against {names[0]} can be given."
    return f"{_journeys(comparison, coping)} {failures}".strip()


def _journeys(comparison: Comparison, coping: list[str]) -> str:
    base, *others = coping
    rows = {name: comparison.row(name, "mean_journey_s") for name in coping}
    if missing(rows[base]["mean"]):
        return "Nobody travels in this scenario, so only energy and flow can be compared."
    if not others:
        return f"A journey under {base} takes {rows[base]['mean']:,.0f} s on average."
    if comparison.replications < 2:
        return "One replication cannot tell a difference from chance. Run more for a verdict."
    changes = {name: change_of(rows[name], rows[base], signed=False) for name in others}
    quicker = [name for name in others if changes[name].direction < 0]
    if not quicker:
        return f"No scheme gives clearly shorter journeys than {base}."
    quicker.sort(key=lambda name: rows[name]["mean"])
    gains = ", ".join(f"{name} by {changes[name].text}" for name in quicker)
    return f"Journeys are shorter than under {base}: {gains}."


def verdicts(comparison: Comparison) -> dict[str, list[str]]:
    """For each scheme but the first, what is different about it."""
    return {name: _sentences(comparison, name) for name in comparison.names[1:]}


def _sentences(comparison: Comparison, name: str) -> list[str]:
    base = comparison.names[0]
    if name in comparison.overloads or base in comparison.overloads:
        return _without_comparing(comparison, name)
    sentences = [
        _sentence(comparison, name, "mean_journey_s", "Journeys are", ("shorter", "longer")),
        _sentence(comparison, name, "net_kwh", "Net energy is", ("lower", "higher")),
    ]
    left, base_left = (comparison.row(scheme, "left_behind") for scheme in (name, base))
    if change_of(left, base_left).direction:
        sentences.append(
            f"{left['mean']:,.0f} people are left behind, against {base_left['mean']:,.0f}."
        )
    if CAPACITY in comparison.measures:
        sentences.append(
            _sentence(comparison, name, CAPACITY, "Line capacity is", ("lower", "higher"))
        )
    return [sentence for sentence in sentences if sentence]


def _without_comparing(comparison: Comparison, name: str) -> list[str]:
    base, overloads = comparison.names[0], comparison.overloads
    if name in overloads:
        sentences = [f"{overloads[name]}, so its figures are {NOT_COMPARABLE}."]
    else:
        sentences = [f"{name} copes, but {overloads[base]}, so the two are {NOT_COMPARABLE}."]
    if CAPACITY in comparison.measures:
        # Measured apart from the run, so a jam does not spoil it, and it often explains one.
        most = comparison.row(name, CAPACITY)["mean"]
        sentences.append(f"Under {name}, line capacity is {most:,.0f} wagons an hour.")
    if name not in overloads and len(comparison.names) - len(overloads) > 1:
        sentences.append("To compare the schemes that cope, name one of them first.")
    return sentences


def _sentence(
    comparison: Comparison, name: str, metric: str, subject: str, words: tuple[str, str]
) -> str:
    row, base = comparison.row(name, metric), comparison.row(comparison.names[0], metric)
    if missing(row["change_pct"]):
        return ""
    kind, change = MEASURES[metric], change_of(row, base, signed=False)
    amounts = f"{kind.amount(row['mean'])} against {kind.amount(base['mean'])}"
    if not change.direction:
        return f"{subject} not clearly different: {amounts}, {change}."
    if not round(row["change_pct"], 1):
        return f"{subject} all but the same: {amounts}."
    ends = f" (95% interval {change.interval})" if change.interval else ""
    return f"{subject} {change.text} {words[change.direction > 0]}{ends}: {amounts}."
