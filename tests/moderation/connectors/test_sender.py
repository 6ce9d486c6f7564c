import json
import ssl
import time

import pytest

from moderation.common.errors import Refused
from moderation.connectors import client
from moderation.connectors import sender as module
from moderation.connectors.irc.background import BackgroundSender
from tests.support.installation import wait_for
from tests.support.servers.irc import certificate
from tests.support.servers.outside import Receiver


class Api(Receiver):
    """`answer(ids)` gives a status, or a status with headers and a body."""

    def __init__(self):
        super().__init__()
        self.taken, self.times = [], []
        self.answer = lambda ids: 202
        self.reply = self._reply

    def _reply(self, handler):
        ids = [each["id"] for each in json.loads(self.requests[-1][1])["messages"]]
        answer = self.answer(ids) if ids else 202
        status, headers, body = answer if isinstance(answer, tuple) else (answer, {}, "")
        self.times += [time.monotonic()] * bool(ids)
        self.taken += ids if status == 202 else []
        handler.send_response(status)
        for name, value in headers.items():
            handler.send_header(name, value)
        handler.end_headers()
        handler.wfile.write(body.encode())


@pytest.fixture
def api():
    return Api()


@pytest.fixture
def notices():
    return []


@pytest.fixture
def sender(api, notices, monkeypatch):
    monkeypatch.setattr(module, "GATHER_SECONDS", 0.02)
    for name in ("FIRST_PAUSE", "LONGEST_PAUSE"):
        monkeypatch.setattr(client, name, 0.02)
    sender = BackgroundSender(f"http://127.0.0.1:{api.port}", "the-key", notices.append)
    yield sender
    if sender._thread.is_alive():
        sender.stop(0)


def add(sender, ids):
    for each in ids:
        sender.add({"id": each, "text": "words \ud83d"})


def in_turn(*answers):
    queue = list(answers)
    return lambda ids: queue.pop(0) if queue else 202


def test_lines_wait_for_a_server_that_is_away_and_go_in_batches(api, sender, notices):
    sender.start()
    add(sender, range(1200))
    wait_for(lambda: notices)
    with api.up():
        assert sender.stop(30) == 0
    assert api.taken == list(range(1200))
    assert [len(each["messages"]) for each in api.events] == [500, 500, 200]
    assert api.requests[0][0]["Authorization"] == "Bearer the-key"
    assert notices == [
        "Upstander cannot be reached. Lines are kept until it is back.",
        "Upstander is back.",
    ]


@pytest.mark.parametrize("status", [429, 503])
def test_it_waits_as_long_as_it_is_asked_to(api, sender, status):
    api.answer = in_turn((status, {"Retry-After": "1"}, ""))
    add(sender, [1, 2])
    with api.up():
        sender.start()
        assert sender.stop(30) == 0
    assert api.taken == [1, 2]
    assert api.times[1] - api.times[0] >= 1


def test_only_upstanders_own_yes_or_no_settles_a_line(api, sender):
    page = (400, {}, "<html>Bad Request</html>")
    api.answer = in_turn(200, 404, 502, page, (307, {"Location": "/elsewhere"}, ""), *[500] * 12)
    add(sender, [1, 2, 3])
    with api.up():
        sender.start()
        assert sender.stop(30) == 0
    assert (sorted(api.taken), sender.dropped) == ([1, 2, 3], 0)


def test_an_invalid_line_is_dropped_alone(api, sender):
    refusal = json.dumps({"error": {"details": [{"index": 1}, {"index": 3}]}})
    api.answer = in_turn((400, {}, refusal))
    add(sender, range(5))
    with api.up():
        sender.start()
        assert sender.stop(30) == 0
    assert (api.taken, sender.dropped) == ([0, 2, 4], 2)


def test_a_line_that_breaks_the_server_holds_up_no_other(api, sender):
    api.answer = lambda ids: 500 if "poison" in ids else 202
    add(sender, ["poison", *range(20)])
    with api.up():
        sender.start()
        wait_for(lambda: len(api.taken) == 20)
        wait_for(lambda: add(sender, ["later"]) or sender.dropped)
        assert sender.stop(30) == 0
    assert sender.dropped == 1


def test_memory_is_bounded_and_the_loss_is_told_once(sender, notices, monkeypatch):
    monkeypatch.setattr(module, "CAPACITY", 3)
    add(sender, range(10))
    assert notices == ["3 lines are waiting. New ones are dropped until there is room."]
    sender.start()
    assert (sender.stop(0.1), sender.dropped) == (3, 7)


def test_nothing_goes_to_a_server_with_an_unknown_certificate(api, notices, tmp_path):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate(tmp_path))
    sender = BackgroundSender(f"https://127.0.0.1:{api.port}", "the-key", notices.append)
    add(sender, [1])
    with api.up(tls):
        sender.start()
        wait_for(lambda: notices)
        assert sender.stop(0) == 1
    assert ("does not trust" in notices[0], api.requests) == (True, [])


def test_a_revoked_key_ends_it(api, sender):
    api.answer = lambda ids: 401
    add(sender, [1])
    with api.up():
        sender.start()
        assert sender.stop(30) == 1
    assert "revoked" in sender.failure


@pytest.mark.parametrize(("status", "words"), [(403, "platform scope"), (404, "not Upstander's")])
def test_a_wrong_key_or_address_is_refused_at_the_start(api, sender, status, words):
    api.reply = lambda handler: status
    with api.up(), pytest.raises(Refused, match=words):
        sender.start()
