"""The page that Solara serves. All state is made inside it, so each tab has its own."""

from typing import Any

import solara

from skipstop.errors import InputError
from skipstop.viz.dashboard import server
from skipstop.viz.dashboard.choices import Choices
from skipstop.viz.dashboard.comparing import Comparing
from skipstop.viz.dashboard.race import Race
from skipstop.viz.dashboard.sidebar import Controls, Sources
from skipstop.viz.dashboard.sweeps import Sweeps
from skipstop.viz.dashboard.widgets import Stage
from skipstop.viz.reports.document import STATIC

_CSS = "\n".join(
    (STATIC / name).read_text(encoding="utf-8") for name in ("document.css", "dashboard.css")
)
_VIEWS = ("Live", "Compare", "Sweep")


@solara.component
def Layout(children: Any = ()) -> None:
    solara.Div(children=list(children))


@solara.component
def Page() -> None:
    opening = server.opening()
    first = solara.use_memo(lambda: Choices.of(opening.source, opening.scenario, opening.seed), [])
    choices, choose = solara.use_state(first)
    view, set_view = solara.use_state("Live" if opening.sweep is None else "Sweep")
    resets, set_resets = solara.use_state(0)
    last_good = solara.use_ref(None)

    def line_up() -> str:
        """Start a race, or keep the last one and say what is wrong."""
        try:
            last_good.current = Race(choices.scenario(), choices.schemes, choices.seed)
        except InputError as error:
            return str(error)
        return ""

    problem = solara.use_memo(line_up, [choices, resets])
    race: Race | None = last_good.current
    solara.Title("skipstop")
    solara.Style(_CSS)
    with solara.Div(classes=["skipstop"]):
        with solara.Div(classes=["side"]):
            solara.Text("skipstop", classes=["brand"])
            Sources(choices, choose, {opening.source: opening.scenario})
            Controls(choices, choose, None if problem or race is None else race.scenario)
        with solara.Div(classes=["main-area"]):
            with solara.Div(classes=["top"]):
                for name in _VIEWS:
                    classes = ["tab", *(["current"] if name == view else [])]
                    solara.Button(
                        name, on_click=lambda name=name: set_view(name), text=True, classes=classes
                    )
                if race is not None and view != "Sweep":
                    solara.Text(race.scenario.name, classes=["subject"])
                    solara.Text(race.provenance, classes=["note"])
            # Always there: a new element before the stage would make Solara rebuild the stage.
            solara.Text(problem, classes=["problem" if problem else "hidden"])
            if race is not None:
                with solara.Div(classes=["view"] if view == "Live" else ["hidden"]):
                    Stage.element(race=race, reset=lambda: set_resets(lambda count: count + 1))
                    for warning in race.warnings:
                        solara.Text(warning, classes=["caution"])
                with solara.Div(classes=["view"] if view == "Compare" else ["hidden"]):
                    Comparing(race.scenario, tuple(lane.scheme for lane in race.lanes), race.seed)
            if view == "Sweep":
                with solara.Div(classes=["view"]):
                    Sweeps(opening.sweep)
