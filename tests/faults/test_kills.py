"""kill -9 under load, on `serve`. Whatever dies, the cases are those of an undisturbed run."""

import json
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import psutil
import pytest

from tests.support.installation import wait_for
from tests.support.platform import (
    assert_same_cases,
    cases_by_space,
    conversation,
    in_batches,
    make_keys,
)
from tests.support.servers.processes import family, find, wait_until_gone

TALK = conversation(3000)
PARTS = {
    "worker": "celeryd: live-",
    "web": "gunicorn",
    "broker": "valkey-server",
    "database": "bin/postgres",
}
# Stands in for a fault in native code: while the file is there, one word kills its reader.
POISON = """
import os, pathlib, sys
if {{"serve", "worker"}} & {{*sys.orig_argv}}:
    from scoring import Scorer
    read = Scorer.read
    def fatal(self, messages):
        if any("hemlock" in m.text for m in messages) and pathlib.Path({switch!r}).exists():
            os.kill(os.getpid(), 9)
        return read(self, messages)
    Scorer.read = fatal
"""


@pytest.fixture(scope="module")
def run(migrated, tmp_path_factory):
    hooks = tmp_path_factory.mktemp("hooks")
    (hooks / "sitecustomize.py").write_text(POISON.format(switch=str(hooks / "poisonous")))
    site = migrated(PYTHONPATH=str(hooks))
    with ExitStack() as stack:
        stack.enter_context(site.serving())
        platforms = make_keys(site, "calm", *PARTS, "everything", "poison", "leaving")
        for batch in in_batches(TALK, 1000):
            platforms["calm"].deliver(batch)
        platforms["calm"].settled()
        yield SimpleNamespace(
            site=site,
            platforms=platforms,
            expected=cases_by_space(site)["calm"],
            switch=hooks / "poisonous",
            start_again=lambda: stack.enter_context(site.serving()),
        )


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until_gone(processes)


@pytest.mark.parametrize("victim", [*PARTS, "everything"])
def test_nothing_is_lost_or_changed(run, victim):
    platform, pid = run.platforms[victim], run.site.process.pid
    doomed = family(pid if victim == "everything" else find(pid, PARTS[victim]).pid)
    with ThreadPoolExecutor(3) as senders:
        sent = [senders.submit(platform.deliver, batch) for batch in in_batches(TALK, 100)]
        sent[9].result()
        assert platform.call("status")[1]["pending"], "there is no load"
        kill({*doomed, *family(doomed[0].pid)})
        if victim == "everything":
            run.start_again()
        for each in sent:
            each.result()
    status = platform.settled()
    assert (status["messages"], status["failed"]) == (len(TALK), 0)
    assert_same_cases(cases_by_space(run.site)[victim], run.expected)


def test_a_message_that_kills_its_worker_is_set_aside_and_can_be_retried(run):
    platform, talk = run.platforms["poison"], conversation(20)
    talk[7]["text"] = "drink hemlock, you worthless idiot"
    run.switch.touch()
    platform.deliver(talk)
    assert platform.settled()["failed"] == 1
    [unscored] = platform.call("messages?show=unscored")[1]["results"]
    assert (unscored["text"], unscored["flagged_for"]) == (talk[7]["text"], None)

    run.switch.unlink()
    assert platform.call("messages/retry", {}) == (202, {"queued": 1})
    assert platform.settled()["failed"] == 0
    flagged = platform.call("messages?show=flagged")[1]["results"]
    assert talk[7]["text"] in [each["text"] for each in flagged]


def test_asked_to_stop_it_finishes_the_request_in_hand(run):
    body = json.dumps({"messages": TALK[:10]}).encode()
    head = (
        "POST /api/v1/messages HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
        f"Authorization: Bearer {run.platforms['leaving'].key}\r\n"
        f"Content-Length: {len(body)}\r\nExpect: 100-continue\r\n\r\n"
    )
    pid = run.site.process.pid
    scheduler = find(pid, "celery beat")
    with socket.create_connection(("127.0.0.1", run.site.port)) as web, web.makefile() as reply:
        web.sendall(head.encode())
        assert "100 Continue" in reply.readline() + reply.readline()
        os.kill(pid, signal.SIGTERM)
        wait_until_gone([scheduler])
        web.sendall(body)
        assert " 202 " in reply.readline()
    assert wait_for(lambda: run.site.process.poll() is not None)
    assert run.site.process.returncode == 0
