"""`serve`, `demo` and the separate services, as real processes."""

import signal
import subprocess
from contextlib import contextmanager, suppress
from urllib.request import urlopen

import pytest
import redis
from celery import Celery

from moderation.imports.recordings import voice_installed
from tests.support.installation import Installation, free_port, wait_for
from tests.support.servers.processes import family, find, wait_until_gone

HOLD = "print('holding', flush=True); input(); {}"
COUNT_SPACES = "from moderation.accounts.models import Space; print(Space.objects.count())"


@pytest.fixture(scope="module")
def site(migrated):
    return migrated()


def is_healthy(url):
    with suppress(OSError), urlopen(f"{url}/healthz", timeout=10) as reply:
        return reply.status == 200


def queues_by_worker(site):
    with (
        site.servers() as addresses,
        Celery(broker=addresses["BROKER_URL"], set_as_current=False) as celery,
    ):
        try:
            replies = celery.control.inspect(limit=2, timeout=1).active_queues() or {}
        except redis.ConnectionError:  # a pooled connection to a broker that was killed
            replies = {}
    return sorted(sorted(queue["name"] for queue in queues) for queues in replies.values())


def all_workers_answer(site):
    voice = [["voice"]] if voice_installed() else []
    return queues_by_worker(site) == [["bulk"], ["default", "live"], *voice]


@contextmanager
def launched(site, *arguments, **env):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*site.program, *arguments], env=site.env | env, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


def test_serve_greets_restarts_what_dies_and_stops_on_ctrl_c(site):
    with site.serving():
        assert site.first_admin_link.startswith(site.url)
        assert f"The master key is in {site.key_file}" in site.log
        assert is_healthy(site.url)
        wait_for(lambda: all_workers_answer(site))
        examined = site.run("doctor").stdout
        for subject in ("key", "database", "broker", "workers", "scheduler"):
            assert f"ok    {subject}" in examined

        second = site.run("serve", "--port", free_port(), check=False)
        assert f"already serves {site.data.resolve()} at {site.url}" in second.stderr

        pid = site.process.pid
        beat = find(pid, "celery beat")
        beat.kill()
        wait_for(lambda: find(pid, "celery beat") not in (None, beat))

        everything = family(pid)
        site.process.send_signal(signal.SIGINT)
        assert site.process.wait(30) == 0
        wait_until_gone(everything)
    assert sorted(path.name for path in site.folder.iterdir()) == ["config", "data", "serve.log"]


def test_serve_outlasts_the_command_that_started_the_servers_and_kill_9_ends_all(site):
    with launched(site, "shell", "--no-imports", "-c", HOLD.format(COUNT_SPACES)) as command:
        assert command.stdout.readline() == "holding\n"
        everything = family(command.pid)
        with site.serving():
            assert command.communicate("\n", timeout=30)[0].strip().isdecimal()
            assert is_healthy(site.url)
            everything += family(site.process.pid)
            site.process.kill()
    wait_until_gone(everything)


def test_the_demo_refuses_a_real_database(site, tmp_path):
    site.run("apikey", "create", "--space", "real")
    demo = Installation(tmp_path, UPSTANDER_MASTER_KEY_FILE=str(site.key_file))
    with site.servers() as addresses:
        refusal = demo.run("demo", "--port", demo.port, check=False, **addresses)
    assert refusal.returncode == 1
    assert "holds a real installation" in refusal.stderr


def test_the_demo_has_a_folder_of_its_own_and_commands_find_it(installation):
    with installation.serving("demo"):
        assert "@" in installation.login[0]
        assert int(installation.python(COUNT_SPACES)) > 0
    assert [path.name for path in installation.data.iterdir()] == ["demo"]
    assert not installation.config.exists()


@pytest.mark.parametrize("command", ["serve", "web"])
def test_behind_tls_the_proxies_must_be_counted(installation, command):
    public = {"UPSTANDER_URL": "https://127.0.0.1"}
    refusal = installation.run(command, "--port", installation.port, check=False, **public)
    assert (refusal.returncode, "Set UPSTANDER_TRUSTED_PROXIES" in refusal.stderr) == (1, True)
    assert not installation.data.exists()
