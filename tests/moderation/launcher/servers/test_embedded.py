import os
import shutil
import stat
import subprocess

import psutil
import psycopg
import pytest
import redis

from moderation.launcher import LaunchError, postgres_program, servers
from moderation.launcher.servers.postgres import Postgres
from tests.support.servers.processes import family, wait_until_gone


@pytest.fixture(autouse=True)
def no_outside_servers(monkeypatch):
    monkeypatch.delenv("DATABASE_URL")
    monkeypatch.delenv("BROKER_URL")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Below a private home, with a space in its name, and too long for a socket's path."""
    home = tmp_path_factory.mktemp("home")
    home.chmod(0o700)
    return home / ("long " * 25) / "my data"


def ask(addresses, sql, *parameters):
    with psycopg.connect(addresses["DATABASE_URL"], autocommit=True) as database:
        cursor = database.execute(sql, parameters or None)
        return cursor.fetchone()[0] if cursor.description else None


def broker(addresses):
    return redis.Redis.from_url(addresses["BROKER_URL"].replace("redis+socket", "unix"))


def processes(addresses):
    with psycopg.connect(addresses["DATABASE_URL"]) as database, broker(addresses) as valkey:
        roots = psutil.Process(database.info.backend_pid).ppid(), valkey.info()["process_id"]
    return [process for pid in roots for process in family(psutil.Process(pid).ppid())]


def test_servers_are_shared_and_stop_with_their_last_user(folder):
    first = servers(folder)
    addresses = first.__enter__()
    started = processes(addresses)
    with servers(folder) as same:
        first.__exit__(None, None, None)
        assert same == addresses
        assert ask(same, "SELECT upper('é')") == "É"
    assert not Postgres(folder).runtime.exists()
    wait_until_gone(started)


def test_the_database_keeps_its_data_and_the_broker_keeps_none(folder):
    with servers(folder) as addresses, broker(addresses) as valkey:
        ask(addresses, "CREATE TABLE kept AS SELECT 42 AS answer")
        valkey.set("bell", "rung")
    with servers(folder) as addresses, broker(addresses) as valkey:
        assert ask(addresses, "SELECT answer FROM kept") == 42
        assert valkey.get("bell") is None
        dump = [postgres_program("pg_dump"), addresses["DATABASE_URL"]]
        assert "CREATE TABLE public.kept" in subprocess.check_output(dump, text=True)


def test_servers_are_private(folder):
    with servers(folder) as addresses:
        postgres = Postgres(folder)
        assert ask(addresses, "SHOW listen_addresses") == ""
        with broker(addresses) as valkey:
            assert valkey.config_get("port") == {"port": "0"}
        with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
            psycopg.connect(addresses["DATABASE_URL"], password="mistyped")
        for private in (folder.parents[1], folder, postgres.sockets, folder / "run" / "password"):
            assert stat.S_IMODE(private.stat().st_mode) & 0o077 == 0, private


def test_postgres_logs_no_statement_or_parameter(folder):
    with servers(folder) as addresses, pytest.raises(psycopg.DataError):
        ask(addresses, "SELECT 'plantedliteral', %s::text::int", "plantedparameter")
    log = Postgres(folder).log.read_text()
    assert "ready to accept connections" in log
    assert "planted" not in log


def test_a_copied_folder_runs_beside_its_original(folder, tmp_path):
    with servers(folder):
        pass
    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / "postgres" / "postmaster.pid").write_text(f"{os.getpid()}\n")  # as after a reboot
    with servers(folder) as original, servers(copy) as copied:
        ask(copied, "CREATE TABLE only_in_the_copy ()")
        assert ask(original, "SELECT to_regclass('only_in_the_copy')") is None


def test_another_major_version_is_never_opened(tmp_path):
    (tmp_path / "postgres").mkdir()
    (tmp_path / "postgres" / "PG_VERSION").write_text("16\n")
    with pytest.raises(LaunchError, match="written by PostgreSQL 16"), servers(tmp_path):
        pass
    assert [path.name for path in (tmp_path / "postgres").iterdir()] == ["PG_VERSION"]


def test_a_damaged_cluster_is_reported_with_the_reason(tmp_path):
    (tmp_path / "postgres").mkdir(mode=0o700)
    (tmp_path / "postgres" / "PG_VERSION").write_text("18\n")
    with pytest.raises(LaunchError, match=r"did not start: .*postgresql\.conf"), servers(tmp_path):
        pass


def test_given_servers_are_used_and_no_folder_is_made(folder, tmp_path, monkeypatch):
    with servers(folder) as outside:
        for variable, address in outside.items():
            monkeypatch.setenv(variable, address)
        with servers(tmp_path / "unused") as addresses:
            assert addresses == outside
    assert not (tmp_path / "unused").exists()
