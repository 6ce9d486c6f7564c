"""Web, workers and schedulers as separate commands on Debian's servers, sharing no disk."""

import random
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest

from tests.support.debian import outside_servers
from tests.support.installation import Installation, wait_for
from tests.support.platform import (
    assert_same_cases,
    cases_by_space,
    conversation,
    in_batches,
    make_keys,
)

TALK = conversation(1500)
LIMIT = {"UPSTANDER_MAX_BACKLOG": "3000"}
BESIDE = [["worker"], ["worker", "--queues", "live", "--processes", "2"], *[["scheduler"]] * 2]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with outside_servers() as outside, ExitStack() as running:
        machines = [
            Installation(tmp_path_factory.mktemp("machine"), **outside.env, **LIMIT)
            for _ in range(5)
        ]
        web, *others = machines
        for machine, command in zip(others, BESIDE, strict=True):
            machine.process = running.enter_context(machine.beside(*command))
        running.enter_context(web.serving("web"))
        wait_for(lambda: all("Ctrl-C" in machine.log for machine in machines))
        platforms = make_keys(web, "calm", "jumbled", "outage", "busy", "quiet")
        wait_for(lambda: platforms["calm"].call("vitals")[1]["workers"])
        yield SimpleNamespace(web=web, machines=machines, outside=outside, **platforms)


def test_shuffled_repeated_and_late_delivery_gives_the_same_cases(run):
    for batch in in_batches(TALK, 500):
        run.calm.deliver(batch)
        run.calm.settled()
    jumbled = random.Random(1).sample(TALK + TALK[::5], len(TALK) * 6 // 5)
    for wave in (jumbled[:-200], jumbled[-200:]):
        with ThreadPoolExecutor(4) as senders:
            list(senders.map(run.jumbled.deliver, in_batches(wave, 40)))
        status = run.jumbled.settled()
    assert (status["messages"], status["failed"]) == (len(TALK), 0)
    cases = cases_by_space(run.web)
    assert_same_cases(cases["jumbled"], cases["calm"])


def test_two_schedulers_do_no_harm_and_no_machine_keeps_a_file(run):
    wait_for(lambda: run.outage.call("vitals")[1]["last_expiry"])
    run.web.run("audit", "verify")
    for machine in run.machines:
        assert machine.process.poll() is None
        assert not machine.data.exists()
        assert '"level": "ERROR"' not in machine.log


def test_with_the_database_down_nothing_is_acknowledged(run):
    run.outside.database.stop()
    status, reply = run.outage.call("messages", {"messages": TALK[:5]})
    assert (status, reply["error"]["code"]) == (503, "unavailable")
    run.outside.database.start()
    run.outage.deliver(TALK[5:8])
    assert run.outage.settled()["messages"] == 3


def test_without_the_broker_messages_wait_up_to_a_limit_and_each_space_gets_its_turn(run):
    run.outside.broker.stop()
    *fitting, extra = in_batches(conversation(4000), 1000)
    assert [run.busy.call("messages", {"messages": each})[0] for each in fitting] == [202] * 3
    status, reply = run.busy.call("messages", {"messages": extra})
    assert (status, reply["error"]["code"]) == (429, "backlog")
    run.quiet.deliver(TALK[:5])
    run.outside.broker.start()
    assert (run.quiet.settled()["messages"], run.busy.settled()["messages"]) == (5, 3000)
    with psycopg.connect(run.outside.database.url) as database:
        latest = "SELECT scored FROM cases_scoredbatch ORDER BY time DESC LIMIT 1"
        assert database.execute(latest).fetchone() != (5,), "the quiet space came last"


@pytest.fixture
def small_disk():
    with ExitStack() as held:
        disk = Path(held.enter_context(tempfile.TemporaryDirectory()))
        mount = ["mount", "-t", "tmpfs", "-o", "size=120m", "tmpfs", disk]
        if subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("Only root can make a small disk")
        held.callback(subprocess.run, ["umount", "--lazy", disk], check=True)
        yield disk


def test_with_the_disk_full_nothing_is_acknowledged(small_disk, tmp_path):
    with outside_servers(under=small_disk) as outside:
        site = Installation(tmp_path, **outside.env)
        with site.serving("web"):
            platform = make_keys(site, "full")["full"]
            platform.deliver(TALK[:100])
            ballast = small_disk / "ballast"
            ballast.write_bytes(bytes(shutil.disk_usage(small_disk).free - 100_000))
            batches = in_batches(TALK[100:], 100)
            statuses = [platform.call("messages", {"messages": each})[0] for each in batches]
            assert set(statuses) - {202} == {503}
            ballast.unlink()
            if outside.database.process.poll() is not None:  # It stops if its own log is full.
                outside.database.start()
            held = wait_for(lambda: platform.call("status")[1].get("messages"))
            assert held == 100 * (1 + statuses.count(202))
