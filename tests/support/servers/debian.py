"""Debian's own PostgreSQL and Redis, on loopback, as an operator would run them."""

import base64
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
import redis

from tests.support.installation import free_port, wait_for
from tests.support.servers.irc import certificate


def lacking(what):
    """CI installs all that the tests need, so there nothing may be skipped for want of it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


class Daemon:
    def __init__(self, command, answers, **how):
        self._command, self._answers, self._how = command, answers, how

    def start(self):
        self.process = subprocess.Popen(self._command, **self._how)
        wait_for(self._answers)

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()


@contextmanager
def postgres(under=None):
    """Takes TLS alone, from a role that is no superuser."""
    if not (found := sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))):
        lacking("Debian's postgresql")
    with tempfile.TemporaryDirectory(dir=under) as folder:
        port, pem, cluster = free_port(), certificate(Path(folder)), Path(folder, "cluster")
        pem.chmod(0o600)
        how = {"cwd": folder, "stdout": subprocess.DEVNULL}
        if os.getuid() == 0:  # It will not run as root.
            how["user"] = "nobody"
            shutil.chown(folder, "nobody"), shutil.chown(pem, "nobody")
        subprocess.run([found[-1], "-N", "-Uboss", "-EUTF8", "-Atrust", cluster], check=True, **how)
        rules = "local all boss trust\nhostssl all tenant 127.0.0.1/32 scram-sha-256\n"
        (cluster / "pg_hba.conf").write_text(rules)
        tls = ["--ssl=on", f"--ssl_cert_file={pem}", f"--ssl_key_file={pem}"]
        address = ["-h", "127.0.0.1", "-p", str(port), "-k", folder]

        def boss():
            with suppress(psycopg.OperationalError):
                dsn = f"host={folder} port={port} user=boss dbname=postgres"
                return psycopg.connect(dsn, autocommit=True)

        command = [found[-1].with_name("postgres"), "-D", cluster, *address, *tls]
        command.append("--log_min_messages=fatal")
        with Daemon(command, boss, **how) as server:
            with boss() as database:
                database.execute("CREATE ROLE tenant LOGIN PASSWORD 'tenant'")
                database.execute("CREATE DATABASE tenant OWNER tenant")
            checked = f"sslmode=verify-full&sslrootcert={pem}"
            server.url = f"postgresql://tenant:tenant@127.0.0.1:{port}/tenant?{checked}"
            yield server


@contextmanager
def redis_server():
    if not (program := shutil.which("redis-server")):
        lacking("Debian's redis-server")
    port, password = free_port(), os.urandom(8).hex()
    url = f"redis://:{password}@127.0.0.1:{port}"

    def answers():
        with suppress(redis.ConnectionError), redis.Redis.from_url(url) as client:
            return client.ping()

    command = [program, "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with Daemon(
        [*command, "--requirepass", password], answers, stdout=subprocess.DEVNULL
    ) as server:
        server.url = url
        yield server


@contextmanager
def outside_servers(under=None):
    """Both, and the environment of a process that uses them and has no data folder."""
    with ExitStack() as running:
        database, broker = map(running.enter_context, (postgres(under), redis_server()))
        env = {
            "DATABASE_URL": database.url,
            "BROKER_URL": broker.url,
            "UPSTANDER_MASTER_KEY": base64.urlsafe_b64encode(os.urandom(32)).decode(),
        }
        yield SimpleNamespace(database=database, broker=broker, env=env)
