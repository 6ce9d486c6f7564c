"""A rediss:// address is trusted only with a certificate that checks out."""

import shutil
import socket
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support.installation import ROOT, Installation, free_port
from tests.support.servers.debian import Daemon, lacking
from tests.support.servers.irc import certificate

CONNECT = """
from moderation.config.celery import app
with app.connection_for_write(transport_options={"socket_timeout": 60}) as broker:
    print(broker.default_channel.client.ping())
"""


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    if not (program := shutil.which("redis-server")):
        lacking("Debian's redis-server")
    port, pem = free_port(), certificate(tmp_path_factory.mktemp("broker"))

    def listens():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    tls = ["--tls-cert-file", pem, "--tls-key-file", pem, "--tls-auth-clients", "no"]
    where = ["--bind", "127.0.0.1", "--port", "0", "--tls-port", str(port), "--save", ""]
    with Daemon([program, *where, *tls], listens, stdout=subprocess.DEVNULL):
        yield port, pem


@pytest.mark.parametrize(
    ("address", "outcome"),
    [
        ("rediss://127.0.0.1:{port}", "CERTIFICATE_VERIFY_FAILED"),
        ("rediss://localhost:{port}?ssl_ca_certs={pem}", "Hostname mismatch"),
        ("rediss://127.0.0.1:{port}?ssl_ca_certs={pem}", "True\n"),
    ],
)
def test_the_certificate_and_its_name_are_checked(broker, tmp_path, address, outcome):
    port, pem = broker
    env = Installation(tmp_path, BROKER_URL=address.format(port=port, pem=pem)).env
    done = subprocess.run(
        [sys.executable, "-c", CONNECT], env=env, cwd=ROOT, capture_output=True, text=True
    )
    assert outcome in (done.stdout or done.stderr)
