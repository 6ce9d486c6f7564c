from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from moderation.accounts import actions
from moderation.accounts.models import ApiKey, AuditEntry, User
from moderation.accounts.rights import Role
from moderation.accounts.signin.recovery import reset_link
from moderation.common.errors import Refused
from tests.support.community import member, signed_in, url
from tests.support.factors import PASSWORD


def test_the_first_admin_link_works_once_and_covers_spaces_made_before_and_after(space):
    stale, link = actions.first_admin_link(), actions.first_admin_link()
    form = {"space": "Mine", "name": "Ada", "email": "Ada@Example.org", "password": PASSWORD}
    assert Client().post(stale, form).status_code == 404
    assert "too short" in Client().post(link, form | {"password": "short"}).text
    assert "Nothing to review" in Client().post(link, form, follow=True).text
    assert Client().post(link, form).status_code == 404
    assert actions.first_admin_link() is None
    actions.ensure_space("Later")
    roles = User.objects.get().memberships.values_list("space__name", "role")
    assert sorted(roles) == [("Harbour", "admin"), ("Later", "admin"), ("Mine", "admin")]


def test_an_invited_moderator_joins_and_signs_in(space, admin):
    form = {"email": "New@example.org", "role": "moderator"}
    link = signed_in(admin).post(url(space, "staff"), form).context["link"]
    with time_machine.travel(timezone.now() + timedelta(days=8)):
        assert Client().get(link).status_code == 404
    Client().post(link, {"name": "New", "password": PASSWORD})
    client = Client()
    client.post("/sign-in", {"login": "NEW@example.org", "password": PASSWORD})
    assert client.get(url(space, "search")).status_code == 200
    assert client.get(url(space, "staff")).status_code == 403


def test_an_auditor_lands_on_the_log_and_is_given_no_cases(space, admin, auditor):
    assert signed_in(auditor).get("/").url == url(space, "audit-log")
    actions.change_member(admin, auditor.user.memberships.get().pk, Role.AUDITOR, may_reveal=True)
    assert not auditor.user.memberships.get().may_reveal
    assert [each.user for each in space.reviewers] == [admin.user]


def test_an_invitation_never_opens_an_account_that_exists(space, admin):
    known = member(actions.ensure_space("Other"), "admin")
    link = actions.invite(admin, known.user.email, Role.MODERATOR)
    assert Client().post(link, {"name": "X", "password": PASSWORD}).url.startswith("/sign-in")
    assert signed_in(admin).post(link).status_code == 403
    assert signed_in(known).post(link).url == url(space, "queue")


def test_removal_ends_access_at_once_and_the_last_admin_stays(space, admin, moderator):
    client, other = signed_in(moderator), actions.ensure_space("Other")
    User.objects.filter(pk=moderator.user.pk).update(is_owner=True)
    elsewhere = other.memberships.create(user=moderator.user, role=Role.MODERATOR)
    actions.remove_member(admin, moderator.user.memberships.get(space=space).pk)
    assert client.get(url(space, "search")).status_code == 404
    assert client.get(url(other, "search")).status_code == 200
    actions.remove_member(member(other, "admin"), elsewhere.pk)
    assert client.get("/security").url.startswith("/sign-in")
    assert not actions.ensure_space("Later").memberships.exists()
    own = admin.user.memberships.get().pk
    with pytest.raises(Refused, match="needs an admin"):
        actions.remove_member(admin, own)
    with pytest.raises(Refused, match="needs an admin"):
        actions.change_member(admin, own, Role.MODERATOR, may_reveal=True)


def test_a_key_is_shown_once_stored_hashed_and_can_be_revoked(space, admin):
    client, page = signed_in(admin), url(space, "api-keys")
    token = client.post(page, {"name": "Game", "scope": "platform"}).context["token"]
    platform = Client(headers={"Authorization": f"Bearer {token}"})
    assert token not in client.get(page).text + str(ApiKey.objects.values().get())
    assert platform.get("/api/v1/status").status_code == 200
    client.post(url(space, "revoke-api-key", ApiKey.objects.get().pk))
    assert platform.get("/api/v1/status").status_code == 401
    logged = AuditEntry.objects.filter(actor=admin.name).order_by("pk")
    assert [entry.action for entry in logged] == ["key.create", "key.revoke"]


def test_sign_in_is_throttled_whatever_address_the_caller_claims(db):
    actions.create_user("ada@example.org", "Ada", PASSWORD)

    def attempt(password, number):
        form = {"login": "ada@example.org", "password": password}
        claims = {"X-Forwarded-For": f"192.0.2.{number}", "Host": f"localhost:{8000 + number}"}
        return Client().post("/sign-in", form, headers=claims)

    for number in range(5):
        assert "not correct" in attempt("wrong", number).text
    assert "Too many failed" in attempt(PASSWORD, 9).text
    with time_machine.travel(timezone.now() + timedelta(minutes=6)):
        assert attempt(PASSWORD, 9).status_code == 302


def test_good_sign_ins_use_up_no_tries_and_a_new_password_gives_fresh_ones(db):
    user = actions.create_user("ada@example.org", "Ada", PASSWORD)

    def attempt(password):
        return Client().post("/sign-in", {"login": "Ada@example.org", "password": password})

    assert {attempt(PASSWORD).status_code for _ in range(6)} == {302}
    assert ["Too many" in attempt("wrong").text for _ in range(6)] == [False] * 5 + [True]
    user.refresh_from_db()
    browser, new = Client(), f"new {PASSWORD}"
    browser.post(browser.get(reset_link(user)).url, {"password1": new, "password2": new})
    assert attempt(new).status_code == 302


def test_joining_twice_at_once_is_refused(db):
    actions.create_user("ada@example.org", "Ada", PASSWORD)
    with pytest.raises(Refused, match="Sign in"):
        actions.create_user("ADA@example.org", "Ada", PASSWORD)


def test_an_admin_who_steps_down_or_leaves_lands_on_a_page(space, admin):
    for name, route in (("Bo", "change-member"), ("Cy", "remove-member")):
        leaving = member(space, "admin", name)
        address = url(space, route, leaving.user.memberships.get().pk)
        response = signed_in(leaving).post(address, {"role": "moderator"}, follow=True)
        assert response.status_code == 200


def test_a_password_can_be_changed(db):
    client, user = Client(), actions.create_user("ada@example.org", "Ada", PASSWORD)
    client.force_login(user)
    client.post("/password", {"oldpassword": PASSWORD} | dict.fromkeys(NEW, "another long one"))
    assert User.objects.get().check_password("another long one")


NEW = ("password1", "password2")


def test_an_admins_invitations_end_with_their_role(space, admin):
    leaver = member(space, "admin", "Leaver")
    theirs = actions.invite(leaver, "back@example.org", Role.ADMIN)
    ours = actions.invite(admin, "new@example.org", Role.MODERATOR)
    actions.remove_member(admin, leaver.user.memberships.get().pk)
    assert [Client().get(link).status_code for link in (theirs, ours)] == [404, 200]
