import base64
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.support.installation import ROOT, Installation

OTHER_KEY = base64.urlsafe_b64encode(bytes(32)).decode()


def refusal(installation, *arguments, **env):
    done = installation.run(*arguments, check=False, **env)
    assert done.returncode != 0
    assert done.stdout == ""
    [line] = done.stderr.splitlines()
    return line


def test_help_lists_the_products_commands_and_not_djangos(installation):
    listed = installation.run("--help").stdout
    assert all(f"\n  {name} " in listed for name in ("demo", "serve", "apikey", "score"))
    assert "makemigrations" not in listed
    assert not installation.data.exists()


@pytest.mark.parametrize("arguments", [["check"], ["apikey", "--help"], ["score", "-", "--json"]])
def test_a_command_without_a_database_creates_nothing(installation, arguments):
    assert installation.run(*arguments, input='{"text": "hello"}\n').stdout
    assert not installation.data.exists()


@pytest.mark.parametrize(
    ("arguments", "env", "problem"),
    [
        (["serv"], {}, "Did you mean serve?"),
        (["serve", "--port", "70000"], {}, "not a number from 0 to 65535"),
        (["worker", "--queues", "lvie"], {}, "choose among live"),
        (["apikey", "create"], {}, "required: --space"),
        (["scheduler"], {"DATABASE_URL": "mysql:secret"}, "DATABASE_URL must be"),
        (["scheduler"], {"UPSTANDER_URL": "example.org"}, "UPSTANDER_URL must be"),
        (["scheduler"], {"UPSTANDER_EMAIL_PORT": "smtp"}, "UPSTANDER_EMAIL_PORT must be"),
        (["scheduler"], {"UPSTANDER_WEBHOOK_NETWORKS": "lan"}, "NETWORKS must be"),
    ],
)
def test_a_slip_gets_one_plain_line(installation, arguments, env, problem):
    assert problem in refusal(installation, *arguments, **env)
    assert not installation.data.exists()


def test_a_taken_port_is_named(installation):
    with socket.create_server(("127.0.0.1", installation.port)):
        line = refusal(installation, "serve", "--port", installation.port)
    assert f"Port {installation.port} is taken" in line


def test_a_file_cannot_be_the_data_folder(installation):
    installation.data.write_text("mine")
    assert "not a folder" in refusal(installation, "scheduler")


def test_an_unreachable_database_leaves_no_key(installation, tmp_path):
    nowhere = f"postgresql://me:secret@/upstander?host={tmp_path}"
    line = refusal(installation, "scheduler", DATABASE_URL=nowhere)
    assert "Cannot reach the database" in line
    assert "secret" not in line
    assert list(installation.folder.rglob("master.key*")) == []


@pytest.fixture(scope="module")
def raced(tmp_path_factory):
    """An installation whose first two commands ran at once, and what they printed."""
    installation = Installation(tmp_path_factory.mktemp("raced"))
    with ThreadPoolExecutor() as pool:
        runs = pool.map(lambda name: installation.run("apikey", "create", "--space", name), "ab")
    return installation, [run.stdout for run in runs]


def test_two_first_commands_at_once_each_print_only_their_result(raced):
    _, (first, second) = raced
    assert len(first.split()) == len(second.split()) == 1
    assert first != second


def test_help_needs_no_key_and_a_slip_still_gets_its_line(raced):
    installation, _ = raced
    helped = installation.run("apikey", "create", "-h", UPSTANDER_MASTER_KEY=OTHER_KEY)
    assert "--space" in helped.stdout
    assert "required: --space" in refusal(installation, "apikey", "create")


def test_a_slip_leaves_an_outside_database_empty_and_makes_no_key(raced, installation):
    with raced[0].servers() as at:
        with psycopg.connect(at["DATABASE_URL"], autocommit=True) as database:
            database.execute("CREATE DATABASE blank")
        outside = at | {"DATABASE_URL": at["DATABASE_URL"].removesuffix("upstander") + "blank"}
        for key in ({}, {"UPSTANDER_MASTER_KEY": OTHER_KEY}):
            assert "--space" in refusal(installation, "apikey", "create", **outside, **key)
        with psycopg.connect(outside["DATABASE_URL"]) as database:
            tables = database.execute("SELECT * FROM pg_tables WHERE schemaname = 'public'")
            assert tables.fetchall() == []
    assert list(installation.folder.rglob("master.key*")) == []


def test_a_wrong_key_is_refused(raced):
    installation, _ = raced
    assert "key" in refusal(installation, "scheduler", UPSTANDER_MASTER_KEY=OTHER_KEY).lower()


def test_a_lost_key_is_not_replaced(raced, tmp_path):
    installation, _ = raced
    stored = installation.key_file
    aside = stored.rename(tmp_path / "aside")
    assert f"put back {stored.resolve()}" in refusal(installation, "scheduler")
    assert list(installation.folder.rglob("master.key*")) == []
    aside.rename(stored)
    assert installation.python("print('opened')") == "opened"


def test_a_start_interrupted_while_migrating_can_be_repeated(installation):
    interrupt_before_recording = (
        "from django.db.migrations.recorder import MigrationRecorder as recorder\n"
        "from moderation.launcher.folder import data_folder\n"
        "from moderation.launcher.startup import started\n"
        "record = recorder.record_applied\n"
        "recorder.record_applied = lambda self, app, name: (\n"
        "    exit(130) if app == 'auth' else record(self, app, name))\n"
        "with started(data_folder()): pass"
    )
    env = installation.env | {"DJANGO_SETTINGS_MODULE": "moderation.config.settings"}
    first = subprocess.run([sys.executable, "-c", interrupt_before_recording], env=env, cwd=ROOT)
    assert first.returncode == 130
    assert installation.python("print('started')") == "started"
