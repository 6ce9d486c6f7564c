from dataclasses import replace

import pytest

from moderation.accounts import actions as accounts
from moderation.accounts.actors import Actor, SignInAgain
from moderation.accounts.models import ApiKey
from moderation.cases.models import Case
from moderation.connections import actions
from moderation.connections.models import Connection, Record
from moderation.connections.templatetags.connections import with_links
from moderation.connectors.platforms import PLATFORMS
from moderation.first_hour.checklist import progress
from moderation.transcripts.models import Speaker
from tests.support.community import INSULT, line, say, signed_in, url
from tests.support.complaints import configure, judge
from tests.support.rest import Rest


@pytest.fixture
def rest(space):
    return Rest(space)


def test_an_admin_is_never_shown_a_secret_or_the_servers_own_key(
    space, admin, rest, values, loopback
):
    made = rest.post("connections", {"platform": "matrix", "values": values})
    assert (made["key"], made["values"]) == (None, {"homeserver": values["homeserver"]})
    shown = [made, rest.get("connections"), rest.get("keys"), rest.get("audit-log")]
    for name in ("connection", "connection-sign-in", "remove-connection"):
        shown.append(signed_in(admin).get(url(space, name, made["id"])).text)
    assert "s3cret" not in str(shown)
    assert Connection.objects.get().token not in str(shown)


def test_a_new_address_or_a_new_key_is_not_given_the_stored_secrets(space, rest, values, loopback):
    both = values | {"refresh_token": "r3fresh"}
    made = rest.post("connections", {"platform": "matrix", "values": both})
    old, path = Rest(space, key=Connection.objects.get().token), f"connections/{made['id']}/sign-in"
    moved = {"values": {"homeserver": "http://127.0.0.1:8"}}
    assert rest.invalid("POST", path, moved) == ["values.access_token"]
    key = rest.post(path, {"values": values | {"access_token": "new"}, "elsewhere": True})["key"]
    given = Rest(space, key=key).get("connection")["values"]
    assert (given["access_token"], given["refresh_token"]) == ("new", "")
    old.get("connection", expect=401)
    assert Connection.objects.get().token == ""
    assert rest.post(path, {"values": values})["key"] is None
    assert rest.post(path, {"values": values, "new_key": True})["key"] not in (None, key)


def test_only_a_connection_that_runs_elsewhere_may_have_a_private_address(rest, values):
    body = {"platform": "matrix", "values": values | {"homeserver": "https://127.0.0.1:9"}}
    assert "UPSTANDER_WEBHOOK_NETWORKS" in rest.refusal("POST", "connections", body)
    made = rest.post("connections", body | {"elsewhere": True})
    back = {"values": body["values"], "elsewhere": False}
    assert "not public" in rest.refusal("POST", f"connections/{made['id']}/sign-in", back)


def test_values_are_taken_as_people_paste_them_or_refused_by_name(rest, values):
    def add(**changed):
        return {"platform": "matrix", "values": values | changed, "elsewhere": True}

    made = rest.post("connections", add(homeserver=" localhost:9 ", access_token=" abc\n"))
    assert made["values"]["homeserver"] == "https://localhost:9"
    assert Connection.objects.get().secrets["access_token"] == "abc"
    for wrong in ("ftp://localhost", "https://localhost:port", "https://me:pw@localhost"):
        assert rest.invalid("POST", "connections", add(homeserver=wrong)) == ["values.homeserver"]
    assert rest.invalid("POST", "connections", add(access_token="a b")) == ["values.access_token"]
    assert rest.invalid("POST", "connections", add(tokn="x")) == ["values"]


def test_only_being_shown_a_key_takes_a_recent_sign_in(admin, connection, values, loopback):
    idle = replace(admin, recent=False)
    with pytest.raises(SignInAgain):
        actions.add_connection(idle, PLATFORMS["matrix"], values, elsewhere=True)
    with pytest.raises(SignInAgain):
        actions.sign_in_again(idle, connection.pk, values, elsewhere=True, new_key=True)
    assert actions.add_connection(idle, PLATFORMS["matrix"], values)[1] is None


def test_a_check_is_asked_for_and_names_what_is_missing(rest, own, connection):
    path = f"connections/{connection.pk}"
    rooms = [{"id": "!lobby", "name": "Lobby"}]
    own.put(
        "connection/checkup", {"account": "@bot", "rooms": rooms, "missing": ["It cannot ban."]}
    )
    got = rest.get(path)
    assert (got["found_rooms"], got["missing"]) == (rooms, ["It cannot ban."])
    assert (got["check_wanted"], rest.post(f"{path}/check")["check_wanted"]) == (False, True)
    assert rest.patch(path, {"paused": True, "rooms": []})["status"] == "paused"
    assert "Resume it" in rest.refusal("POST", f"{path}/check")


def test_a_revoked_key_is_replaced_when_the_details_are_entered_again(
    admin, rest, connection, values
):
    accounts.revoke_api_key(admin, connection.api_key_id)
    assert rest.get(f"connections/{connection.pk}")["status"] == "no_key"
    again = rest.post(f"connections/{connection.pk}/sign-in", {"values": values})
    assert (again["status"], bool(again["key"])) == ("waiting", True)


def test_removal_lists_what_stays_in_force_and_ends_the_key(space, admin, rest, own, connection):
    configure(space, undo_seconds=0, ladder=["ban"])
    say(space, line("ann", INSULT))
    Speaker.objects.update(platform="matrix")
    judge(admin, Case.objects.get())
    own.post("connection/records", {"key": "held:ann", "value": {}, "speaker": "ann"})
    page = signed_in(admin).get(url(space, "remove-connection", connection.pk)).text
    assert f"Ban of {Speaker.objects.get().pseudonym}" in page
    assert rest.get(f"connections/{connection.pk}")["in_force"] == 1
    rest.delete(f"connections/{connection.pk}")
    own.get("connection", expect=401)
    assert (Connection.objects.count(), Record.objects.count()) == (0, 0)
    assert ApiKey.objects.get(scope="connection").revoked_at


def test_a_space_has_only_so_many(space, rest, values, connection, monkeypatch):
    monkeypatch.setattr(actions, "MAX_CONNECTIONS", 1)
    body = {"platform": "matrix", "values": values, "elsewhere": True}
    assert "Remove one first" in rest.refusal("POST", "connections", body)


def test_the_checklist_ticks_for_a_connection_that_enforces(space, own, connection):
    def ticked(**settings):
        actions.configure(Actor.system(space), connection.pk, **settings)
        return {step.name: done for step, done in progress(Actor.system(space))}["enforcement"]

    own.get("connection/events")
    assert [ticked(), ticked(dry_run=True), ticked(dry_run=False, paused=True)] == [1, 0, 0]


def test_only_an_https_address_becomes_a_link():
    shown = with_links('Open https://localhost/a?b=c&d=e. <b>room.com</b> "javascript:x"')
    assert '<a href="https://localhost/a?b=c&amp;d=e" ' in shown
    assert (shown.count("<a "), "<b>" in shown) == (1, False)
