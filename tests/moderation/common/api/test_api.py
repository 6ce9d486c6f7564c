"""What every route shares: the error shape and paging."""

import base64
import json
from urllib.parse import urlencode

import pytest
import time_machine
from django.db import OperationalError
from django.test import Client

from moderation.accounts.actions import require_second_factor
from moderation.reference.topics import ERRORS
from moderation.transcripts import directory
from tests.support.community import NOON, Api
from tests.support.rest import Rest

JSON = "application/json"


def code_of(reply, status):
    assert (reply.status_code, reply["Content-Type"]) == (status, JSON)
    [(name, error)] = reply.json().items()
    assert (name, list(error)) == ("error", ["code", "message", "details"])
    assert error["code"] in ERRORS[status][0].split()
    return error["code"]


@pytest.mark.parametrize(
    ("method", "path", "body", "more", "status"),
    [
        ("GET", "/api/v1/nothing", "", {}, 404),
        ("POST", "/api/v2/messages", "{}", {}, 404),
        ("GET", "/api/v1/cases/", "", {}, 404),
        ("GET", f"/api/v1/cases/{10**30}", "", {}, 404),
        ("PUT", "/api/v1/cases", "{}", {}, 405),
        ("OPTIONS", "/api/v1/cases", "", {}, 405),
        ("POST", "/api/v1/messages", '{"messages": [', {}, 400),
        ("POST", "/api/v1/webhooks", "[]", {}, 400),
        ("POST", "/api/v1/webhooks", '{"channel": "\\ud800", "\\ud800": 1}', {}, 400),
        ("POST", "/api/v1/jobs", '{"kind": "\\ud800"}', {}, 400),
        ("PATCH", "/api/v1/settings/risk", '{"detector_share": NaN}', {}, 400),
        ("POST", "/api/v1/messages", "a,b", {"content_type": "text/csv"}, 415),
        ("POST", "/api/v1/imports", "x", {"content_type": "multipart/form-data"}, 400),
        ("POST", "/api/v1/imports", "", {"HTTP_TRANSFER_ENCODING": "chunked"}, 411),
        ("GET", "/api/v1/cases", "", {"HTTP_HOST": "other.invalid"}, 400),
        ("GET", "/api/v1/cases?" + "a&" * 2000, "", {}, 400),
        ("POST", "/api/v1/draft/publish", json.dumps({"token": "0" * 32}), {}, 409),
    ],
    ids=lambda value: str(value)[:30],
)
def test_errors_have_one_shape(space, method, path, body, more, status):
    code_of(
        Api(space, "admin").generic(method, path, body, **{"content_type": JSON} | more), status
    )


def test_so_have_refusals_of_the_key(api, space):
    assert code_of(Client().get("/api/v1/cases"), 401) == "not_authenticated"
    stranger = Client(headers={"X-API-Key": "ups_unknown"})
    assert code_of(stranger.get("/api/v1/cases"), 401) == "authentication_failed"
    code_of(api.get("/api/v1/messages"), 403)
    assert api.delete("/api/v1/webhooks")["Allow"] == "GET, HEAD, POST"

    with time_machine.travel(NOON.replace(second=45), tick=False):
        slow = Api(space, rate_limit=1)
        assert slow.get("/api/v1/status").status_code == 200
        reply = slow.get("/api/v1/status")
    assert (code_of(reply, 429), reply["Retry-After"]) == ("throttled", "15")


def test_so_have_a_large_body_and_a_fault(api, settings, monkeypatch):
    def fail(error):
        monkeypatch.setattr("moderation.transcripts.queries.backlog", lambda space: throw(error))
        return api.get("/api/v1/status")

    def throw(error):
        raise error

    settings.MAX_REQUEST_BYTES, api.raise_request_exception = 10, False
    code_of(api.post("/api/v1/messages", {"messages": []}), 413)
    reply = fail(KeyError("a secret"))
    assert (code_of(reply, 500), "secret" in reply.text) == ("server_error", False)
    reply = fail(OperationalError())
    assert (code_of(reply, 503), reply["Retry-After"]) == ("unavailable", "5")


def test_a_filter_that_is_empty_or_repeated_is_refused(space):
    rest = Rest(space)
    assert rest.invalid("GET", "sanctions?speaker=") == ["speaker"]
    assert rest.invalid("GET", "audit-log/verification?checkpoint=") == ["checkpoint"]
    assert rest.invalid("GET", "cases?status=open&status=rejected") == ["status"]
    assert rest.get("cases?cursor=&other=1&other=2") == {"results": [], "next": None}


def test_values_keep_their_json_types(space):
    rest, good = Rest(space), {"id": 1, "room": 2, "speaker": 3, "time": 0, "text": "hi"}
    assert rest.post("messages", {"messages": [good | {"language": "", "avatar": []}]})["accepted"]
    for name, value in (("text", 5), ("id", 1.5), ("speaker", True), ("nearby", [1e30])):
        batch = {"messages": [good, good | {name: value}]}
        assert rest.invalid("POST", "messages", batch) == [f"messages[1].{name}"]
    pair = {"speaker": "ann", "other": "bob"}
    assert rest.invalid("POST", "relationships", pair | {"friends": "no"}) == ["friends"]
    assert rest.invalid("POST", "relationships", pair | {"frends": False}) == ["frends"]


def test_a_reply_is_never_refused_for_its_type(api):
    assert api.get("/api/v1/status?format=xml", headers={"Accept": "text/html"}).status_code == 200


def test_an_empty_form_turns_nothing_off(space, admin):
    require_second_factor(admin, required=True)
    form = {"CONTENT_TYPE": "application/x-www-form-urlencoded"}
    reply = Api(space, "admin").generic("PATCH", "/api/v1/settings/sign-in", **form)
    assert reply.json() == {"requires_second_factor": True}


def test_paging_gives_each_row_once_while_rows_arrive(space):
    directory.rooms(space, "abcde")
    rest = Rest(space)
    first = rest.get("rooms?limit=2")
    directory.rooms(space, "f")
    names = [each["name"] for each in first["results"] + rest.all(first["next"])]
    assert sorted(names) == list("abcde")
    assert rest.all("policy/rules?limit=40") == rest.get("policy/rules?limit=1000")["results"]


def test_a_made_up_cursor_is_refused(space):
    rest = Rest(space)
    made_up = [
        '{"a": 1}',
        "[]",
        "[null]",
        "[[1]]",
        '["\\u0000"]',
        "[-1, 1e999]",
        "[NaN]",
        "[" * 5000,
    ]
    for cursor in ["é", *(base64.urlsafe_b64encode(each.encode()) for each in made_up)]:
        for path in ("rooms", "messages", "cases", "presets"):
            rest.get(f"{path}?{urlencode({'cursor': cursor})}", expect=400)
