from uuid import UUID

from django.utils import timezone
from playwright.sync_api import expect

from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey
from moderation.cases.models import Case, Result
from moderation.cases.sanctions import enforcement
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import Api, line, say, url
from tests.support.complaints import configure
from tests.support.events import data_of, insult, sent
from tests.support.live_chat import live_chat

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

    page.goto(live_server.url + url(space, "case", case.pk))
    expect(page.get_by_text("Waiting", exact=True)).to_have_count(2)
    Api(space)
    bot = Actor.key(ApiKey.objects.get())
    removal, mute = (UUID(event["id"].removeprefix("evt_")) for event in sent())
    enforcement.report(bot, removal, Result.ENFORCED)
    enforcement.report(bot, mute, Result.FAILED, WHY)
    expect(page.get_by_text(WHY)).to_be_visible()
    assert page.url.endswith(url(space, "case", case.pk))
    faults += inspect(page, "failed")
    page.get_by_role("link", name="All that was not carried out").click()
    expect(page.get_by_role("heading", name="Not carried out")).to_be_visible()
    faults += inspect(page, "failures")
    page.get_by_role("button", name="Retry").click()
    expect(page.get_by_text("Nothing has failed")).to_be_visible()
    assert sent()[-1]["data"]["retry"]
    assert (faults, errors) == ([], [])


def test_the_tick_lasts_while_chat_arrives_and_covers_the_speakers_new_lines(
    page, live_server, space, moderator
):
    configure(space, undo_seconds=0)
    sign_in(page, live_server, moderator)
    with live_chat(space, ["bully"]) as chat:
        case = Case.objects.get()
        page.goto(live_server.url + url(space, "case", case.pk))
        page.get_by_role("checkbox", name="Remove the messages").check()
        read = case.flags.count()
        say(space, line("victim", "please stop", id="protest", time=timezone.now()))
        chat.another_round()
        page.get_by_role("button", name="Confirm").click()
        expect(page.get_by_text("removal of")).to_be_visible()
    (removal,) = data_of("messages.removed")
    removed = [each["id"] for each in removal["messages"]]
    assert len(removed) > read
    assert "protest" not in removed
