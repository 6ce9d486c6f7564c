"""Playwright on the system's Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest

NAMES = (
    "chromium-headless-shell",  # The same engine, without the cost of a window.
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
MISSING = (
    "Chromium was not found. Install it (on Debian: sudo apt-get install chromium), "
    "or set CHROMIUM to the path of Chromium or Chrome."
)


def find_chromium():
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else NAMES
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    """A headless browser. Without Chromium the test is skipped, except in CI, where it fails."""
    from playwright.sync_api import sync_playwright

    if not (path := find_chromium()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(MISSING)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic"])
        try:
            yield browser
        finally:
            browser.close()


if __name__ == "__main__":  # `./run test` asks whether there is anything to install
    raise SystemExit(0 if find_chromium() else MISSING)
