"""What the schemes of a study have in common, as its heading states it."""

from collections.abc import Sequence

from skipstop.agents.cast import Cast
from skipstop.results.overload import joined
from skipstop.scenario import Scenario
from skipstop.schedules.plan import Plan
from skipstop.schedules.service import Service


def basis(checked: Sequence[Plan]) -> str:
    """What the schemes have in common: their flow or their fleet, and the signalling."""
    return f"{''.join(shared_service(checked))}; {signalling(checked[0].scenario)}"


def shared_service(checked: Sequence[Plan]) -> tuple[str, str]:
    """What is held equal, and its amount, to be written one after the other."""
    by_line = [_on_line(services) for services in zip(*(p.services for p in checked), strict=True)]
    if len(by_line) == 1:
        return by_line[0]
    kinds = dict.fromkeys(kind for kind, _ in by_line)
    lines: dict[str, list[str]] = {}
    for service, (_, amount) in zip(checked[0].services, by_line, strict=True):
        lines.setdefault(amount[2:] or "as each scheme has it", []).append(service.line.name)
    amounts = (
        f"{amount} on {'each line' if len(lines) == 1 else joined(names)}"
        for amount, names in lines.items()
    )
    return next(iter(kinds)) if len(kinds) == 1 else "By line", f": {', '.join(amounts)}"


def _on_line(checked: Sequence[Service]) -> tuple[str, str]:
    settings = checked[0].scenario.settings
    flows = [
        [(mode.from_s, mode.wagons_per_hour) for mode in service.timetable.modes]
        for service in checked
    ]
    times = {
        time_s for steps in flows for time_s, _ in steps if settings.start <= time_s < settings.end
    }
    daily = {
        tuple(
            [flow for from_s, flow in steps if from_s <= time_s][-1]
            for time_s in sorted({settings.start, *times})
        )
        for steps in flows
    }
    if settings.service.fleet is not None:
        return "Equal fleet", f": {settings.service.fleet:,} wagons"
    if len(daily) > 1 or any(service.published for service in checked):
        return "Each scheme at its own flow", ""
    ends = dict.fromkeys(f"{end(next(iter(daily))):,.5g}" for end in (min, max))
    return "Equal flow", f": {' to '.join(ends)} wagons an hour each way"


def signalling(scenario: Scenario) -> str:
    given = scenario.settings.signalling
    gap = (
        f"{given.overlap_m:g} m overlap"
        if given.system == "fixed-block"
        else f"{given.margin_m:g} m margin"
    )
    return f"{given.system} signalling, {gap}, {given.reaction_s:g} s reaction"


def own_agents(cast: Cast) -> str:
    """To be added to a basis."""
    return f"; with {joined([each.__name__ for each in cast.own])}" if cast.own else ""
