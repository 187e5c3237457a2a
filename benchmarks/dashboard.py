"""Frames a second that the dashboard paints, in headless Chromium, with over 200 wagons running."""

import shutil
import subprocess
import sys

from playwright.sync_api import sync_playwright

SECONDS = 10


def main() -> None:
    words = ["view", "--set", "service.wagons_per_hour=260", "--port", "0", "--no-browser"]
    server = subprocess.Popen(
        [sys.executable, "-m", "skipstop", *words], stdout=subprocess.PIPE, text=True
    )
    try:
        assert server.stdout is not None
        address = server.stdout.readline().split()[4].rstrip(".")
        with sync_playwright() as playwright:
            quiet = ["--disable-background-networking", "--disable-component-update"]
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=quiet
            )
            for width, height in ((1366, 768), (1920, 1080)):
                page = browser.new_page(viewport={"width": width, "height": height})
                page.goto(address)
                page.get_by_role("button", name="Play").click()
                page.wait_for_timeout(4000)
                stage = page.locator(".stage")
                before = int(stage.get_attribute("data-painted") or 0)
                page.wait_for_timeout(1000 * SECONDS)
                rate = (int(stage.get_attribute("data-painted") or 0) - before) / SECONDS
                vehicles = stage.get_attribute("data-vehicles")
                print(f"{width}×{height}: {rate:.0f} frames a second with {vehicles} vehicles")
                page.close()
    finally:
        server.terminate()


if __name__ == "__main__":
    main()
