import base64
from datetime import timedelta

import pytest
import time_machine
from django.contrib.sessions.models import Session
from django.test import Client
from django.utils import timezone

from moderation.accounts import actions, tasks
from moderation.accounts.rights import Role
from moderation.accounts.signin import adapters
from moderation.cases.models import Case
from tests.support.community import INSULT, line, member, say, signed_in, url
from tests.support.factors import PASSWORD, give_password, is_in, with_password

POLL = {"HX-Request": "true"}


def on(page):
    return {"Referer": f"http://testserver{page}"}


@pytest.fixture
def wait():
    with time_machine.travel(timezone.now()) as clock:
        yield lambda minutes: clock.shift(timedelta(minutes=minutes))


def test_polling_does_not_keep_an_idle_sign_in_alive(space, moderator, wait):
    away, there = signed_in(moderator), signed_in(moderator)
    for minutes, expired in ((30, False), (29, False), (2, True)):
        wait(minutes)
        polled = away.get(url(space, "queue-updates"), headers=POLL)
        assert polled.get("HX-Redirect", "").startswith("/sign-in") == expired
        there.get(url(space, "queue-updates"), headers=POLL | {"Upstander-Active": "true"})
    assert "sign-in has expired" in away.get("/", follow=True).text
    assert is_in(there)


def test_even_a_busy_sign_in_ends_after_twelve_hours(moderator, wait):
    client, seen = signed_in(moderator), []
    for _ in range(15):
        wait(50)
        seen.append(is_in(client))
    assert seen == [True] * 14 + [False]


def test_signing_in_again_leads_back_to_the_page_and_not_to_its_form(space, admin):
    give_password(admin.user)
    keys, form = url(space, "api-keys"), {"login": admin.user.email, "password": PASSWORD}
    for referer, back in ((keys, keys), ("//example.org", "/"), ("[", "/")):
        client = Client()
        sent_to = client.post(url(space, "revoke-api-key", 1), headers=on(referer)).url
        assert client.post(sent_to, form).url == back


def test_a_wrong_password_is_audited_and_takes_the_same_steps_for_any_address(
    space, admin, monkeypatch
):
    queued = []
    monkeypatch.setattr(adapters, "enqueue", lambda task, pk: queued.append(pk))
    give_password(admin.user)
    for email in (admin.user.email.upper(), "nobody@example.org"):
        Client().post("/sign-in", {"login": email, "password": "wrong"})
    with_password(admin.user).post("/confirm/password", {"password": "wrong"})
    assert len(queued) == 3
    for pk in queued:
        tasks.audit_wrong_password(pk)
    refused = space.audit_entries.filter(action="account.refused")
    assert [each.summary for each in refused] == [f"Gave a wrong password for {admin.name}"] * 2


def test_a_stolen_session_table_lets_nobody_in(moderator):
    client, thief = signed_in(moderator), Client()
    row = Session.objects.get()
    assert client.cookies["sessionid"].value not in row.session_key + row.session_data
    assert b"_auth_user_id" not in base64.b64decode(row.session_data)
    thief.cookies["sessionid"] = row.session_key
    assert (is_in(thief), is_in(client)) == (False, True)
    client.post("/sign-out")
    assert not Session.objects.filter(pk=row.pk).exists()


def test_signing_out_everywhere_else_keeps_this_browser(moderator):
    here, there = signed_in(moderator), signed_in(moderator)
    here.post("/security")
    assert (is_in(here), is_in(there)) == (True, False)


def test_revealing_is_granted_apart_from_any_role_and_needs_a_recent_sign_in(space, admin, wait):
    say(space, line("bully", INSULT))
    case = Case.objects.get()
    page, reveal = url(space, "case", case.pk), url(space, "reveal-in-case", case.pk)
    asked = {"speaker": case.speaker.pseudonym, "reason": "A court order"}
    plain_admin = member(space, "admin", "Other", may_reveal=False)
    assert signed_in(plain_admin).post(reveal, asked).status_code == 403
    trusted = member(space, "moderator", may_reveal=True)
    give_password(trusted.user)
    client = signed_in(trusted)
    wait(11)
    sent_to = client.post(reveal, asked, headers=POLL | on(page))["HX-Redirect"]
    assert client.get(url(space, "case-file", case.pk)).url.startswith("/confirm?next=")
    assert not space.audit_entries.filter(action="reveal").exists()
    form = client.get(sent_to).url
    assert client.get("/confirm", headers=on(page)).url == form
    assert client.post(form, {"password": "wrong"}).status_code == 200
    assert "bully" not in client.post(reveal, asked).text
    assert client.post(form, {"password": PASSWORD}).url == page
    assert "bully" in client.post(reveal, asked).text
    assert client.post("/confirm/password?next=//example.org", {"password": PASSWORD}).url == "/"


def test_granting_access_needs_a_recent_sign_in_and_ending_it_does_not(
    space, admin, moderator, wait
):
    client, theirs = signed_in(admin), moderator.user.memberships.get().pk
    wait(11)
    before = space.audit_entries.count()
    for path, form in {
        url(space, "staff"): {"email": "me@example.org", "role": Role.ADMIN},
        url(space, "api-keys"): {"name": "Mine", "scope": "admin"},
        url(space, "change-member", theirs): {"role": Role.ADMIN},
        url(space, "second-factor"): {"required": ""},
    }.items():
        assert client.post(path, form).url.startswith("/confirm")
    assert space.audit_entries.count() == before
    client.post(url(space, "remove-member", theirs))
    assert not moderator.user.memberships.exists()


@pytest.mark.parametrize(
    ("proxies", "forwarded", "locked_out"),
    [
        (0, "192.0.2.{}", True),
        (1, "192.0.2.{}", False),
        (1, "192.0.2.{}:5000", False),
        (1, "192.0.2.{}, 198.51.100.1", True),
        (2, "192.0.2.{}", True),
    ],
)
def test_sign_ins_are_limited_by_the_address_that_our_own_proxies_saw(
    db, settings, proxies, forwarded, locked_out
):
    settings.TRUSTED_PROXIES = proxies
    settings.ACCOUNT_RATE_LIMITS = {"login_failed": "1/m/ip"}
    for number in range(2):
        form = {"login": f"{number}@example.org", "password": "wrong"}
        reply = Client().post(
            "/sign-in", form, headers={"X-Forwarded-For": forwarded.format(number)}
        )
    assert ("Too many" in reply.text, "not correct" in reply.text) == (locked_out, not locked_out)


def test_no_page_or_reply_may_be_cached(space, admin, api):
    client, missing = signed_in(admin), url(actions.ensure_space("Other"), "search")
    paths = url(space, "search"), url(space, "audit-export"), "/security", missing
    replies = [*map(client.get, paths), api.get("/api/v1/cases")]
    assert all("no-store" in reply["Cache-Control"] for reply in replies)
