"""Web, workers and schedulers as separate commands on Debian's servers, sharing no disk."""

import os
import random
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
import yaml

from tests.support.installation import ROOT, Installation, wait_for
from tests.support.platform import (
    assert_same_cases,
    cases_by_space,
    conversation,
    in_batches,
    make_keys,
)
from tests.support.servers.debian import outside_servers
from tests.support.servers.outside import Receiver

TALK = conversation(1500)
SETTINGS = {"UPSTANDER_MAX_BACKLOG": "6000", "UPSTANDER_WEBHOOK_NETWORKS": "127.0.0.1/32"}
BESIDE = [
    ["worker"],
    ["worker", "--queues", "live", "--processes", "2"],
    *[["scheduler"]] * 2,
    ["connectors"],
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with outside_servers() as outside, ExitStack() as running:
        machines = [
            Installation(tmp_path_factory.mktemp("machine"), **outside.env, **SETTINGS)
            for _ in range(len(BESIDE) + 1)
        ]
        web, *others = machines
        for machine, command in zip(others, BESIDE, strict=True):
            machine.env["UPSTANDER_PULSE_FILE"] = str(machine.folder / "pulse")
            machine.process = running.enter_context(machine.beside(*command))
        running.enter_context(web.serving("web"))
        wait_for(lambda: all("Ctrl-C" in machine.log for machine in machines))
        platforms = make_keys(web, "calm", "jumbled", "outage", "busy", "quiet", "told")
        wait_for(web.is_ready)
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
    with Receiver().up() as receiver:
        run.told.call("webhooks", {"channel": "platform", "url": receiver.url})
        for number in range(12):
            complaint = {"id": number, "reporter": f"r{number}", "speaker": "bully", "text": "Help"}
            assert run.told.call("complaints", complaint)[0] == 201
        wait_for(lambda: len(receiver.events) >= 12)
        time.sleep(4)  # Both schedulers ask for delivery again.
    told = sorted(int(event["data"]["complaint_id"]) for event in receiver.events)
    assert told == list(range(12))
    wait_for(lambda: run.outage.call("vitals")[1]["last_expiry"])
    run.web.run("audit", "verify")
    for machine in run.machines:
        assert machine.process.poll() is None
        assert not machine.data.exists()
        errors = [each for each in machine.log.splitlines() if '"level": "ERROR"' in each]
        assert [each for each in errors if "GET readyz" not in each] == []  # Asked as it starts.


def test_each_container_passes_its_own_health_check_only_while_it_works(run, tmp_path):
    services = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]

    def healthy(service, file):
        _shell, check = services[service]["healthcheck"]["test"]
        env = run.web.env | {"UPSTANDER_PULSE_FILE": str(file)}
        return subprocess.run(["sh", "-c", check.replace("$$", "$")], env=env).returncode == 0

    (stale := tmp_path / "pulse").touch()
    os.utime(stale, (time.time() - 1000,) * 2)
    kinds = ("bulk-worker", "worker", "scheduler", "scheduler", "connectors")
    for service, machine in zip(kinds, run.machines[1:], strict=True):
        wait_for((machine.folder / "pulse").exists)
        assert healthy(service, machine.folder / "pulse")
        assert not healthy(service, stale)


def test_with_the_database_down_nothing_is_acknowledged(run):
    run.outside.database.stop()
    status, reply = run.outage.call("messages", {"messages": TALK[:5]})
    assert (status, reply["error"]["code"]) == (503, "unavailable")
    run.outside.database.start()
    run.outage.deliver(TALK[5:8])
    assert run.outage.settled()["messages"] == 3


def test_without_the_broker_messages_wait_up_to_a_limit_and_each_space_gets_its_turn(run):
    run.outside.broker.stop()
    *fitting, extra = in_batches(conversation(7000), 1000)
    assert [run.busy.call("messages", {"messages": each})[0] for each in fitting] == [202] * 6
    status, reply = run.busy.call("messages", {"messages": extra})
    assert (status, reply["error"]["code"]) == (429, "backlog")
    run.quiet.deliver(TALK[:5])
    run.outside.broker.start()
    assert (run.quiet.settled()["messages"], run.busy.settled()["messages"]) == (5, 6000)
    with psycopg.connect(run.outside.database.url) as database:
        since = "SELECT time FROM cases_scoredbatch WHERE scored = 5 ORDER BY time DESC LIMIT 1"
        after = f"SELECT sum(scored) FROM cases_scoredbatch WHERE time > ({since})"
        assert database.execute(after).fetchone()[0] >= 3000, "the quiet space was kept waiting"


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
            parts = site.readiness()
            assert not (parts["database"] and parts["disk"])
            ballast.unlink()
            if outside.database.process.poll() is not None:  # It stops if its own log is full.
                outside.database.start()
            held = wait_for(lambda: platform.call("status")[1].get("messages"))
            assert held == 100 * (1 + statuses.count(202))
