"""Unique words go into a real installation every way they can, and are then found nowhere."""

import base64
import json
import re
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress

import redis

from moderation.config.launch import postgres_program
from tests.support.installation import ROOT, wait_for
from tests.world import PLANTED, planted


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


def call(served, key, path, body=None):
    headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
    request = urllib.request.Request(served.url + path, body and json.dumps(body).encode(), headers)
    with suppress(urllib.error.HTTPError), urllib.request.urlopen(request) as response:
        return json.load(response)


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


def test_planted_words_are_in_no_dump_file_broker_message_or_log(served):
    with served.servers() as servers, overhearing(servers["BROKER_URL"]) as heard:
        served.python(f"import sys; sys.path[:0] = [{str(ROOT)!r}]\n{BUILD}")
        key = served.run(
            "apikey", "create", "--space", "Harbour", "--scope", "admin"
        ).stdout.strip()
        said = {name: planted(name) for name in ("id", "room", "speaker", "speaker_name", "text")}
        call(served, key, "/api/v1/messages", {"messages": [said | {"time": 0, "id": PLANTED}]})
        call(served, key, "/api/v1/messages", {"messages": [said | {"time": PLANTED}]})
        call(served, key, "/api/v1/score", {"text": planted("scored")})
        call(served, key, f"/join/{PLANTED}?{PLANTED}")
        wait_for(lambda: call(served, key, "/api/v1/status")["pending"] == 0)
        first = call(served, key, "/api/v1/cases?status=confirmed")["results"][0]["id"]
        assert PLANTED in json.dumps(call(served, key, f"/api/v1/cases/{first}"))
        command = [postgres_program("pg_dump"), servers["DATABASE_URL"]]
        dump = subprocess.run(command, capture_output=True, check=True).stdout

    assert b"Harbour" in dump
    assert not holds(dump)
    assert any("cases.score" in command for command in heard)
    assert not [command for command in heard if holds(command.encode())]
    assert not holds(served.log.encode())
    files = [path for path in served.data.rglob("*") if path.is_file()]
    assert any(b"Harbour" in read(path) for path in files), "the cluster should be in here"
    assert not [path for path in files if PLANTED.encode() in read(path)]


BUILD = "import tests.world; tests.world.build()"


def read(path):
    with suppress(FileNotFoundError):  # PostgreSQL is still running.
        return path.read_bytes()
    return b""
