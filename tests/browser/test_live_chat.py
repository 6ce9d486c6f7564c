"""The review screen while chat keeps arriving."""

import pytest
from playwright.sync_api import expect

from moderation.cases.models import Decision, Event, Sanction
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import THREAT, url
from tests.support.live_chat import live_chat


@pytest.fixture
def visit(page, live_server, space, moderator):
    errors = complaints_of(page)
    sign_in(page, live_server, moderator)
    yield lambda name: page.goto(live_server.url + url(space, name))
    assert errors == []


def test_the_empty_state_and_the_room_filter_follow_the_list(page, visit, space):
    visit("queue")
    expect(page.locator("#case-title")).to_have_text("Nothing to review")
    with live_chat(space, ["bully"], room="quay"):
        expect(page.locator("#case-title")).to_have_text("1 case is in the list")
        expect(page.locator("#id_room option")).to_have_text(["Any room", "quay"])
        expect(page.locator("#id_room")).to_have_value("")
        page.keyboard.press("j")
        expect(page.locator("#decision")).to_be_visible()


def test_a_second_press_and_a_stray_enter_decide_nothing(page, visit, space):
    with live_chat(space, ["first", "second"], THREAT) as chat:
        chat.speakers = ["third"]
        chat.another_round()
        page.clock.install()
        visit("queue")
        page.get_by_role("checkbox", name="Wrong").first.press("Enter")
        title = page.locator("#case-title").inner_text()
        page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
        page.keyboard.press("c")
        expect(page.locator("#case-title")).not_to_have_text(title)
        page.clock.run_for(300)
        page.keyboard.press("c")
        page.clock.resume()
        expect(page.get_by_role("button", name="Confirm")).to_be_enabled()
        assert Sanction.objects.count() == 1

        asked = []
        page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
        for box in page.get_by_role("checkbox", name="Wrong").all():
            box.check()
        page.keyboard.press("c")
        assert "every highlight" in asked[0]
        assert Decision.objects.count() == 1
        assert inspect(page, "live") == []


def test_a_running_raid_is_banned_in_one_action_and_undone_in_one(page, visit, space):
    page.on("dialog", lambda dialog: dialog.accept())
    with live_chat(space, [f"raider{n}" for n in range(40)], pause=3) as chat:
        visit("bulk")
        page.get_by_label("All 40").check()
        page.get_by_label("Sanction, if confirmed").select_option("ban")
        chat.another_round()
        page.get_by_role("button", name="Confirm the ticked").click(timeout=120_000)
        expect(page.locator(".notice.success")).to_have_text("Decided 40 of 40.")
        standing = Sanction.objects.filter(kind="ban", reversed_at=None)
        assert len({each.speaker_id for each in standing}) == 40
        page.wait_for_load_state()
        page.keyboard.press("z")
        expect(page.locator(".notice.success")).to_have_text("Reopened 40 of 40.")
        assert not standing.all().exists()
        assert not Event.objects.filter(topic="sanction.applied", number=None).exists()
        assert not chat.stopped.is_set()


def test_someone_who_keeps_typing_is_confirmed_but_not_rejected_unread(page, visit, space):
    with live_chat(space, ["bully"]) as chat:
        visit("queue")
        page.get_by_label("If confirmed").select_option("ban")
        page.get_by_label("Private note").fill("Third time today")
        page.get_by_role("checkbox", name="Wrong").first.check()
        chat.text = THREAT
        chat.another_round()
        page.get_by_role("button", name="Reject").click()
        expect(page.get_by_role("region", name="New since you read it")).to_contain_text(THREAT)
        expect(page.get_by_label("If confirmed")).to_have_value("ban")
        expect(page.get_by_label("Private note")).to_have_value("Third time today")
        expect(page.get_by_role("button", name="Confirm")).to_be_enabled()
        assert inspect(page, "grown") == []
        chat.another_round()
        page.get_by_role("button", name="Confirm").click()
        expect(page.locator("footer.bar")).to_contain_text("confirmed; ban")
