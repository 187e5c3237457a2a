"""The parts of the page that the browser draws itself."""

import time
from typing import Any

import anywidget
import traitlets

from skipstop.readers import limits
from skipstop.viz.dashboard import frames
from skipstop.viz.dashboard.live_charts import CHARTS, LiveCharts
from skipstop.viz.dashboard.race import Race
from skipstop.viz.reports.document import STATIC

UPLOAD_BYTES = limits.FILE_BYTES // 4
# A request is cut short after this long, so that a heavy model leaves the page responsive.
_MOST_WORK_S = 0.25
_CHUNK_S = 10
_FIGURES_EVERY_S = 0.5


def _script(*names: str) -> str:
    return "\n".join((STATIC / name).read_text(encoding="utf-8") for name in names)


class Stage(anywidget.AnyWidget):  # type: ignore[misc]
    """The live view. The browser asks for each frame, so a paused or closed tab costs nothing."""

    _esm = _script("draw.js", "plotly_loader.js", "paint.js", "stage.js")
    scenery = traitlets.Dict().tag(sync=True)
    charts = traitlets.Int(CHARTS).tag(sync=True)
    race = traitlets.Instance(Race)
    reset = traitlets.Callable()

    def __init__(self, **traits: Any) -> None:
        self._followed: int | None = None
        self._figured_at = 0.0
        super().__init__(**traits)
        self.on_msg(lambda widget, request, buffers: self._answer(request))

    @traitlets.observe("race")
    def _new_race(self, change: Any) -> None:
        self._followed, self._charts = None, LiveCharts(self.race)
        self.scenery = frames.scenery(self.race)

    def _answer(self, request: dict[str, Any]) -> None:
        race = self.race
        if "reset" in request:
            self.reset()
        if request.get("race") != race.number:
            return
        station, direction = request["station"], request["direction"]
        line = request["line"]
        if "command" in request:
            race.command(*request["command"])
        if request.get("follow"):
            self._followed = race.next_passenger(station, direction, line)
        left_s, began = request["seconds"], time.monotonic()
        while left_s > 0 and race.running and time.monotonic() - began < _MOST_WORK_S:
            race.advance(min(left_s, _CHUNK_S))
            left_s -= _CHUNK_S
        reply = frames.frame(race, station, direction, self._followed, line)
        settled = not request["playing"] or not race.running
        if settled or began - self._figured_at > _FIGURES_EVERY_S:
            reply["figures"], self._figured_at = frames.figures(race), began
        if request["charts"]:
            reply["charts"] = self._charts.json(direction, line)
        self.send(reply)


class Page(anywidget.AnyWidget):  # type: ignore[misc]
    """A document's body with its charts."""

    _esm = _script("draw.js", "plotly_loader.js", "page.js")
    content = traitlets.Dict().tag(sync=True)


class Upload(anywidget.AnyWidget):  # type: ignore[misc]
    """A file chooser that hands over several files at once, by their bare names."""

    _esm = _script("upload.js")
    most_bytes = traitlets.Int(UPLOAD_BYTES).tag(sync=True)
    receive = traitlets.Callable()

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self.on_msg(
            lambda widget, message, buffers: self.receive(
                dict(zip(message["names"], map(bytes, buffers), strict=True))
            )
        )
