"""The address guard. Both the resolver and the socket are mocks, unless the server is our own."""

import socket
import time
from ipaddress import ip_network

import pytest
import time_machine

from moderation.integrations import transport
from moderation.integrations.transport import UnreachableError, check_url, post
from tests.support.community import NOON
from tests.support.servers.outside import Receiver, self_signed

PUBLIC = "93.184.215.14"


@pytest.fixture
def network(monkeypatch):
    """Names resolve to each list of `answers` in turn. No connection is ever opened."""

    class Network:
        answers, dialled = [], []

    def resolve(host, port, **_):
        return [(0, 0, 0, "", (address, port)) for address in Network.answers.pop(0)]

    def dial(where, timeout):
        Network.dialled.append(where[0])
        raise ConnectionRefusedError

    def never(*args):
        raise AssertionError("a real connection")

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    monkeypatch.setattr(socket, "create_connection", dial)
    monkeypatch.setattr(socket.socket, "connect", never)
    return Network


@pytest.fixture
def receiver(settings, monkeypatch):
    """Every name resolves to loopback, which the operator has allowed."""
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1/32")]
    real = socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *a, **k: real("127.0.0.1", *a, **k))
    return Receiver()


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "10.1.2.3", "172.16.0.9", "192.168.1.1", "169.254.0.7", "100.64.0.1"),
        *("0.0.0.0", "224.0.0.1", "240.0.0.1", "192.0.0.170", "::1", "::", "fe80::1", "fd00::1"),
        *("fec0::1", "ff0e::1", "::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::"),
    ],
)
def test_a_name_with_any_address_that_is_not_public_is_not_dialled(network, address):
    network.answers = [[PUBLIC, address]]
    with pytest.raises(UnreachableError, match="not public"):
        post("https://hooks.example/x", b"", {})
    assert network.dialled == []


def test_the_address_that_was_checked_is_the_one_dialled_and_it_is_checked_each_time(network):
    network.answers = [[PUBLIC], ["10.0.0.1"]]
    for complaint in ("refused", "not public"):
        with pytest.raises(UnreachableError, match=complaint):
            post("https://hooks.example/x", b"", {})
    assert network.dialled == [PUBLIC]


def test_the_operator_allows_a_range_and_only_there_may_http_be_used(network, settings):
    settings.WEBHOOK_NETWORKS = [ip_network("10.8.0.0/16")]
    network.answers = [["10.8.0.5"], ["10.9.0.5"], [PUBLIC]]
    for complaint in ("refused", "not public", "must use https"):
        with pytest.raises(UnreachableError, match=complaint):
            post("http://game.example/x", b"", {})
    assert network.dialled == ["10.8.0.5"]


@pytest.mark.parametrize(
    "url",
    [
        *("", "ftp://a.example/", "https://", "https://u:p@a.example/", "https://a.example:99999"),
        *(
            "https://a.example/\r\nX: y",
            "https://é.example/",
            "https://[::1]/",
            "https://10.0.0.1/",
        ),
        *("http://a.example/", "https://a..example/", "https://[x/"),
    ],
)
def test_an_address_that_cannot_work_is_refused_when_it_is_entered(network, url):
    with pytest.raises(UnreachableError):
        check_url(url)


def test_a_redirect_is_not_followed(receiver):
    receiver.reply = lambda handler: 307
    with receiver.up():
        assert post(receiver.url, b"{}", {}).status == 307
    assert len(receiver.requests) == 1


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        *(("120", 120), ("1.5", 1.5), ("9" * 400, 86400), ("Mon, 02 Mar 2026 12:10:00 GMT", 600)),
        *(("Mon, 02 Mar 2026 11:00:00 GMT", 0), ("-5", 0), ("nan", 0), ("soon", 0)),
    ],
)
def test_retry_after_is_seconds_or_a_date_and_a_day_at_most(receiver, header, seconds):
    receiver.reply, receiver.reply_headers = lambda handler: 429, {"Retry-After": header}
    with receiver.up(), time_machine.travel(NOON, tick=False):
        assert post(receiver.url, b"{}", {}).retry_after.total_seconds() == seconds


def test_a_receiver_has_as_long_as_standard_webhooks_advises():
    assert 15 <= transport.TIMEOUT <= 30


def test_a_reply_that_drips_is_cut_off(receiver, monkeypatch):
    def drip(handler):
        with pytest.raises(OSError):  # noqa: PT011, PT012
            while True:
                handler.wfile.write(b"H")
                time.sleep(0.05)

    monkeypatch.setattr(transport, "TIMEOUT", 0.4)
    receiver.reply = drip
    with receiver.up(), pytest.raises(UnreachableError, match="No reply"):
        post(receiver.url, b"{}", {})


def test_the_certificate_must_be_trusted_and_for_the_name(receiver, tmp_path, monkeypatch):
    tls = self_signed("hooks.example", file := tmp_path / "server.pem")
    with receiver.up(tls):
        with pytest.raises(UnreachableError, match="TLS"):
            post(f"https://hooks.example:{receiver.port}/", b"{}", {})
        monkeypatch.setenv("SSL_CERT_FILE", str(file))
        with pytest.raises(UnreachableError, match="TLS"):
            post(f"https://other.example:{receiver.port}/", b"{}", {})
        assert post(f"https://hooks.example:{receiver.port}/", b"{}", {}).status == 204
    assert [headers["Host"] for headers, _ in receiver.requests] == [
        f"hooks.example:{receiver.port}"
    ]
