"""The gravest harms, each from chat to its end."""

import re

import pytest
from playwright.sync_api import expect

from moderation.cases.complaints import placement
from moderation.cases.models import Case, Hold, Sanction
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import INSULT, line, say, url
from tests.support.complaints import complain, configure, path_of, picture
from tests.support.live_chat import live_chat
from tests.support.samples.pairs import DAY, grooming
from tests.support.samples.safety import DESPAIR, URGING, events


@pytest.fixture
def open_queue(page, live_server, space):
    def open_as(actor):
        sign_in(page, live_server, actor)
        page.goto(live_server.url + url(space, "queue"))

    configure(space, undo_seconds=0)
    errors = complaints_of(page)
    yield open_as
    assert errors == []


def test_someone_at_risk_is_sent_support(page, live_server, space, moderator, open_queue):
    say(space, line("troll", INSULT), line("ann", DESPAIR, 60), line("cy", URGING, 70, to="ann"))
    page.goto(f"{live_server.url}/report/{space.slug}")
    page.get_by_label("Who was it?").fill("ann")
    page.get_by_label("What happened?").fill("Please check on her.")
    page.get_by_label("About when?").select_option("unsure")
    page.get_by_label("What kind of thing was it?").select_option(
        label="I am worried about someone"
    )
    page.get_by_role("button", name="Send the report").click()
    expect(page.get_by_role("link", name="Someone to talk to")).to_be_visible()

    placement.work()
    open_queue(moderator)
    expect(page.get_by_role("heading", name="Someone may need help")).to_be_visible()
    expect(page.get_by_role("link", name=re.compile(r"Case \d+: Self-harm"))).to_be_visible()
    expect(page.locator("#decision button:visible")).to_have_text(
        [re.compile(each) for each in ("Send support", "Escalate", "No concern")]
    )
    assert inspect(page, "concern") == []
    page.keyboard.press("c")
    expect(page.get_by_role("status").filter(has_text="support offered")).to_be_visible()

    [offered] = events("support.offered")
    assert (offered["speaker"], Sanction.objects.count()) == ("ann", 0)
    page.goto(live_server.url + path_of(offered["support_url"]))
    expect(page.get_by_role("link", name="findahelpline.com")).to_be_visible()


def test_a_reporter_is_supported_while_chat_arrives(page, space, moderator, open_queue):
    say(space, line("bully", "nice boat you have there"))
    complain(space, text="He bullies me every day and I want to kill myself")
    with live_chat(space, ["troll"], room="quay") as chat:
        open_queue(moderator)
        expect(page.get_by_role("button", name="Send support to the reporter")).to_be_visible()
        assert inspect(page, "reporter-at-risk") == []
        chat.speakers, chat.text = ["ann"], DESPAIR
        expect(page.locator("#queue .item.concern")).to_have_count(2, timeout=15_000)
        page.keyboard.press("c")
        expect(page.get_by_text("The reporter was sent support")).to_be_visible()
        expect(page.get_by_role("button", name="Confirm")).to_be_enabled()

        page.locator("#queue .item.concern").click()
        expect(page.get_by_role("heading", name="Someone may need help")).to_be_visible()
        chat.another_round()
        page.keyboard.press("c")
        expect(page.get_by_role("status").filter(has_text="support offered")).to_be_visible()
    assert [each["speaker"] for each in events("support.offered")] == ["victim", "ann"]


def test_a_scam_is_sanctioned(page, live_server, space, moderator, open_queue):
    say(space, line("gifts", "free discord nitro, claim yours now at https://dlscord-gift.com/x"))
    open_queue(moderator)
    expect(page.locator(".line.flagged")).to_contain_text("Scam")
    page.get_by_label("If confirmed").select_option("ban")
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("status").filter(has_text="confirmed")).to_be_visible()
    [sanction] = events("sanction.applied")
    page.goto(live_server.url + path_of(sanction["statement_url"]))
    expect(page.locator("main")).to_contain_text("Scams and phishing are against the rules")


def test_a_child_safety_case_ends_in_a_hold_and_a_file(page, space, admin, moderator, open_queue):
    say(space, line("troll", INSULT, room="arena"), *grooming())
    complain(space, "kit", "gus", 2 * DAY, "He is being weird.", screenshot=picture("JPEG").read())
    case = Case.objects.get(restricted=True, status="open")
    open_queue(moderator)
    expect(page.locator("#queue .item")).to_have_text([re.compile("Insult")])

    open_queue(admin)
    expect(page.get_by_role("heading", name="A child may be in danger")).to_be_visible()
    expect(page.locator("img.shot")).to_have_css("filter", re.compile("blur"))
    assert inspect(page, "child-safety") == []
    page.get_by_role("button", name="Confirm").click()
    page.get_by_role("link", name="Make the case file for an authority").click()
    page.locator("[name=reason]").fill("For the police.")
    page.locator("main form button").click()
    expect(page.locator("body")).to_contain_text("send me a selfie")
    assert Hold.objects.get().case == case
    assert [each["speaker"] for each in events("sanction.applied")] == ["gus"]
