"""The controls."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import solara

from skipstop.errors import InputError
from skipstop.scenario import Scenario, examples, load
from skipstop.scenario.export import to_toml
from skipstop.viz.dashboard.choices import Choices, Uploads, typed
from skipstop.viz.dashboard.uploads import is_whole_line
from skipstop.viz.dashboard.widgets import Upload

Choose = Callable[[Choices], None]


def _select(label: str, value: str, values: list[str], on_value: Callable[[Any], None]) -> None:
    solara.v.Select(
        label=label,
        v_model=value,
        items=values,
        on_v_model=on_value,
        dense=True,
        outlined=True,
        hide_details=True,
    )


def _number(label: str, value: Any, on_value: Callable[[Any], None]) -> None:
    shown = f"{value:.10g}" if isinstance(value, float) else str(value)
    solara.InputText(label, shown, lambda text: on_value(typed(text.strip())), classes=["number"])


def _heading(text: str) -> None:
    solara.Text(text, classes=["heading"])


@solara.component
def Sources(choices: Choices, choose: Choose, own: dict[str, Scenario]) -> None:
    """Examples, the scenario that the server was started with, and uploads."""
    given, set_given = solara.use_state(Uploads(choices.base))
    routes, set_routes = solara.use_state(dict[str, str]())
    problem, set_problem = solara.use_state("")
    opened = solara.use_ref(dict(own))

    def pick(source: str) -> None:
        if source != choices.source:
            scenario = opened.current.get(source) or load(source)
            set_given(Uploads(scenario))
            set_routes({})
            set_problem("")
            choose(Choices.of(source, scenario, choices.seed))

    def try_uploads(uploads: Uploads) -> None:
        set_given(uploads)
        try:
            set_routes(uploads.routes())
            scenario = uploads.scenario()
        except InputError as error:
            set_problem(str(error))
            return
        set_problem("")
        source = f"Uploaded: {scenario.name}"
        opened.current[source] = scenario
        choose(Choices.of(source, scenario, choices.seed))

    def receive(files: dict[str, bytes]) -> None:
        earlier = {name: data for name, data in given.files.items() if name not in files}
        route = None if any(is_whole_line(*file) for file in files.items()) else given.route
        try_uploads(replace(given, files=earlier | files, route=route))

    def pick_route(title: str) -> None:
        if title in routes and routes[title] != given.route:
            try_uploads(replace(given, route=routes[title]))

    _select("Scenario", choices.source, list(dict.fromkeys([*opened.current, *examples()])), pick)
    Upload.element(receive=receive)
    if routes:
        chosen = next((title for title, route in routes.items() if route == given.route), "")
        _select("Route", chosen, list(routes), pick_route)
    if given.files:
        solara.InputText(
            "Keys: key=value; key=value",
            given.keys,
            lambda keys: try_uploads(replace(given, keys=keys)),
            classes=["number"],
        )
    if problem:
        solara.Text(problem, classes=["problem"])


@solara.component
def Controls(choices: Choices, choose: Choose, scenario: Scenario | None) -> None:
    def number(label: str, key: str) -> None:
        _number(label, choices.value(key), lambda value: choose(choices.changed(key, value)))

    def select(label: str, key: str, values: list[str]) -> None:
        def on_value(value: str) -> None:
            if value != choices.value(key):
                choose(choices.changed(key, value))

        _select(label, choices.value(key), values, on_value)

    def pick_schemes(*schemes: str) -> None:
        if schemes != choices.schemes:
            choose(replace(choices, schemes=(schemes[0], schemes[1])))

    settings, (first, second) = choices.base.settings, choices.schemes
    with solara.Div(classes=["pair"]):
        _select("Scheme A", first, settings.scheme_names, lambda a: pick_schemes(a, second))
        _select("Scheme B", second, settings.scheme_names, lambda b: pick_schemes(first, b))
    _heading("Service and demand")
    with solara.Div(classes=["pair", *["single"] * bool(settings.lines)]):
        for label, key in choices.supply_keys().items():
            number(label, key)
        if settings.demand.is_synthetic and not settings.demand.period:
            number("Demand (per h)", "demand.passengers_per_hour")
        else:
            number("Demand (factor)", "demand.scale")
    select("Choice of sub-platform", "demand.platform_choice", ["first-due", "random"])
    if not choices.base.network.is_plain:
        select("Choice of route", "demand.route_choice", ["fewest-changes", "quickest"])
    _heading("Signalling")
    select("System", "signalling.system", ["virtual-coupling", "moving-block", "fixed-block"])
    with solara.Div(classes=["pair"]):
        number("Margin (m)", "signalling.margin_m")
        number("Reaction (s)", "signalling.reaction_s")
    _heading("Dwell and chance")
    select("Dwell model", "dwell.model", ["fixed", "bauer", "crowding", "tram"])
    with solara.Div(classes=["pair"]):
        number("Dwell (s)", "dwell.seconds")
        _number("Seed", choices.seed, lambda seed: choose(replace(choices, seed=seed)))
    if scenario is not None:
        shown = scenario.set({"service.schemes": list(dict.fromkeys(choices.schemes))})
        with solara.FileDownload(lambda: to_toml(shown).encode(), "scenario.toml"):
            solara.Button("Download scenario", outlined=True, classes=["wide"])
