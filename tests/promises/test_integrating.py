"""A running installation, reached as the guides say, and by Google's and OpenAI's own clients."""

import json
import shlex
import socket
from urllib.parse import urlsplit

import google.auth
import openai
import psycopg
import pytest
from googleapiclient import discovery
from googleapiclient.errors import HttpError
from playwright.sync_api import expect

from moderation.connectors.management.commands.connect import Command
from tests.support import guides
from tests.support.community import INSULT

MAKE_KEYS = """
from moderation.accounts.actions import create_api_key, ensure_space
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Scope
from moderation.cases.review.procedure import set_procedure

# The guide's reader waits a minute for a sanction. The test does not.
set_procedure(Actor.system(ensure_space("My game")), undo_seconds=0)
system = Actor.system(ensure_space("Clients"))
print(create_api_key(system, "good", Scope.SCORING))
print(create_api_key(system, "reader", Scope.MODERATOR))
print(create_api_key(system, "slow", Scope.SCORING, rate_limit=1))
"""
ASKING = {"comment": {"text": INSULT}, "requestedAttributes": {"TOXICITY": {}}}


@pytest.fixture(scope="module")
def keys(served):
    return dict(zip(("good", "reader", "slow"), served.python(MAKE_KEYS).split(), strict=True))


@pytest.fixture(autouse=True)
def nowhere_else(served, monkeypatch):
    """Both clients default to their makers' servers, and Google's can hunt for credentials."""

    def only_to_ours(original, where):
        def guarded(*args, **kwargs):
            if where(args) != ("127.0.0.1", served.port):
                pytest.fail(f"a client reached for {where(args)}")
            return original(*args, **kwargs)

        return guarded

    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(socket, "getaddrinfo", only_to_ours(socket.getaddrinfo, lambda a: a[:2]))
    connect = only_to_ours(socket.socket.connect, lambda a: a[1])
    monkeypatch.setattr(socket.socket, "connect", connect)
    monkeypatch.setattr(google.auth, "default", lambda **_: pytest.fail("it sought credentials"))


def perspective(served, key):
    return discovery.build(
        "commentanalyzer",
        "v1alpha1",
        developerKey=key,
        discoveryServiceUrl=f"{served.url}/$discovery/rest?version=v1alpha1",
        static_discovery=False,
    ).comments()


def moderations(served, key):
    return openai.OpenAI(base_url=f"{served.url}/v1", api_key=key, max_retries=0).moderations


def test_the_ten_minute_guide_ends_in_a_sanction(served, keys, page, monkeypatch):
    page.goto(served.first_admin_link)
    page.get_by_label("Name of your community").fill("My game")
    page.get_by_label("Your name").fill("Ada")
    page.get_by_label("E-mail address").fill("ada@example.org")
    page.get_by_label("Password").fill("harbour lights at dusk")
    page.get_by_role("button", name="Create the admin").click()
    expect(page.get_by_role("heading", name="Nothing to review")).to_be_visible()

    def confirm():
        page.reload()
        page.keyboard.press("j")
        expect(page.locator(".line.flagged")).to_contain_text("worthless idiot")
        expect(page.locator(".htmx-settling")).to_have_count(0)
        page.keyboard.press("c")
        expect(page.locator("footer.bar")).to_contain_text("confirmed")

    assert guides.follow("integrators/README.md", served, monkeypatch, {"/events": confirm}) == 6


def test_the_perspective_guide_does_what_it_says(served, monkeypatch):
    assert guides.follow("integrators/perspective.md", served, monkeypatch) == 6


def test_the_guides_irc_commands_are_well_formed():
    [block] = [each for each in guides.blocks("integrators/README.md") if "connect" in each.code]
    parser = Command().create_parser("upstander", "connect")
    for line in block.code.splitlines():
        assert parser.parse_args(shlex.split(line.partition("./run connect")[2])).channels


def test_googles_client_gets_scores_and_spans(served, keys):
    text = f"Nice 😀. {INSULT}"
    body = ASKING | {"comment": {"text": text}, "spanAnnotations": True, "clientToken": "t"}
    request = perspective(served, keys["good"]).analyze(body=body)
    assert urlsplit(request.uri).port == served.port
    reply = request.execute()
    spans = reply["attributeScores"]["TOXICITY"]["spanScores"]
    found = [(each["begin"], each["end"], each["score"]["value"] >= 0.7) for each in spans]
    assert found == [(0, 9, False), (9, 34, True)]
    assert (reply["languages"], reply["clientToken"]) == (["en"], "t")


def test_googles_client_raises_its_own_errors(served, keys):
    def failure(key, body=ASKING, tries=1):
        comments = perspective(served, key)
        with pytest.raises(HttpError) as raised:  # noqa: PT012 (a minute may turn between two)
            for _ in range(tries):
                comments.analyze(body=body).execute()
        return raised.value

    for change, kind in (
        ({"comment": {}}, "COMMENT_EMPTY"),
        ({"comment": {"text": "a" * 30_000}}, "COMMENT_TOO_LONG"),
        ({"requestedAttributes": {}}, "NO_REQUESTED_ATTRIBUTES"),
        ({"requestedAttributes": {"SPAM": {}}}, "INVALID_REQUEST"),
    ):
        error = failure(keys["good"], ASKING | change)
        assert (error.status_code, error.error_details[0]["errorType"]) == (400, kind)
    assert "?key=KEY" in failure(None).reason
    assert [failure(key).status_code for key in (None, "wrong", keys["reader"])] == [401, 401, 403]
    slow = failure(keys["slow"], tries=3)
    assert json.loads(slow.content)["error"]["status"] == "RESOURCE_EXHAUSTED"
    assert (slow.status_code, "retry-after" in slow.resp) == (429, True)


def test_openais_client_gets_every_key_of_its_own_types(served, keys):
    raw = moderations(served, keys["good"]).with_raw_response.create(input=["hello", INSULT])
    # The client itself would let a missing key pass.
    reply = openai.types.ModerationCreateResponse.model_validate_json(raw.text, strict=True)
    assert [each.categories.harassment for each in reply.results] == [False, True]
    for part in ("categories", "category_scores", "category_applied_input_types"):
        given = getattr(reply.results[1], part)
        assert given.model_fields_set == set(type(given).model_fields)
        assert not given.model_extra


def test_openais_client_raises_its_own_errors(served, keys):
    image = [{"type": "image_url", "image_url": {"url": "data:,"}}]
    for key, given, kind, code in (
        (keys["good"], image, openai.BadRequestError, "invalid_value"),
        ("wrong", "hi", openai.AuthenticationError, "invalid_api_key"),
        (keys["reader"], "hi", openai.PermissionDeniedError, None),
        (keys["slow"], "hi", openai.RateLimitError, "rate_limit_exceeded"),
    ):
        client = moderations(served, key)
        with pytest.raises(kind) as raised:  # noqa: PT012
            for _ in range(3):
                client.create(input=given)
        assert raised.value.code == code
        assert raised.value.body["message"]


def test_a_key_in_a_query_string_reaches_no_log(served, keys):
    key = keys["good"]
    url, body = f"/v1alpha1/comments:analyze?key={key}", json.dumps(ASKING)
    sized = f"Content-Length: {len(body)}"

    def status(line=f"POST {url} HTTP/1.1", header=sized, host="127.0.0.1", body=body):
        with socket.create_connection(("127.0.0.1", served.port), 60) as connection:
            head = f"{line}\r\nHost: {host}\r\nReferer: {url}\r\n{header}\r\n\r\n"
            connection.sendall((head + body).encode())
            return int(connection.recv(1000).split()[1])

    before = len(served.log)
    assert status() == 200
    assert status(header="Content-Length: 1", body="{") == 400
    assert status(f"GET /$discovery/rest?key={key} HTTP/1.1") == 200
    assert status(f"POST /v1alpha1/nothing?key={key} HTTP/1.1") == 404
    assert status(f"POST /sign-in?key={key} HTTP/1.1") == 403
    assert status(f"POST {url}{'&a' * 1001} HTTP/1.1") == 400
    assert status(host="elsewhere.example") == 400
    # What gunicorn turns away itself, quoting the request as it does.
    for line in (f"POST {url}", f"POST {url} x HTTP/1.1", f"POST http://[{url} HTTP/1.1"):
        assert status(line) == 400
    assert status(header=url) == 400
    with served.servers() as servers, psycopg.connect(servers["DATABASE_URL"]) as database:
        database.execute("ALTER TABLE policy_policyversion RENAME TO broken")
        database.commit()
        try:
            assert status() == 500
        finally:
            database.execute("ALTER TABLE broken RENAME TO policy_policyversion")

    for sign in ("Invalid request", "DisallowedHost", 'analyze", "status_code": 500'):
        assert sign in served.log[before:]
    logs = [served.log, *(path.read_text(errors="replace") for path in served.data.rglob("*.log"))]
    assert len(logs) > 1
    assert not [log for log in logs if key[-20:] in log]
