"""Forms, as a browser really sends them."""

import pytest
from playwright.sync_api import expect

from moderation.accounts.models import ApiKey
from moderation.cases.models import Complaint
from tests.support.browser import inspect, sign_in
from tests.support.community import url


def test_a_reload_shows_the_same_key_and_makes_no_other(page, live_server, admin):
    sign_in(page, live_server, admin)
    page.goto(live_server.url + url(admin.space, "api-keys"))
    page.get_by_label("What it is for").fill("Bot")
    page.get_by_role("button", name="Make the key").click()
    secret = page.locator("#secret").inner_text()
    page.reload()
    expect(page.locator("#secret")).to_have_text(secret)
    assert ApiKey.objects.count() == 1


@pytest.mark.usefixtures("space")
def test_a_change_of_language_keeps_the_words_and_enter_still_sends(page, live_server):
    page.goto(f"{live_server.url}/report/harbour")
    page.get_by_label("What happened?").fill("Il me suit partout")
    page.get_by_role("button", name="Français").click()
    expect(page.get_by_role("button", name="English")).to_be_visible()
    expect(page.locator("[name=text]")).to_have_value("Il me suit partout")
    assert inspect(page, "report-translated") == []
    page.locator("[name=who]").fill("bully")
    page.keyboard.press("Enter")
    page.wait_for_url("**/track/**")
    assert Complaint.objects.get().language == "fr"


@pytest.mark.usefixtures("space")
def test_the_form_fits_a_phone_in_long_words_and_other_scripts(page, live_server):
    for code in ("de", "ru", "zh"):
        page.goto(f"{live_server.url}/report/harbour?lang={code}")
        assert inspect(page, f"report-{code}") == []
