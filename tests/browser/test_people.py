from django.utils import timezone
from playwright.sync_api import expect

from moderation.cases.models import Case
from moderation.cases.sanctions.ladder import Measure
from moderation.people import returns
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import INSULT, line, say, url
from tests.support.complaints import configure, judge


def test_someone_who_returns_is_linked_and_sanctioned(page, live_server, space, moderator):
    configure(space, undo_seconds=0)
    say(space, line("victim", "hello"), line("bully", INSULT, 5, to="victim"))
    judge(moderator, Case.objects.get(), sanction=Measure.parse("ban"))
    say(
        space,
        line("again", INSULT, to="victim", time=timezone.now()),
        line("victim", "", kind="blocked", to="again", time=timezone.now()),
    )
    returns.compare(space)
    errors = complaints_of(page)
    page.on("dialog", lambda dialog: dialog.accept())
    sign_in(page, live_server, moderator)
    page.goto(live_server.url + url(space, "queue"))
    expect(page.get_by_text("This may be someone who was banned")).to_be_visible()
    page.get_by_role("link", name="Their page").click()
    page.get_by_label("For colleagues").fill("Came back within a minute.")
    page.get_by_role("button", name="Save the note").click()
    page.get_by_text("Sanction this person").click()
    assert inspect(page, "speaker-returned") == []

    page.get_by_role("button", name="Link as one person").click()
    expect(page.get_by_text("1 strike, on all their accounts")).to_be_visible()
    page.get_by_role("button", name="Watch", exact=True).click()
    expect(page.get_by_role("button", name="Stop watching")).to_be_visible()
    page.get_by_text("Sanction this person").click()
    expect(page.get_by_label("Sanction", exact=True)).to_have_value("mute 24h")
    page.get_by_label("Sanction", exact=True).select_option("ban")
    page.get_by_label("Reason, for them to read").fill("You came back after a ban.")
    page.get_by_role("button", name="Sanction", exact=True).click()
    expect(page.get_by_text("In force")).to_have_count(2)
    assert errors == []
