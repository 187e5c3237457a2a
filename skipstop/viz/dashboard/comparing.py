"""The comparison view: replications in the background, and their report."""

import threading
from dataclasses import dataclass

import loky
import solara

from skipstop.errors import InputError, RunError
from skipstop.experiments.compare.comparison import Comparison, run_comparison
from skipstop.scenario import Scenario
from skipstop.viz.dashboard.choices import typed
from skipstop.viz.dashboard.widgets import Page
from skipstop.viz.reports.comparison import comparison_report
from skipstop.viz.reports.document import Document


class _Cancelled(Exception):
    pass


@dataclass(frozen=True, eq=False)
class _Status:
    busy: bool = False
    done: int = 0
    total: int = 1
    message: str = ""
    failed: bool = False
    report: Document | None = None


@solara.component
def ShowDocument(document: Document) -> None:
    content = solara.use_memo(
        lambda: {"body": document.body(), "figures": document.figures()}, [id(document)]
    )
    Page.element(content=content)


@solara.component
def Comparing(scenario: Scenario, schemes: tuple[str, ...], seed: int) -> None:
    """A change of the settings cancels the work and clears its report."""
    replications, set_replications = solara.use_state("10")
    status, set_status = solara.use_state(_Status())
    stop = solara.use_ref(threading.Event())

    def work(stopped: threading.Event) -> None:
        def progress(done: int, total: int) -> None:
            if stopped.is_set():
                raise _Cancelled
            set_status(_Status(True, done, total, f"{done} of {total} runs done"))

        try:
            comparison = run_comparison(
                Comparison.begun(scenario, list(dict.fromkeys(schemes)), seed),
                typed(replications),
                jobs=max(loky.cpu_count(), 2),  # other processes, so that the page stays lively
                capacity=True,
                totals=True,
                progress=progress,
            )
            outcome = _Status(report=comparison_report(comparison))
        except _Cancelled:
            return
        except (InputError, RunError) as error:
            outcome = _Status(message=str(error), failed=True)
        if not stopped.is_set():
            set_status(outcome)

    def start() -> None:
        stop.current = threading.Event()
        set_status(_Status(busy=True, message="Starting"))
        threading.Thread(target=work, args=(stop.current,), daemon=True).start()

    def cancel(message: str = "Cancelled.") -> None:
        stop.current.set()
        set_status(_Status(message=message))

    solara.use_effect(lambda: lambda: cancel(""), [id(scenario), schemes, seed])
    with solara.Div(classes=["toolbar"]):
        solara.InputText("Replications", replications, set_replications, classes=["number"])
        if status.busy:
            solara.Button("Cancel", on_click=cancel, outlined=True)
        else:
            solara.Button("Run comparison", on_click=start, classes=["main"])
        if (report := status.report) is not None:
            with solara.FileDownload(lambda: report.html().encode(), "report.html"):
                solara.Button("Download report", outlined=True)
        solara.Text(status.message, classes=["problem" if status.failed else "note"])
    if status.busy:
        solara.v.ProgressLinear(
            value=100 * status.done / status.total, color="#0d9488", rounded=True
        )
    elif status.report is not None:
        ShowDocument(status.report)
    else:
        solara.Text(
            f"One run can mislead. This repeats {' and '.join(dict.fromkeys(schemes))} on fresh "
            "passengers, and reports each difference with its 95% interval.",
            classes=["note"],
        )
