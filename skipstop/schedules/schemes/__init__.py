"""The schemes that a scenario can name."""

from skipstop.errors import InputError
from skipstop.scenario import Scenario
from skipstop.scenario import scheme_settings as keys
from skipstop.schedules.pattern import Scheme
from skipstop.schedules.schemes.ab import AB
from skipstop.schedules.schemes.cycle import Cycle
from skipstop.schedules.schemes.explicit import Explicit
from skipstop.schedules.schemes.plain import AllStop, OnRequest
from skipstop.schedules.schemes.published import Published, read_published
from skipstop.schedules.schemes.switch import Switch, peaks_above

AnyScheme = Scheme | Switch | Published
BUILT_IN: dict[str, Scheme] = {s.name: s for s in (AllStop(), OnRequest(), Cycle(), AB())}


def scheme_name(scheme: str | Scheme) -> str:
    return scheme if isinstance(scheme, str) else scheme.name


def find_scheme(scenario: Scenario, name: str, warnings: list[str]) -> AnyScheme:
    """The scenario's own scheme of this name, or else the built-in one."""
    given = scenario.settings.schemes.get(name)

    def stations(names: list[str], key: str) -> frozenset[str]:
        """As this line spells them. Those of other lines are left out."""
        line, whole = scenario.line, scenario.whole
        places = {whole.find(each, f"schemes.{name}.{key}") for each in names}
        own = zip(line.names, whole.places[scenario.number], strict=True)
        return frozenset(station for station, place in own if place in places)

    match given:
        case keys.PlainSettings():
            return AllStop(name, given.wagons) if given.kind == "all-stop" else OnRequest(name)
        case keys.CycleSettings():
            named = {"descending": None, "ascending": range(sum(given.hops))}
            order = named[given.order] if isinstance(given.order, str) else given.order
            return Cycle(name, given.hops, given.berths, order, stations(given.hubs, "hubs"))
        case keys.ABSettings():
            shared = None if given.shared is None else stations(given.shared, "shared")
            only_a = None if given.a is None else stations(given.a, "a")
            return AB(name, shared, only_a, given.shared_every, given.wagons)
        case keys.ExplicitSettings():
            lists = (scenario.line.names if p == "all" else p for p in given.patterns)
            return Explicit(name, [stations(calls, "patterns") for calls in lists], given.wagons)
        case keys.SwitchSettings():
            return _switch(scenario, name, given, warnings)
        case keys.ByLineSettings():
            own = given.lines.get(scenario.line.name, "all-stop")
            if isinstance(scenario.settings.schemes.get(own), keys.ByLineSettings):
                raise InputError(f"schemes.{name}.lines: '{own}' is by line too. Name its scheme.")
            return find_scheme(scenario, own, warnings)
        case keys.TimetableSettings():
            return read_published(name, given.file, scenario, warnings)
    scenario.settings.check_scheme(name)
    return BUILT_IN[name]


def _switch(
    scenario: Scenario, name: str, given: keys.SwitchSettings, warnings: list[str]
) -> Switch:
    def part(key: str, other: str) -> Scheme:
        nested = isinstance(
            scenario.settings.schemes.get(other), keys.SwitchSettings | keys.ByLineSettings
        )
        found = None if nested else find_scheme(scenario, other, warnings)
        if found is None or isinstance(found, Switch | Published):
            raise InputError(f"schemes.{name}.{key}: name a scheme with patterns, not '{other}'.")
        return found

    threshold = given.above_passengers_per_hour
    return Switch(
        name,
        part("quiet", given.quiet),
        part("busy", given.busy),
        (given.peaks or []) if threshold is None else peaks_above(scenario, threshold),
        given.quiet_wagons_per_hour,
        given.busy_wagons_per_hour,
    )
