from uuid import UUID

from playwright.sync_api import expect

from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey
from moderation.cases.models import Result
from moderation.cases.sanctions import enforcement
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import Api, url
from tests.support.complaints import configure
from tests.support.events import insult, sent

WHY = "The bot lacks the permission Moderate Members."


def test_a_moderator_removes_a_message_sees_why_a_mute_failed_and_retries(
    page, live_server, space, moderator
):
    configure(space, undo_seconds=0, ladder=["mute 1h"])
    case, errors = insult(space, id="m1"), complaints_of(page)
    sign_in(page, live_server, moderator)
    page.goto(live_server.url + url(space, "case", case.pk))
    page.keyboard.press("x")
    expect(page.get_by_role("checkbox", name="Remove the messages")).to_be_checked()
    faults = inspect(page, "remove")
    page.keyboard.press("c")
    expect(page.get_by_text("mute for 1 hour; removal of 1 message")).to_be_visible()

    Api(space)
    bot = Actor.key(ApiKey.objects.get())
    removal, mute = (UUID(event["id"].removeprefix("evt_")) for event in sent())
    enforcement.report(bot, removal, Result.ENFORCED)
    enforcement.report(bot, mute, Result.FAILED, WHY)
    page.goto(live_server.url + url(space, "case", case.pk))
    expect(page.get_by_text(WHY)).to_be_visible()
    faults += inspect(page, "failed")
    page.get_by_role("link", name="All that was not carried out").click()
    expect(page.get_by_role("heading", name="Not carried out")).to_be_visible()
    faults += inspect(page, "failures")
    page.get_by_role("button", name="Retry").click()
    expect(page.get_by_text("Nothing has failed")).to_be_visible()
    assert sent()[-1]["data"]["retry"]
    assert (faults, errors) == ([], [])
