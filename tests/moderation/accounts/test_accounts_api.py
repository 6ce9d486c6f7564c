from datetime import timedelta

from django.test import Client
from django.utils import timezone

from moderation.accounts.actions import ensure_space
from tests.support.community import member
from tests.support.rest import Rest


def test_a_key_makes_and_revokes_another(space):
    rest = Rest(space)
    made = rest.post("keys", {"name": "Bot", "scope": "moderator", "rate_limit": 50}, 201)
    bot = Client(headers={"X-API-Key": made["token"]})
    me = bot.get("/api/v1/me").json()
    assert (me["space"]["name"], me["key"]["scope"]) == ("Harbour", "moderator")
    assert made["token"] not in str(rest.all("keys"))
    assert rest.invalid("POST", "keys", {"name": "x", "scope": "admin", "space": 2}) == ["space"]

    rest.delete(f"keys/{made['id']}", expect=204)
    assert bot.get("/api/v1/me").status_code == 401


def test_a_key_makes_nothing_wider_than_itself(space, admin, moderator):
    soon = timezone.now() + timedelta(days=1)
    rest = Rest(space, may_reveal=False, expires_at=soon)
    wanted = {"name": "Wider", "scope": "admin"}
    assert "reveal" in rest.refusal("POST", "keys", wanted | {"may_reveal": True})
    assert rest.post("keys", wanted)["expires_at"] == rest.get("me")["key"]["expires_at"]
    rest.patch(f"staff/{moderator.user.pk}", {"may_reveal": True}, 403)
    for scope in ("platform", "moderator", "auditor"):
        Rest(space, scope).post("keys", {"name": "Same", "scope": scope}, 403)


def test_staff_and_invitations(space, admin, moderator):
    rest, path = Rest(space), f"staff/{moderator.user.pk}"
    assert rest.patch(path, {"may_reveal": True})["role"] == "moderator"
    assert rest.patch(path, {"role": "auditor"})["may_reveal"] is False
    assert [each["id"] for each in rest.all("assignees")] == [admin.user.pk]
    assert "needs an admin" in rest.refusal("DELETE", f"staff/{admin.user.pk}")
    rest.delete(path)
    assert [each["email"] for each in rest.all("staff")] == [admin.user.email]
    rest.get(f"staff/{member(ensure_space('Elsewhere'), 'admin').user.pk}", expect=404)

    invited = rest.post("invitations", {"email": "New@example.org", "role": "moderator"}, 201)
    assert Client().get(invited["url"]).status_code == 200
    assert [each["email"] for each in rest.all("invitations")] == ["new@example.org"]
    rest.delete(f"invitations/{invited['id']}")
    assert Client().get(invited["url"]).status_code == 404


def test_the_audit_log_names_the_key(space):
    rest, auditor = Rest(space), Rest(space, "auditor")
    rest.patch("settings/sign-in", {"requires_second_factor": True})
    assert auditor.get("settings/sign-in") == {"requires_second_factor": True}
    [entry] = auditor.all("audit-log?action=staff")
    assert entry["actor"] == f"API key {rest.get('me')['key']['hint']}"
    assert entry["summary"].encode() in auditor.get("audit-log.csv?action=staff")
    assert auditor.get("audit-log/verification")["problems"] == []
