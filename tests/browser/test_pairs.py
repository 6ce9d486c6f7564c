"""From chat to a decided case, for what no single line shows. The real detector reads the lines."""

import pytest
from playwright.sync_api import expect

from moderation.cases.models import Case, Hold
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import line, say, url
from tests.support.samples.pairs import DAY, campaign, grooming, open_cases


@pytest.fixture
def visit(page, live_server, space, admin):
    errors = complaints_of(page)
    sign_in(page, live_server, admin)
    yield lambda *name: page.goto(live_server.url + url(space, *name))
    assert errors == []


def test_grooming_opens_one_case_that_names_each_step(page, visit, space):
    visit("queue")
    for each in grooming(named=False):
        say(space, each)
    expect(page.locator(".item")).to_contain_text("Child safety")
    page.keyboard.press("j")
    expect(page.locator(".reason").first).to_contain_text("whose own words suggest a child")
    for text, label in (
        ("how old are you", "Asks their age"),
        ("im 12", "Sign of youth"),
        ("are your parents home", "Asks who watches over them"),
        ("we talk", "Asks for secrecy"),
        ("selfie", "Asks for pictures"),
    ):
        expect(page.locator(".line", has_text=text)).to_contain_text(label)
    assert inspect(page, "grooming") == []

    say(space, line("gus", "we should meet in person", 3 * DAY, "island", to="kit"))
    page.keyboard.press("c")
    expect(page.locator("footer.bar")).to_contain_text("confirmed")
    assert Hold.objects.get().case == Case.objects.get()


def test_a_campaign_shows_each_contact_and_each_plea(page, visit, space):
    say(space, *campaign())
    visit("case", open_cases("stalking").get().pk)
    expect(page.locator(".reason").first).to_contain_text("4 lines over 4 days, in 2 rooms")
    expect(page.locator(".line.flagged")).to_have_count(4)
    expect(page.locator(".line", has_text="leave me alone")).to_contain_text("Asked to stop")
    expect(page.locator(".line", has_text="Blocked them")).to_have_count(1)
    assert inspect(page, "campaign") == []
