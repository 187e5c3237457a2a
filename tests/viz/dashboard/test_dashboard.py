import re
import socket
import tomllib

import pytest
import tomli_w
from browser import chromium, dashboard, watched_page
from networks import line, network
from support import SMALL, scenario, sets, write

import skipstop
from skipstop.results.metrics import METRICS

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("browser")
NASTY = ["<img src=x onerror=alert(1)>", "</script>", "=1+1 & <b>%{x}</b>"]
STATIONS = "station,position_m\n" + "\n".join(f"{name},{1000 * i}" for i, name in enumerate(NASTY))


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def address(browser):
    with dashboard("dobrev", *sets(SMALL)) as served:
        yield served


@pytest.fixture
def page(browser, address):
    with watched_page(browser) as opened:
        opened.goto(address)
        expect(part(opened, "clock")).to_have_text("07:00:00")
        yield opened


def part(page, name):
    return page.locator(f"[data-part={name}]")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def picture(page):
    return part(page, "line").evaluate("canvas => canvas.toDataURL()")


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.get_by_label(label, exact=True).press("Enter")


def upload(page, files):
    given = [
        {"name": n, "mimeType": "text/plain", "buffer": t if isinstance(t, bytes) else t.encode()}
        for n, t in files.items()
    ]
    page.locator("input[type=file]").set_input_files(given)


def expect_final_figures(page, line, seed=1):
    part(page, "speed").select_option("3600")
    expect(part(page, "status")).to_have_text("Finished")
    summaries = [skipstop.run(line, scheme, seed).summary for scheme in ("all-stop", "htom")]
    for metric in ("mean_wait_s", "mean_ride_s", "mean_journey_s", "net_kwh", "wagons_per_hour"):
        cells = page.locator(f"[data-metric={metric}] td").all_inner_texts()[1:3]
        assert cells == [METRICS[metric].number(summary[metric]) for summary in summaries]


def test_wagons_move_until_paused_and_two_tabs_are_apart(page, browser, address):
    at_start = picture(page)
    press(page, "Play")
    expect(part(page, "clock")).to_have_text(re.compile(r"07:0\d:[1-5]\d"))
    press(page, "Pause")
    with watched_page(browser) as other:
        other.goto(address)
        expect(part(other, "clock")).to_have_text("07:00:00")
        paused = picture(page)
        press(other, "Step")
        expect(part(other, "clock")).to_have_text("07:00:05")
    page.wait_for_timeout(500)
    assert at_start != paused == picture(page)


def test_a_change_in_mid_play_starts_afresh_and_survives_reset(page):
    press(page, "Play")
    expect(part(page, "clock")).not_to_have_text("07:00:00")
    enter(page, "Flow (wagons/h)", "-5")
    expect(page.locator(".problem")).to_contain_text("service.wagons_per_hour")
    enter(page, "Flow (wagons/h)", "80")
    enter(page, "Seed", "7")
    expect(page.locator(".problem")).to_have_count(0)
    page.wait_for_timeout(500)
    expect(part(page, "service0")).to_have_text("Service: 4-wagon trains every 3 min")
    changed = scenario(SMALL, {"service.wagons_per_hour": 80})
    expect_final_figures(page, changed, seed=7)
    part(page, "plots").scroll_into_view_if_needed()
    expect(part(page, "plots").locator(".js-plotly-plot")).to_have_count(8)
    press(page, "Reset")
    expect(part(page, "clock")).to_have_text("07:00:00")
    expect(page.get_by_label("Flow (wagons/h)")).to_have_value("80")
    with page.expect_download() as download:
        press(page, "Download scenario")
    assert tomllib.loads(download.value.path().read_text())["service"]["wagons_per_hour"] == 80


def test_a_passenger_is_followed_to_the_end(page):
    press(page, "Follow a passenger")
    expect(part(page, "story")).to_contain_text("enters at")
    press(page, "Play")
    expect_final_figures(page, scenario(SMALL))
    assert part(page, "story").inner_text().count("arrived after") == 2


def test_a_clicked_train_can_be_stopped_sided_and_released(page):
    for _ in range(17):  # a consist docks at S2 after 80 s
        press(page, "Step")
    expect(part(page, "clock")).to_have_text("07:01:25")
    canvas = part(page, "near0")
    canvas.click(position={"x": canvas.bounding_box()["width"] * 0.55, "y": 30})
    press(page, "Immobilise")
    expect(part(page, "picked")).to_contain_text("immobilised")
    press(page, "Send to siding")
    part(page, "speed").select_option("60")
    press(page, "Play")
    expect(part(page, "picked")).to_contain_text("0 aboard, in a siding")
    press(page, "Release")
    part(page, "speed").select_option("3600")
    expect(part(page, "status")).to_have_text("Finished")
    expect(page.locator("[data-metric=delivered] td").nth(1)).to_have_text("300")


def test_a_comparison_can_be_cancelled_and_then_run(page):
    press(page, "Compare")
    enter(page, "Replications", "900")
    press(page, "Run comparison")
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    enter(page, "Replications", "2")
    press(page, "Run comparison")
    expect(page.locator(".document .about")).to_contain_text("2 replications")
    expect(page.locator(".document .js-plotly-plot").first).to_be_visible()


def test_uploads_stay_text_and_reach_no_other_file(page, tmp_path):
    secret = write(tmp_path / "secret.csv", "station,position_m\nHidden,0\nAway,900")
    upload(page, {"line.toml": f"[line]\nstations = '{secret}'"})
    expect(page.locator(".problem")).to_contain_text("not among the uploads")
    upload(
        page, {"line.toml": f"name = '{NASTY[0]}'\n[line]\nstations = 's.csv'", "s.csv": STATIONS}
    )
    expect(part(page, "station").locator("option")).to_have_text(NASTY)
    expect(part(page, "title0")).to_have_text(f"all-stop at {NASTY[0]}")
    part(page, "plots").scroll_into_view_if_needed()
    expect(part(page, "plots").locator(".ytick").first).to_contain_text(NASTY[0])
    assert page.locator("img").count() == 0


def test_a_sweeps_folder_opens(page, tmp_path):
    vary = {"dwell.seconds": [5, 40], "service.wagons_per_hour": [60, 120]}
    skipstop.sweep(scenario(SMALL), vary, tmp_path, ["all-stop", "htom"], 2, jobs=1)
    press(page, "Sweep")
    enter(page, "Folder of a sweep", str(tmp_path))
    expect(page.locator(".document h1")).to_contain_text("of 4 settings")
    expect(page.locator(".document .heatmaplayer image")).to_have_count(2)


def test_the_report_draws_its_charts_offline_with_names_as_text(browser, cli, tmp_path):
    changes = {**SMALL, "line.stations": write(tmp_path / "s.csv", STATIONS), "name": NASTY[1]}
    done = cli("compare", "dobrev", *sets(changes), "--replications", 2, "--out", tmp_path / "out")
    assert str(tmp_path / "out" / "report.html") in done.out
    with watched_page(browser) as page:
        page.goto((tmp_path / "out" / "report.html").as_uri())
        expect(page.locator(".js-plotly-plot")).to_have_count(page.locator(".plot").count())
        assert page.locator(".plot").count() >= 10 and page.locator("img").count() == 0
        assert page.locator(".subject").inner_text() == NASTY[1]
        assert set(NASTY) <= set(page.locator(".xtick").all_text_contents())
        widths = "[...document.querySelectorAll('.plot')].map((plot) => plot._fullLayout.width)"
        on_screen = page.evaluate(widths)
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.emulate_media(media="print")
        paper = page.evaluate("getComputedStyle(document.querySelector('.document')).width")
        assert max(page.evaluate(widths)) == round(float(paper.removesuffix("px"))) < max(on_screen)
        page.emulate_media(media="screen")
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        assert page.evaluate(widths) == on_screen


def nasty_network():
    lines = {"red": line("ABXCD"), NASTY[0]: line(f"E {NASTY[1]} X G")}
    return tomli_w.dumps(network({"lines": lines, "end": "07:10"}).written)


def test_choosing_a_line_changes_the_view_and_not_the_race(page):
    expect(part(page, "lines")).to_be_hidden()
    upload(page, {"network.toml": nasty_network()})
    expect(part(page, "chosenLine").locator("option")).to_have_text(["red", NASTY[0]])
    press(page, "Step")
    expect(part(page, "clock")).to_have_text("07:00:05")
    part(page, "chosenLine").select_option(label=NASTY[0])
    expect(part(page, "title0")).to_have_text(f"all-stop at {NASTY[1]}")
    expect(part(page, "clock")).to_have_text("07:00:05")
    enter(page, "red (wagons/h)", "80")
    expect(part(page, "clock")).to_have_text("07:00:00")
    expect(part(page, "station").locator("option")).to_have_text(["E", NASTY[1], "X", "G"])
    press(page, "Play")
    part(page, "chosenLine").select_option(label="red")
    part(page, "speed").select_option("3600")
    expect(part(page, "status")).to_have_text("Finished")
    assert page.locator("img").count() == 0


def test_a_networks_report_shows_the_chosen_lines_charts(browser, cli, tmp_path):
    cli("run", write(tmp_path / "n.toml", nasty_network()), "--report", "--out", tmp_path / "out")
    with watched_page(browser) as page:
        page.goto((tmp_path / "out" / "report.html").as_uri())
        expect(page.locator(".annotation-text").get_by_text(NASTY[1])).to_be_visible()
        assert NASTY[0] in page.locator(".legendtext").all_text_contents()
        delays = page.locator("section", has_text="Delay by station").locator("figure:visible")
        expect(delays.locator(".xtick")).to_have_text(list("ABXCD"))
        page.locator(".choice select").first.select_option(label=NASTY[0])
        expect(delays.locator(".xtick")).to_have_text(["E", NASTY[1], "X", "G"])
        assert page.locator("img").count() == 0


def test_a_taken_port_gets_a_clear_message(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("view", "--port", taken.getsockname()[1], "--no-browser")
    assert done.code == 2 and "in use" in done.err and "--port" in done.err
