"""Retakes the README's picture from the demo: python -m tests.support.screenshot"""

from tempfile import TemporaryDirectory

from playwright.sync_api import expect

from tests.support.chromium import chromium
from tests.support.installation import ROOT, Installation


def review_screen(site, browser):
    page = browser.new_page(viewport={"width": 1440, "height": 860})
    page.goto(site.url)
    email, password = site.login
    page.get_by_label("E-mail address").fill(email)
    page.get_by_label("Password").fill(password)
    page.get_by_label("Password").press("Enter")
    page.locator("#queue .item", has_text="Threat").first.click(timeout=60_000)
    expect(page.locator(".item[aria-current]")).to_contain_text("Threat")
    expect(page.get_by_text("Why it was flagged")).to_be_visible(timeout=60_000)
    return page.screenshot()


if __name__ == "__main__":
    with (
        TemporaryDirectory() as folder,
        Installation(folder).serving("demo") as site,
        chromium() as browser,
    ):
        (ROOT / "docs/review.png").write_bytes(review_screen(site, browser))
