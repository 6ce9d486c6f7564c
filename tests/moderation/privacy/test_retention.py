from datetime import UTC, datetime, time, timedelta
from importlib import import_module

from django.core import mail
from django.db import connection

from moderation.accounts import actions as accounts
from moderation.accounts.rights import Role, Scope
from moderation.cases.models import Case
from moderation.integrations import actions as integrations
from moderation.integrations import dispatch
from moderation.integrations.models import Channel, Webhook
from moderation.privacy import alerts, kinds, tasks
from moderation.privacy.expiry import expire
from moderation.vault.keys import today
from tests.support.community import INSULT, line, member, say, signed_in, url
from tests.support.complaints import judge
from tests.support.privacy import erase, later
from tests.support.rest import Rest


def holdings(space):
    return {each.kind: each for each in kinds.holdings(space)}


def test_the_page_says_how_much_is_held_since_when_and_until_when(space, admin, auditor):
    say(space, line("ann", "hello", room="b"), line("bully", INSULT))
    case, midnight = Case.objects.get(), datetime.combine(today(), time(), UTC)
    assert holdings(space)["cases"].next_deletion is None
    judge(admin, case)
    held = holdings(space)
    figures = {k: (held[k].count, held[k].oldest, held[k].next_deletion) for k in held}
    assert figures["messages"] == figures["speakers"] == (2, midnight, midnight + timedelta(30))
    assert figures["cases"] == (1, case.opened_at, case.closed_at + timedelta(190))
    page = signed_in(auditor).get(url(space, "retention")).text
    assert all(title in page for title in kinds.TITLES.values())
    assert "Save" not in page


def test_the_api_asks_before_it_shortens(space):
    say(space, line("ann", "hello"))
    rest, path = Rest(space), "settings/retention"
    with later(10):
        assert "delete 1 message," in rest.refusal("PATCH", path, {"message_days": 7})
        assert rest.patch(path, {"evidence_days": 200})["message_days"] == 30
        reply = rest.patch(path, {"message_days": 7, "confirm": True})
    assert (reply["message_days"], reply["evidence_days"]) == (7, 200)
    assert reply["holdings"][0]["count"] == 1


def test_a_late_sweeper_is_an_alert_on_every_page_and_by_mail_once_a_day(
    space, admin, moderator, settings
):
    settings.EMAIL_HOST = "mail.invalid"  # Tests keep their mail in memory.

    def told():
        tasks.watch()
        dispatch.release()
        while dispatch.deliver_next():
            pass
        return [(each.to, each.subject) for each in mail.outbox]

    expire(space)
    with later(minutes=29):
        assert told() == []
    with later(minutes=31):
        assert "1 privacy alert" in signed_in(admin).get(url(space, "queue")).text
        assert "privacy alert" not in signed_in(moderator).get(url(space, "queue")).text
        assert told() == told() == [([admin.name], "Harbour: Expired data is not being deleted.")]
    with later(1, minutes=31):
        assert len(told()) == 2
        expire(space)
        assert alerts.standing(space) == []


def test_an_erasure_that_has_waited_for_most_of_a_month_is_an_alert(space):
    say(space, line("bully", INSULT))
    erase(space, "bully")
    with later(26):
        expire(space)
        assert [each.code for each in alerts.standing(space)] == ["erasure_overdue"]


def test_a_removed_admins_platform_key_is_an_alert_until_it_is_revoked(space, admin):
    leaver = member(space, "admin", "Leaver")
    accounts.create_api_key(leaver, "Game", Scope.PLATFORM)
    assert alerts.standing(space) == []
    accounts.remove_member(admin, space.memberships.get(user=leaver.user).pk)
    assert [each.code for each in alerts.standing(space)] == ["key_exposed"]
    accounts.revoke_api_key(admin, space.api_keys.get().pk)
    assert alerts.standing(space) == []


def test_a_former_admins_webhook_is_an_alert_until_another_takes_it_over(space, admin, monkeypatch):
    monkeypatch.setattr(integrations.transport, "check_url", lambda _: None)
    leaver = member(space, "admin", "Leaver")
    integrations.add_webhook(admin, Channel.PLATFORM, "https://ours.example.org/")
    theirs = integrations.add_webhook(leaver, Channel.PLATFORM, "https://theirs.example.org/")
    Webhook.objects.update(maker=None)  # As an earlier version left them.
    migration = import_module("moderation.integrations.migrations.0003_webhook_maker")
    with connection.cursor() as cursor:
        cursor.execute(migration.FROM_THE_AUDIT_LOG)
    assert [each.maker for each in Webhook.objects.order_by("pk")] == [admin.user, leaver.user]
    assert alerts.standing(space) == []

    integrations.move(leaver, theirs.pk, "https://home.example.org/")
    place = space.memberships.get(user=leaver.user)
    accounts.change_member(admin, place.pk, Role.MODERATOR, may_reveal=False)
    assert [each.code for each in alerts.standing(space)] == ["webhook_exposed"]
    assert signed_in(admin).get(url(space, "webhooks")).text.count("by a former admin") == 1
    integrations.rotate_secret(admin, theirs.pk)
    assert alerts.standing(space) == []
