"""An admin erases someone whom they know by name, and shortens retention."""

from datetime import timedelta

from django.utils import timezone
from playwright.sync_api import expect

from moderation.accounts.actors import Actor
from moderation.policy import actions as policy
from moderation.policy import changes
from moderation.policy.models import LearnedModel
from moderation.policy.queries import live
from moderation.vault.keys import new_key
from tests.support.browser import inspect, sign_in
from tests.support.community import line, say, url


def test_a_name_leads_to_a_choice_and_the_live_model_to_a_question(page, live_server, space, admin):
    say(space, *(line(f"u-{n}", "hello", speaker_name="Zedrik") for n in (1, 2)))
    sign_in(page, live_server, admin)
    page.goto(live_server.url + url(space, "requests"))
    page.locator("input[name=name]").fill("Zedrik")
    page.get_by_label("Reason").fill("Ticket 4")
    page.get_by_role("button", name="Erase them").click()
    expect(page.get_by_text("Several people go by that name")).to_be_visible()
    faults = inspect(page, "choose")

    key, learned = new_key(space.pk, "model"), timezone.now() - timedelta(9)
    model = LearnedModel.objects.create(space=space, key=key, report={}, created_at=learned)
    now = live(space)
    with_model = changes.apply(now.policy, changes.use_model(model.pk))
    policy.publish(Actor.system(space), with_model, based_on=now.number)
    page.goto(live_server.url + url(space, "retention"))
    page.get_by_label("Days to keep a closed case").fill("2")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_label("Destroy the live community model")).not_to_be_checked()
    assert faults + inspect(page, "shorten") == []
