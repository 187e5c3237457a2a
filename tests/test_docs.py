"""The docs name every key and column, and their examples work."""

import re
import shlex
import tomllib
import typing

import nbclient
import nbformat
import pytest
import typer
from pydantic import BaseModel
from support import ROOT, SMALL, scenario

import skipstop
from skipstop import papers
from skipstop.cli import app, options
from skipstop.experiments.search.optimize import optimize
from skipstop.experiments.turnbacks import search_offsets
from skipstop.readers.toml import check
from skipstop.results.operations import operating_tables
from skipstop.scenario import examples
from skipstop.scenario.settings import Settings
from skipstop.tram.network import Network, load_network
from skipstop.tram.study import Study

PAGES = {page.name: page for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}
TEXTS = {name: page.read_text(encoding="utf-8") for name, page in PAGES.items()}


def blocks(language):
    pattern = re.compile(f"```{language}\n(.*?)```", re.DOTALL)
    found = [
        (name, block) for name, text in sorted(TEXTS.items()) for block in pattern.findall(text)
    ]
    return [pytest.param(block, id=f"{name}-{i}") for i, (name, block) in enumerate(found)]


def named_in(page):
    return {
        word for span in re.findall("`([^`\n]+)`", TEXTS[page]) for word in re.findall(r"\w+", span)
    }


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from keys_of(field.annotation)
    for part in typing.get_args(annotation):
        yield from keys_of(part)


@pytest.mark.parametrize(("settings", "page"), [(Settings, "scenario.md"), (Network, "tram.md")])
def test_every_key_is_documented(settings, page):
    keys = set(keys_of(settings))
    assert len(keys) > 30 and keys - named_in(page) == set()


def test_every_output_column_is_documented():
    line = scenario(SMALL, {"line.stations": 4})
    result, search = skipstop.run(line, trajectories=True), optimize(line, budget=10, jobs=1)
    tables = [
        *(result.summary, result.passengers, result.stops, result.trajectories),
        *(result.legs, result.sections, result.power, result.feeding),
        *operating_tables(result).values(),
        skipstop.compare(line, replications=1),
        skipstop.sensitivity(line.set({"uncertain.end": ["07:05"] * 2}), samples=1, replications=1),
        skipstop.capacity(line, ["all-stop"]),
        skipstop.sweep(line, {"end": ["07:05"]}, None, ["ab"], 1, measures=["time", "capacity"]),
        *(search.ranking, search.tried, search_offsets(line, step_s=120)),
        papers.rows("molecki", papers.reproduce("molecki"))[0],
        Study(load_network("riverside", []), 1).table,
    ]
    assert {column for table in tables for column in table} - named_in("results.md") == set()


def test_every_public_name_and_command_is_documented():
    assert {*skipstop.__all__, *skipstop.charts.__all__} - named_in("python.md") == set()
    assert all(f"`{name} " in TEXTS["commands.md"] for name in typer.main.get_command(app).commands)


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run(code):
    names = {"__name__": "example"}
    exec(code, names)
    if "table" in names:
        counts = names["table"].pivot(index="scheme", columns="metric", values="mean")
        assert (counts.delivered == counts.passengers).all()
    else:
        assert names["result"].summary["delivered"] == names["result"].summary["passengers"]


def test_the_notebook_runs_in_a_kernel_and_ends_with_a_chart():
    notebook = nbformat.read(ROOT / "docs" / "first-study.ipynb", 4)
    in_workers = 'skipstop.compare(scenario, ["htom"], 2, agents=[Fussy], jobs=2)'
    notebook.cells.append(nbformat.v4.new_code_cell(in_workers))
    nbclient.execute(notebook, kernel_name="python3")
    _, result, table, chart, again = (
        cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"
    )
    assert all("Mean journey" in each["text/html"] for each in (result, table, again))
    assert chart["application/vnd.plotly.v1+json"]["data"]


@pytest.mark.parametrize("text", blocks("toml"))
def test_toml_examples_are_valid(text):
    written = tomllib.loads(text)
    checked = check(Network if "section" in written else Settings, written, "docs")
    short = {"end": "07:05"} | ({"line": None} if "lines" in written else {})
    for scheme in written.get("schemes", ["all-stop"] if "line" in written else ()):
        assert skipstop.run(scenario(written, short), scheme).summary["delivered"] > 0
    assert checked.format == 1


@pytest.mark.parametrize("script", blocks("sh"))
def test_commands_parse_and_their_settings_load(script):
    commands = typer.main.get_command(app).commands
    for line in script.replace("\\\n", " ").splitlines():
        program, name, *words = shlex.split(line, comments=True)
        if program == "skipstop":
            given = commands[name].make_context(name, words).params
            if given.get("source") in examples():
                assert options.load(given["source"], given["changes"]).stations


def test_links_lead_somewhere():
    for name, text in TEXTS.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            file = PAGES[name].parent / (target or name)
            assert file.exists(), f"{name}: {target}"
            headings = re.findall("^#+ (.*)", TEXTS.get(file.name, ""), re.MULTILINE)
            slugs = {
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            }
            assert not anchor or anchor in slugs, f"{name}: {anchor}"
