"""A raid that goes on while a moderator deals with it."""

from playwright.sync_api import expect

from moderation.cases.models import Sanction
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import url
from tests.support.samples.raids import ADVERT, crowd, regulars, say


def test_a_running_raid_is_decided_as_one_and_its_latecomers_with_one_key(
    page, live_server, space, moderator
):
    errors, bans = complaints_of(page), Sanction.objects.filter(kind="ban", reversed_at=None)
    ticks = page.locator("[name=ticked]")
    sign_in(page, live_server, moderator)
    page.goto(live_server.url + url(space, "queue"))
    say(space, *regulars(), *crowd(ADVERT, 7))
    expect(page.locator("#case-title")).to_have_text("An incident needs a decision")
    expect(page.locator(".item")).to_have_count(1)
    assert inspect(page, "incident-queue") == []

    page.keyboard.press("j")
    expect(ticks).to_have_count(7)
    ticks.first.uncheck()
    page.get_by_label("Sanction, if confirmed").select_option("ban")
    say(space, *crowd(ADVERT, 7, 60), *crowd(ADVERT, 2, 130, name="more"))
    expect(ticks).to_have_count(9)
    expect(ticks.first).not_to_be_checked()
    assert inspect(page, "incident") == []
    page.get_by_role("button", name="Confirm the ticked").click()
    expect(page.locator(".notice.success")).to_have_text("Decided 8 of 8.")
    expect(page.get_by_text("Nobody waits")).to_be_visible()

    say(space, *crowd(ADVERT, 2, 200, name="late"))
    expect(ticks).to_have_count(2)
    assert inspect(page, "incident-latecomers") == []
    expect(page.get_by_role("button", name="Confirm the ticked")).to_be_enabled()
    page.keyboard.press("c")
    expect(page.locator(".notice.success")).to_have_text("Decided 2 of 2.")
    assert bans.count() == 10
    page.wait_for_load_state()
    page.keyboard.press("z")
    expect(page.locator(".notice.success")).to_have_text("Reopened 2 of 2.")
    assert bans.count() == 8
    assert errors == []
