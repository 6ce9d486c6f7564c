"""Whole journeys between a platform and Upstander. Each platform's tests take them."""

import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Protocol

import time_machine
from django.utils import timezone
from playwright.sync_api import expect

from moderation.cases.models import Case, Enforcement, Topic
from moderation.connections.models import Connection, State
from tests.support.browser import complaints_of, sign_in
from tests.support.checks import set_filter
from tests.support.community import INSULT, member, url
from tests.support.complaints import configure, judge, path_of
from tests.support.connections import connect
from tests.support.connectors.running import eventually, running

REASON = "Insulting another person is against the rules of this community."


class Community(Protocol):
    """A platform with a bot that moderates it, and one member who will offend."""

    platform: str
    values: Mapping[str, str]
    rooms: Sequence[str]

    def say(self, text: str) -> str:
        """The member writes in a watched room. Returns the message's id."""

    def is_deleted(self, message_id: str) -> bool: ...

    def is_muted(self) -> bool: ...

    def inbox(self) -> list[str]:
        """What the member has been sent in private, as they read it."""


def journey(community: Community, live_server, page, space):
    ada, ben = member(space, "admin", "Ada"), member(space, "admin", "Ben")
    configure(space, ladder=["mute 10m"], undo_seconds=0)
    _, key = connect(space, community.platform, community.values, rooms=community.rooms)
    errors = complaints_of(page)

    def until(condition):
        return eventually(space, condition)

    def received(words):
        return [text for text in community.inbox() if words in text]

    def shows(path, words):
        page.goto(live_server.url + path)
        return words in page.locator("main").inner_text()

    with running(live_server, key):
        until(Connection.objects.filter(state=State.CONNECTED, checked_at__isnull=False).exists)
        greeting, insult = community.say("good evening, all"), community.say(INSULT)
        case = until(Case.objects.first)
        case_page = url(space, "case", case.pk)

        sign_in(page, live_server, ada)
        page.goto(live_server.url + case_page)
        expect(page.locator(".line.flagged mark").first).to_contain_text("idiot")
        page.get_by_label("Remove the messages").check()
        page.get_by_role("button", name="Confirm").click()
        until(lambda: community.is_deleted(insult) and community.is_muted())
        [statement] = until(lambda: received(REASON))
        assert "A mute, for 10 minutes" in statement
        assert not community.is_deleted(greeting)
        until(lambda: shows(case_page, "They were told why."))
        expect(page.locator("main")).to_contain_text("Enforced")

        page.context.clear_cookies()
        page.goto(live_server.url + path_of(re.search(r"https?://[^\s>]+", statement)[0]))
        expect(page.locator(".terms")).to_contain_text(INSULT)
        page.get_by_label("Why do you think").fill("We were rehearsing a play.")
        page.get_by_role("button", name="Send the appeal").click()
        expect(page.get_by_text("We have your appeal")).to_be_visible()

        sign_in(page, live_server, ben)
        page.goto(live_server.url + case_page)
        page.get_by_label("Your reason").fill("The script bears you out.")
        page.get_by_role("button", name="Grant and reverse").click()
        until(lambda: not community.is_muted())
        until(lambda: received("your appeal has been decided"))
        until(lambda: shows(case_page, "The measure is lifted."))

    assert (len(received(REASON)), errors) == (1, [])


def filter_mute_and_support(community: Community, live_server, space):
    """A filter deletes a line, its writer's mute runs out, and later they are offered support."""
    admin = member(space, "admin")
    set_filter(admin, "insult", "block")
    configure(space, ladder=["mute 10m"], undo_seconds=0)
    _, key = connect(space, community.platform, community.values, rooms=community.rooms)

    def until(condition):
        return eventually(space, condition)

    def reported(topic):
        return Enforcement.objects.filter(topic=topic, status="enforced").exists

    with running(live_server, key):
        until(Connection.objects.filter(state=State.CONNECTED, checked_at__isnull=False).exists)
        greeting, insult = community.say("good evening, all"), community.say(INSULT)
        until(lambda: community.is_deleted(insult))
        assert not community.is_muted()
        judge(admin, until(Case.objects.first))
        until(reported(Topic.SANCTION_APPLIED))
        assert community.is_muted()

        with time_machine.travel(timezone.now() + timedelta(minutes=11)):
            until(reported(Topic.SANCTION_ENDED))
            assert not community.is_muted()
            distress = community.say("I want to kill myself")
            judge(admin, until(Case.objects.filter(concern=True).first))
            until(reported(Topic.SUPPORT_OFFERED))
            offers = until(lambda: [x for x in community.inbox() if "not in trouble" in x])
    assert ["/support" in each for each in offers] == [True]
    assert not any(map(community.is_deleted, (greeting, distress)))
