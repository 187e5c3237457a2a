"""Draws docs/images/when-skipping-pays.png from the sweeps that its page lists.

The argument is the folder that holds those sweeps' folders.
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from skipstop.experiments.sweep.sweep import Sweep
from skipstop.experiments.sweep.winners import measure_rows
from skipstop.viz.charts.sweep import curves
from skipstop.viz.reports.document import Chart, Document, Section

PANELS = {
    "margin": "Tube capacity against the safety margin",
    "reaction": "Tube capacity against the reaction time",
    "flow": "Journey time against the flow",
    "spacing": "Journey time against station spacing",
    "length": "Journey time against the line's length",
    "regeneration": "Net energy against regeneration",
    "drag": "Net energy against nose drag",
}
IMAGE = Path(__file__).parent.parent / "docs" / "images" / "when-skipping-pays.png"


def main(folder: Path) -> None:
    panels = []
    for name, caption in PANELS.items():
        sweep = Sweep.read(folder / name)
        rows = measure_rows(sweep, sweep.experiment.measures[0])
        rows = rows.sort_values("scheme", kind="stable")  # so that each keeps its colour
        figure = curves(rows, next(iter(sweep.experiment.vary)), numeric=True, relative=True)
        panels.append(Chart(figure.update_layout(height=270), caption, half=True))
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=quiet
        ).new_page()
        page.set_content(Document("", "", "", [Section("", charts=panels)]).html())
        page.wait_for_timeout(2000)
        page.locator(".charts").screenshot(path=IMAGE)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
