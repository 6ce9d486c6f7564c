"""IRC on loopback: miniircd, which is a real server, and a socket that a test speaks through."""

import datetime
import ipaddress
import os
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.installation import wait_for


@contextmanager
def miniircd(port, *options):
    command = [sys.executable, "-c", "import miniircd; miniircd.main()"]
    address = ["--listen", "127.0.0.1", "--ports", str(port)]
    account = ["--setuid", "nobody"] if os.getuid() == 0 else []  # It will not run as root.
    with subprocess.Popen([*command, *address, *account, *options]) as server:
        try:
            wait_for(lambda: _listens(port) or server.poll() is not None)
            assert server.poll() is None
            yield
        finally:
            server.kill()


def _listens(port):
    with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
        return True


def certificate(folder):
    """A self-signed one for 127.0.0.1, with its key."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=irc")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(1)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    signed = builder.add_extension(loopback, critical=False).sign(key, hashes.SHA256())
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    path = folder / "irc.pem"
    private = key.private_bytes(pem, form, serialization.NoEncryption())
    path.write_bytes(signed.public_bytes(pem) + private)
    return path


class Peer:
    """One end of a connection, line by line. `heard` holds all that it has read."""

    def __init__(self, connection):
        connection.settimeout(60)
        self.connection, self.heard = connection, []
        self._file = connection.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._file.close()
        self.connection.close()

    def send(self, *lines):
        encoded = (each if isinstance(each, bytes) else each.encode() for each in lines)
        self.connection.sendall(b"".join(each + b"\r\n" for each in encoded))

    def until(self, words):
        while True:
            line = self._file.readline()
            assert line, f"closed before {words!r}: {self.heard}"
            self.heard.append(line.decode(errors="replace").rstrip("\r\n"))
            if words in self.heard[-1]:
                return self.heard[-1]
