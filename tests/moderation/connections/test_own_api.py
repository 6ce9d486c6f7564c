from dataclasses import replace
from datetime import timedelta

from django.utils import timezone

from moderation.cases import outbox
from moderation.cases.models import Topic
from moderation.connections import actions, tasks
from moderation.connections.models import Activity, Record
from moderation.integrations import dispatch
from moderation.reference.schema import document
from moderation.transcripts.models import Speaker
from tests.support.community import NOON, line, say
from tests.support.connections import connect
from tests.support.privacy import erase, later
from tests.support.rest import Rest


def beat(own, instance="one", state="connected", expect=200):
    return own.post("connection/health", {"instance": instance, "state": state}, expect)


def read(own, **asked):
    return own.post("connection/records/read", asked)["records"]


def test_a_connector_is_given_its_own_settings(space, own, values):
    _, key = connect(space, "matrix", {"access_token": "other"})
    got = own.get("connection")
    assert got["values"] == values | {"refresh_token": ""}
    assert (got["platform"], got["rooms"], got["community"]) == ("matrix", ["!lobby"], "Harbour")
    own.post("connection/records", {"key": "a", "value": {}})
    assert read(Rest(space, key=key), prefix="") == {}


def test_its_key_sends_messages_but_cannot_list_cases_or_export_people(own):
    message = {"id": "1", "room": "a", "time": NOON.isoformat(), "speaker": "ann", "text": "hello"}
    own.post("messages", {"messages": [message]})
    own.get("cases", expect=403)
    own.post("exports", {"speaker": "ann"}, 403)


def test_its_key_reaches_only_the_routes_that_a_connector_calls():
    reached = {
        path.removeprefix("/api/v1/")
        for path, methods in document()["paths"].items()
        if any("connection" in each["x-scopes"] for each in methods.values())
    }
    assert {path for path in reached if path.partition("/")[0] != "connection"} == {
        *("messages", "messages/edits", "messages/deletions", "check", "complaints", "enforcements")
    }


def test_its_feed_holds_no_link_or_id_of_another_platform(space, own):
    say(space, *(replace(line(each, "hello"), platform=each) for each in ("matrix", "discord")))
    for speaker in Speaker.objects.order_by("platform"):
        outbox.publish(space, Topic.SUPPORT_OFFERED, {"speaker": "x"}, speaker=speaker)
    dispatch.release()
    first = own.get("connection/events?limit=1")
    [event] = own.get(f"connection/events?after={first['after']}")["results"]
    assert (first["results"], event["data"]["platform"]) == ([], "matrix")
    own.get("events", expect=403)


def test_no_such_key_can_be_made_apart_from_a_connection(space):
    assert Rest(space).invalid("POST", "keys", {"name": "x", "scope": "connection"}) == ["scope"]


def test_one_instance_runs_a_connection_at_a_time(own):
    beat(own, "one")
    beat(own, "two", expect=409)
    with later(hours=1):
        beat(own, "two")
        beat(own, "one", expect=409)
        beat(own, "two", "stopped")
        beat(own, "one")


def test_the_reply_to_a_report_tells_of_changes(own, admin, connection):
    before = beat(own)["revision"]
    actions.configure(admin, connection.pk, paused=True)
    assert (beat(own)["revision"], beat(own)["paused"]) == (before + 1, True)


def test_ending_a_dry_run_acts_on_nothing_from_before(space, own, admin, connection):
    actions.configure(admin, connection.pk, dry_run=True)
    event = outbox.publish(space, Topic.INCIDENT_OPENED, {})
    dispatch.release()
    event.refresh_from_db()
    assert own.get("connection")["after"] < event.number
    actions.configure(admin, connection.pk, dry_run=False)
    assert own.get("connection")["after"] == event.number


def test_a_refreshed_token_replaces_only_a_secret_and_never_an_admins_newer_one(
    own, admin, connection
):
    revision = own.get("connection")["revision"]
    own.patch("connection/secrets", {"values": {"access_token": "fresh"}, "revision": revision})
    got = own.get("connection")
    assert (got["values"]["access_token"], got["revision"]) == ("fresh", revision)
    own.patch("connection/secrets", {"values": {"homeserver": "http://127.0.0.1:8"}}, 409)
    actions.sign_in_again(admin, connection.pk, {"access_token": "typed"}, elsewhere=True)
    own.patch("connection/secrets", {"values": {"access_token": "stale"}, "revision": revision})
    assert own.get("connection")["values"]["access_token"] == "typed"


def test_records_are_read_by_key_or_prefix_until_deleted_or_expired(own):
    soon = (timezone.now() + timedelta(hours=1)).isoformat()
    for key, more in {"held:a": {}, "held:b": {"expires_at": soon}, "helper": {}}.items():
        own.post("connection/records", {"key": key, "value": {"n": 1}, **more})
    own.post("connection/records", {"key": "held:a", "value": {"n": 2}})
    assert read(own, keys=["held:a", "none"]) == {"held:a": {"n": 2}}
    assert [len(read(own, prefix=each)) for each in ("", "hel", "held:", "held:a")] == [3, 3, 2, 1]
    own.post("connection/records", {"key": "held:a", "value": None})
    own.post("connection/actions", {"summary": "Time out", "dry_run": True, "case": 999})
    with later(31):
        assert list(read(own, prefix="")) == ["helper"]
        tasks.expire()
    assert (Record.objects.count(), Activity.objects.count()) == (1, 0)


def test_a_record_goes_with_its_person_and_does_not_bring_them_back(space, own):
    say(space, line("ann", "hello"))
    record = {"key": "dm:ann", "value": {"room": "!x"}, "speaker": "ann"}
    own.post("connection/records", record)
    assert list(read(own, prefix="dm:")) == ["dm:ann"]
    assert Rest(space).post("exports", {"speaker": "ann"})["connector_records"] == 1
    erase(space, Speaker.objects.get())
    own.post("connection/records", record)
    assert (Record.objects.count(), Speaker.objects.count()) == (0, 0)
