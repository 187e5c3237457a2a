"""Draws an image of the docs from the sweeps that its page lists.

The arguments are the image's name, and the folder that holds those sweeps' folders.
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from skipstop.experiments.sweep.sweep import Sweep
from skipstop.experiments.sweep.winners import measure_rows
from skipstop.viz.charts.sweep import against, curves
from skipstop.viz.reports.document import Chart, Document, Section

PANELS = {
    "margin": "Line capacity against the safety margin",
    "reaction": "Line capacity against the reaction time",
    "flow": "Journey time against the flow",
    "spacing": "Journey time against station spacing",
    "length": "Journey time against the line's length",
    "regeneration": "Net energy against regeneration",
    "drag": "Net energy against nose drag",
}
LINES = {
    "reference": "The reference line, with typical stock",
    "bengaluru": "Bengaluru's Purple Line",
}
IMAGES = Path(__file__).parent.parent / "docs" / "images"


def when_skipping_pays(folder: Path) -> list[Chart]:
    panels = []
    for name, caption in PANELS.items():
        sweep = Sweep.read(folder / name)
        rows = measure_rows(sweep, sweep.experiment.measures[0])
        figure = curves(rows, next(iter(sweep.experiment.vary)), numeric=True, relative=True)
        panels.append(Chart(figure.update_layout(height=270), caption, half=True))
    return panels


def energy_against_time(folder: Path) -> list[Chart]:
    panels = []
    for name, caption in LINES.items():
        sweep = Sweep.read(folder / name)
        rows = (measure_rows(sweep, measure) for measure in ("mean_journey_s", "net_kwh"))
        panels.append(Chart(against(*rows, "running.supplement_pct"), caption, half=True))
    return panels


def main(name: str, folder: Path) -> None:
    drawings = {
        "when-skipping-pays": when_skipping_pays,
        "energy-against-time": energy_against_time,
    }
    panels = drawings[name](folder)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=quiet
        ).new_page()
        page.set_content(Document("", "", "", [Section("", charts=panels)]).html())
        page.wait_for_timeout(2000)
        page.locator(".charts").screenshot(path=IMAGES / f"{name}.png")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
