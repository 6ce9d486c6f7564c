"""What browser tests share."""

import os
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.community import signed_in

expect.set_options(timeout=60_000)
LOOKS = {"light": (1440, "light"), "dark": (1440, "dark"), "narrow": (380, "light")}
_VIOLATIONS = "options => axe.run(options).then(results => results.violations)"
# The markup is the same in each look, so only what a look can change is checked again.
_RULES = {
    "light": {},
    "dark": {"runOnly": ["color-contrast"], "preload": False},
    "narrow": {
        "runOnly": ["target-size", "scrollable-region-focusable", "link-name"],
        "preload": False,
    },
}
_AXE = {
    "resultTypes": ["violations"],
    "rules": {"target-size": {"enabled": True}},
}


def sign_in(page, live_server, actor):
    cookie = signed_in(actor).cookies["sessionid"]
    page.context.add_cookies([{"name": cookie.key, "value": cookie.value, "url": live_server.url}])


def complaints_of(page):
    """A list that fills with script errors and with whatever the security policy blocks."""
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda m: "Content Security Policy" in m.text and errors.append(m.text))
    return errors


def inspect(page, name):
    """What is wrong with the page in each look. With SCREENSHOTS set to a folder, saves each."""
    faults = []
    page.evaluate(Axe().axe_script)
    for look, (width, scheme) in LOOKS.items():
        page.set_viewport_size({"width": width, "height": 860})
        page.emulate_media(color_scheme=scheme)
        for found in page.evaluate(_VIOLATIONS, _AXE | _RULES[look]):
            faults.append(f"{name}, {look}: {found['id']} at {found['nodes'][0]['target']}")
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append(f"{name}, {look}: scrolls sideways")
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{look}.png", full_page=True)
    page.set_viewport_size({"width": LOOKS["light"][0], "height": 860})
    if page.locator("#injected").count():
        faults.append(f"{name}: users' text became markup")
    return faults
