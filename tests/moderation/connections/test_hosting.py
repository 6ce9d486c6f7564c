"""A server runs a process for each of its connections. Every address here is the test's own."""

import json
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.request import Request, urlopen

import psutil
import pytest

from moderation.connections import hosting
from moderation.connections.models import Connection
from moderation.launcher import connectors
from tests.support.connections import connect
from tests.support.installation import ROOT, wait_for


class Refusing(BaseHTTPRequestHandler):
    """A homeserver that knows no token."""

    def do_GET(self):
        body = b'{"errcode": "M_UNKNOWN_TOKEN", "error": "Unknown"}'
        self.send_response(401)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@pytest.fixture
def homeserver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_serve_starts_restarts_and_stops_a_connector_as_admins_change_it(migrated, homeserver):
    site = migrated(
        UPSTANDER_WEBHOOK_NETWORKS="127.0.0.1",
        UPSTANDER_URL="https://localhost",
        UPSTANDER_TRUSTED_PROXIES="1",
    )

    def call(method, path, body=None):
        headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        headers["X-Forwarded-Proto"] = "https"
        data = body and json.dumps(body).encode()
        with urlopen(Request(f"{site.url}/api/v1/{path}", data, headers, method=method)) as reply:
            return json.loads(reply.read() or "null")

    def running():
        children = psutil.Process(site.process.pid).children()
        return [each for each in children if "moderation.connections.process" in command(each)]

    with site.serving():
        key = site.run("apikey", "create", "--space", "Harbour", "--scope", "admin").stdout.strip()
        assert running() == []
        values = {"homeserver": homeserver, "access_token": "s3cret"}
        made = call("POST", "connections", {"platform": "matrix", "values": values})
        path = f"connections/{made['id']}"
        wait_for(lambda: call("GET", path)["status"] == "refused", 180)
        [first] = running()
        assert "ups_" not in str(command(first))
        first.kill()
        wait_for(lambda: running() not in ([], [first]))
        call("PATCH", path, {"paused": True})
        wait_for(lambda: not running())
        call("PATCH", path, {"paused": False})
        wait_for(running)
        call("DELETE", path)
        wait_for(lambda: not running())
    assert "s3cret" not in site.log
    assert f"Connection {made['id']}: Refused." in site.log


def command(process):
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:
        return []


def test_a_connectors_process_is_given_none_of_the_servers_secrets(
    space, values, loopback, monkeypatch
):
    monkeypatch.setenv("UPSTANDER_MATRIX_ANYTHING", "its own")
    connection, key = connect(space, "matrix", values, elsewhere=False)
    program = connectors.program(connection, "http://127.0.0.1:9")
    ours = {name for name in program.env if "UPSTANDER" in name or name.endswith("_URL")}
    assert {"UPSTANDER_MATRIX_ANYTHING", "_UPSTANDER_CONNECTION"} <= ours
    assert not ours & {"UPSTANDER_MASTER_KEY", "UPSTANDER_DATA", "DATABASE_URL", "BROKER_URL"}
    assert "s3cret" not in str(program)
    assert key not in str(program.argv)


def test_a_process_that_dies_at_once_is_started_less_and_less_often(
    space, values, loopback, monkeypatch
):
    class Dead:
        status = 1

        def __init__(self, program):
            starts.append(now)

        def stop(self):
            pass

    starts, now, keeper = [], 0, connectors.Connectors("http://127.0.0.1:9")
    connect(space, "matrix", values, elsewhere=False)
    monkeypatch.setattr(connectors, "Child", Dead)
    monkeypatch.setattr("moderation.launcher.supervisor.time.monotonic", lambda: now)
    while len(starts) < 12:
        keeper.tend()
        now += 10
    assert (starts[1], starts[-1] - starts[-2], starts[-2] - starts[-3]) == (10, 300, 300)


def test_one_that_cannot_start_says_why(space, values, loopback, settings, monkeypatch):
    def said():
        connectors.Connectors("http://127.0.0.1:9").tend()
        return Connection.objects.get().detail

    connect(space, "matrix", values | {"homeserver": "https://localhost:9"}, elsewhere=False)
    monkeypatch.setattr(connectors, "Child", lambda program: pytest.fail("It was started."))
    settings.WEBHOOK_NETWORKS = []
    assert "not public" in said()
    monkeypatch.setattr(hosting, "is_installed", lambda platform: False)
    assert "./run install-connectors" in said()


CONFINED = """
import socket, sys
from moderation.connections.process import confine
own, other, *networks = sys.argv[1:]
confine(f"http://127.0.0.1:{own}", "https", networks)
for port in (own, other):
    try:
        socket.create_connection(("localhost", int(port))).close()
        print("reached")
    except PermissionError:
        print("refused")
"""


@pytest.mark.parametrize(("networks", "other"), [([], "refused"), (["127.0.0.1"], "reached")])
def test_a_homeservers_connector_reaches_no_private_address_but_upstanders(networks, other):
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        ports = [str(each.getsockname()[1]) for each in (a, b)]
        argv = [sys.executable, "-c", CONFINED, *ports, *networks]
        done = subprocess.run(argv, cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["reached", other], done.stderr
