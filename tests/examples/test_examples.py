import importlib
import json
import os
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import closing, contextmanager, suppress
from ipaddress import ip_network

import pytest

from moderation.cases.models import Case
from moderation.cases.review.decisions import undo
from moderation.cases.sanctions.ladder import Measure
from moderation.integrations import actions, dispatch
from moderation.integrations.models import Channel
from moderation.transcripts.models import Message
from tests.support.community import INSULT, work
from tests.support.complaints import configure, judge
from tests.support.installation import ROOT, free_port, wait_for
from tests.support.servers.outside import Receiver

EXAMPLES = ROOT / "examples"


@contextmanager
def running(name, *arguments, **env):
    with subprocess.Popen([sys.executable, EXAMPLES / name, *arguments], env=env) as program:
        try:
            yield
        finally:
            program.kill()


@pytest.fixture
def platform(live_server, api):
    key = api.defaults["HTTP_AUTHORIZATION"].removeprefix("Bearer ")
    return {"UPSTANDER_URL": live_server.url, "UPSTANDER_API_KEY": key}


def post(address, body, **headers):
    request = urllib.request.Request(address, json.dumps(body).encode(), headers)
    with suppress(urllib.error.URLError):
        try:
            response = urllib.request.urlopen(request, timeout=60)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, json.load(response)


def deliver():
    dispatch.release()
    while dispatch.deliver_next():
        pass


def test_the_chat_server_mutes_whom_a_moderator_mutes(platform, space, admin, settings):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1/32")]
    configure(space, undo_seconds=0)
    port = free_port()
    hook = actions.add_webhook(admin, Channel.PLATFORM, f"http://127.0.0.1:{port}/webhook")

    def say(speaker, text="hello"):
        said = {"room": "lobby", "speaker": speaker, "text": text}
        return post(f"http://127.0.0.1:{port}/say", said)

    with running("chat_server.py", str(port), UPSTANDER_WEBHOOK_SECRET=hook.secret, **platform):
        assert wait_for(lambda: say("ash", INSULT)) == (200, {"warnings": []})
        wait_for(Message.objects.exists)
        work(space)
        decision = judge(admin, Case.objects.get(), sanction=Measure.parse("mute 1h"))
        deliver()
        status, told = say("ash")
        assert (status, told["kind"], say("bay")[0]) == (403, "mute", 200)
        assert "/statement/" in told["statement_url"]

        forged = {"type": "sanction.applied", "data": told | {"id": "x", "speaker": "bay"}}
        assert post(hook.url, forged)[0] == 401
        undo(admin, decision.case_id, decision.pk)
        deliver()
        assert (say("ash")[0], say("bay")[0]) == (200, 200)
        wait_for(lambda: Message.objects.count() == 4)


def logged(text, time="2026-05-01T18:30:00Z"):
    return f"{time} [the lobby] ash: {text}\n"


def test_the_log_follower_skips_bad_lines_and_repeats_none(platform, tmp_path):
    log = tmp_path / "chat.log"
    bad = "* ash joined\n" + logged("x", time="31st Never") + logged("x" * 10_000_000)
    log.write_text(logged("gg") + bad + logged("gg"))
    for count, last in ((3, "one"), (4, "two")):
        with running("follow_log.py", log, tmp_path / "bookmark", **platform):
            with log.open("a") as file:
                file.write(logged(last))
            wait_for(lambda count=count: Message.objects.count() >= count)
    assert sorted(each.text for each in Message.objects.all()) == ["gg", "gg", "one", "two"]


@pytest.fixture
def upstander():
    return Receiver()


@pytest.fixture
def example(upstander, monkeypatch):
    """Imports one, aimed at a stand-in."""
    monkeypatch.setenv("UPSTANDER_URL", f"http://127.0.0.1:{upstander.port}")
    monkeypatch.setenv("UPSTANDER_API_KEY", "key")
    monkeypatch.syspath_prepend(EXAMPLES)
    yield importlib.import_module
    for name in ("send", "follow_log"):
        sys.modules.pop(name, None)


def test_sending_waits_out_an_absence_and_stops_at_a_slip(example, upstander, monkeypatch):
    send, pauses, statuses = example("send"), [], [503, 429, 202, 401, 200]
    monkeypatch.setattr(send, "time", type("Clock", (), {"sleep": pauses.append}))
    upstander.reply = lambda handler: statuses.pop(0)
    with upstander.up():
        send.send([{"id": 1}])
        with pytest.raises(SystemExit, match="401"):
            send.send([{"id": 2}])
        with pytest.raises(SystemExit, match="not Upstander's"):
            send.send([{"id": 3}])
    assert (pauses, upstander.events[:3]) == ([1, 2], [{"messages": [{"id": 1}]}] * 3)


def test_the_follower_keeps_up_with_partial_lines_and_rotation(example, tmp_path, monkeypatch):
    follower, log, old = example("follow_log"), tmp_path / "chat.log", tmp_path / "chat.log.1"
    monkeypatch.setattr(follower, "PAUSE", 0)
    batches = follower.follow(log, tmp_path / "bookmark")

    def after(data, path=log, mode="ab"):
        with path.open(mode) as file:
            file.write(data if isinstance(data, bytes) else data.encode())
        return [each["text"] for _ in range(5) for each in follower.messages(next(batches))]

    cut = logged("café").replace("\n", "\r\n").encode()
    assert after("\ufeff" + logged("one: two")) == ["one: two"]
    assert after(cut[:-3]) == []
    assert after(cut[-3:]) == ["café"]

    log.rename(old)
    assert after(logged("late"), old) == ["late"]
    assert after("") == []
    assert after(logged("later") + logged("unfinished")[:-1], old) == ["later"]
    assert after(logged("new")) == ["unfinished", "new"]

    # Emptied in place, and already longer than it was.
    assert after(logged("first") + logged("second"), mode="wb") == ["first", "second"]
    assert after(f"\x1b[31m{logged('red ')[:-1]}\x1b[0m\n") == ["red"]
    with pytest.raises(SystemExit, match="UTF-16"):
        after(logged("wide").encode("utf-16"), mode="wb")
    with pytest.raises(SystemExit, match="CR alone"):
        after(logged("old").replace("\n", "\r") * 2, mode="wb")


def test_the_follower_goes_on_from_its_bookmark_through_rotations(example, tmp_path, monkeypatch):
    follower, log, bookmark = example("follow_log"), tmp_path / "chat.log", tmp_path / "bookmark"
    monkeypatch.setattr(follower, "PAUSE", 0)

    def run(batches=8):
        with closing(follower.follow(log, bookmark)) as following:
            found = [*follower.messages([x for _ in range(batches) for x in next(following)])]
        return {each["text"]: each["id"] for each in found}

    def write(text):
        with log.open("a") as file:
            file.write(text)

    def rotate(number):
        os.utime(log.rename(tmp_path / f"chat.log.{number}"), (1000 - number, 1000 - number))

    write(logged("one") + logged("two")[:-3])
    assert list(run(batches=1)) == ["one"], "it was stopped before that had been sent"
    assert (list(run()), run()) == (["one"], {})
    write("wo\n")
    resumed = run()
    assert "two" not in bookmark.read_text()
    bookmark.unlink()
    assert resumed == {"two": run()["two"]}

    write(logged("three"))
    rotate(2)
    write(logged("four"))
    rotate(1)
    write(logged("five"))
    assert (list(run()), run()) == (["three", "four", "five"], {})
    log.write_text(logged("emptied, and longer than it was"))
    assert list(run()) == ["emptied, and longer than it was"]
