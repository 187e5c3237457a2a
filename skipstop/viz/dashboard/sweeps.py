"""The view of a sweep's folder."""

from pathlib import Path

import solara

from skipstop.errors import InputError
from skipstop.experiments.sweep.sweep import Sweep
from skipstop.viz.dashboard.comparing import ShowDocument
from skipstop.viz.reports.document import Document
from skipstop.viz.reports.sweep import sweep_report


@solara.component
def Sweeps(first: Path | None) -> None:
    folder, set_folder = solara.use_state(str(first or ""))
    openings, set_openings = solara.use_state(0)

    def read() -> Document | str:
        try:
            return sweep_report(Sweep.read(Path(folder.strip()))) if folder.strip() else ""
        except InputError as error:
            return str(error)

    found = solara.use_memo(read, [folder, openings])
    with solara.Div(classes=["toolbar"]):
        solara.InputText("Folder of a sweep", folder, set_folder, classes=["number", "path"])
        solara.Button("Open", on_click=lambda: set_openings(openings + 1), classes=["main"])
    if isinstance(found, Document):
        ShowDocument(found)
    else:
        hint = "Give the --out folder of skipstop sweep. It may still be running."
        solara.Text(found or hint, classes=["problem" if found else "note"])
