"""Unique words go into a real installation every way they can, and are then found nowhere."""

import base64
import html
import json
import re
import socket
import subprocess
from contextlib import contextmanager, suppress

import psycopg
import pytest
import redis
import requests
from django.apps import apps

from moderation.launcher import postgres_program
from tests.support.installation import ROOT, free_port, wait_for
from tests.support.servers import identity_provider as idp
from tests.support.servers.irc import Peer, miniircd
from tests.world import PLANTED, planted

BUILD = """
from moderation.accounts.actions import Actor, Scope, create_api_key, invite
from moderation.privacy.expiry import expire
from tests.support.samples.sealed_words import build
world = build()
invite(world.admin, "sam@example.org", "moderator")
expire(world.space)
print(create_api_key(Actor.system(world.space), "test", Scope.ADMIN, may_reveal=True))
"""
# Every other table must hold something when it is searched, so no feature can be left out.
MAY_BE_EMPTY = {
    # Work in hand, and damage: numbers only.
    *("transcripts.Pending", "cases.Lookup", "imports.LineCount", "vault.Damage"),
    "incidents.PendingPairs",
    # Two ids, of a message and an import.
    "imports.Duplicate",
    # Libraries' tables that are not used.
    *("auth.Group", "account.EmailAddress", "account.EmailConfirmation"),
    *("socialaccount.SocialApp", "socialaccount.SocialToken"),
}


def holds(haystack):
    """As text, as PostgreSQL dumps bytes, or as Celery wraps a task's arguments."""
    unwrapped = (
        base64.b64decode(run[: len(run) // 4 * 4])
        for run in re.findall(rb"[A-Za-z0-9+/]{16,}", haystack)
        if len(haystack) < 2**20
    )
    word = PLANTED.encode()
    return word in haystack or word.hex().encode() in haystack or any(word in u for u in unwrapped)


def test_the_search_would_find_a_leak():
    assert holds(planted("x").encode().hex().encode())
    assert holds(b'{"body": "' + base64.b64encode(f'[["{planted("x")}"]]'.encode()) + b'"}')


@pytest.fixture
def site(migrated, servers):
    installation = migrated(PYTHONPATH=str(ROOT))
    with idp.provider(servers["DATABASE_URL"], f"{installation.url}/sso/callback") as issuer:
        installation.env |= {
            "UPSTANDER_OIDC_ISSUER": issuer,
            "UPSTANDER_OIDC_CLIENT_ID": idp.CLIENT_ID,
            "UPSTANDER_OIDC_CLIENT_SECRET": idp.CLIENT_SECRET,
        }
        yield installation


@contextmanager
def session(**headers):
    with requests.Session() as client:
        client.trust_env = False
        client.headers.update(headers)
        yield client


def use_the_api(served, key):
    def call(path, body=None, status=(200, 201, 202, 204)):
        address = served.url + (path if path.startswith("/") else f"/api/v1/{path}")
        reply = api.request("GET" if body is None else "POST", address, json=body)
        assert reply.status_code in status, (path, reply.text)
        return reply

    said = {name: planted(name) for name in ("id", "room", "speaker", "speaker_name", "text")}
    person, comment = {"speaker": said["speaker"], "reason": PLANTED}, {"text": planted("sent")}
    scores = {"TOXICITY": {"summaryScore": {"value": 1}}}
    with session(Authorization=f"Bearer {key}") as api:
        call("messages", {"messages": [said | {"time": 0, "id": PLANTED}]})
        call("messages", {"messages": [said | {"time": PLANTED}]}, [400])
        call("messages/edits", {"messages": [{"id": PLANTED, "text": planted("edit")}]})
        call("messages/deletions", {"message_ids": [PLANTED]})
        call("score", comment)
        call("/v1/moderations", {"input": planted("input")})
        asked = {"comment": comment, "clientToken": PLANTED, "languages": ["en"]}
        call("/v1alpha1/comments:analyze", asked | {"requestedAttributes": {"TOXICITY": {}}})
        call("/v1alpha1/comments:suggestscore", asked | {"attributeScores": scores})
        call("complaints", {"reporter": planted("by"), "speaker": said["speaker"]} | comment)
        assert PLANTED in call("exports", person).text
        call("erasures", person)
        call("insights")
        call(f"/join/{PLANTED}?{PLANTED}", status=range(500))
        wait_for(lambda: call("status").json()["pending"] == 0, 120)
        first = call("cases?status=confirmed").json()["results"][0]["id"]
        assert PLANTED in json.dumps(call(f"cases/{first}").json())


def sign_on_and_search(served):
    with session() as browser:

        def submit(address, form, cookie="csrftoken"):
            address = browser.get(address).url
            return browser.post(address, form | {"csrfmiddlewaretoken": browser.cookies[cookie]})

        browser.get(served.url)
        form = {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        page = browser.post(f"{served.url}/sso", form).text
        onward = re.search(r'href="([^"]+)">Go on', page)[1]
        login = {"username": "sam", "password": idp.PASSWORD}
        submit(html.unescape(onward), login, "provider_csrf")
        found = submit(f"{served.url}/s/harbour/search", {"room": planted("room")})
        assert f"{PLANTED}text" in found.text
        # A form that writes, whose reply is kept in case it is sent again.
        filed = {"who": planted("accused"), "text": planted("typed"), "once": PLANTED}
        assert f"{PLANTED}typed" in submit(f"{served.url}/report/harbour", filed).text


def relay_irc(served, key, arrived):
    port, log, channel = free_port(), served.folder / "connect.log", f"#{PLANTED}"
    command = ["connect", "irc", "127.0.0.1", channel, "--port", str(port), "--no-tls"]
    env = {"UPSTANDER_URL": served.url, "UPSTANDER_API_KEY": key, "TMPDIR": str(served.folder)}
    where = {"env": served.env | env, "cwd": served.folder}
    with (
        miniircd(port),
        log.open("w") as output,
        subprocess.Popen([*served.program, *command], stderr=output, **where) as connector,
        Peer(socket.create_connection(("127.0.0.1", port))) as person,
    ):
        try:
            wait_for(lambda: "Listening" in log.read_text(), 120)
            before = arrived()
            person.send(f"NICK {PLANTED}", "USER u 0 * :U", f"JOIN {channel}")
            person.send(f"PRIVMSG {channel} :{planted('chat')}")
            wait_for(lambda: arrived() > before)
        finally:
            connector.terminate()


@contextmanager
def overhearing(broker_url):
    """Every command that the broker is sent, not only what it still holds at the end."""
    heard = []
    client = redis.Redis.from_url(broker_url.replace("redis+socket", "unix"))
    with client, client.monitor() as monitor:
        yield heard
        client.echo("the end")
        while "the end" not in (command := monitor.next_command()["command"]):
            heard.append(command)


def test_planted_words_are_in_no_dump_file_broker_message_or_log(site):
    def count(model):
        return database.execute(f"SELECT count(*) FROM {model._meta.db_table}").fetchone()[0]

    def snapshot():
        empty = {model._meta.label for model in apps.get_models() if not count(model)}
        command = [postgres_program("pg_dump"), servers["DATABASE_URL"]]
        return empty, subprocess.run(command, capture_output=True, check=True).stdout

    with (
        site.servers() as servers,
        overhearing(servers["BROKER_URL"]) as heard,
        psycopg.connect(servers["DATABASE_URL"], autocommit=True) as database,
    ):
        key = site.python(BUILD)
        snapshots = [snapshot()]  # Before any sweeper runs, so that it is always the same.
        with site.serving():
            relay_irc(site, key, lambda: count(apps.get_model("transcripts.Message")))
            snapshots.append(snapshot())  # Before the erasure below takes anything away.
            use_the_api(site, key)
            sign_on_and_search(site)
            snapshots.append(snapshot())
            files = {path: read(path) for path in site.folder.rglob("*") if path.is_file()}

    empties, dumps = zip(*snapshots, strict=True)
    dump, unused = b"".join(dumps), set.intersection(*empties) - MAY_BE_EMPTY
    assert not unused, f"fill {unused} here, or in tests/support/samples/sealed_words.py"
    assert b"Harbour" in dump
    assert not holds(dump)
    assert any("cases.score" in command for command in heard)
    assert not [command for command in heard if holds(command.encode())]
    assert not holds(site.log.encode())
    assert any(b"Harbour" in each for each in files.values()), "the cluster should be in here"
    assert not [path for path, each in files.items() if PLANTED.encode() in each]


def read(path):
    with suppress(FileNotFoundError):  # PostgreSQL is still running.
        return path.read_bytes()
    return b""
