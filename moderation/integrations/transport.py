"""Posting to an address that an admin chose, without letting it reach the operator's network.

The name is resolved once, and the connection goes to the very address that was checked, so a name
that changes its answer gains nothing. No redirect is followed, no proxy used, and no body read.
"""

import re
import socket
import ssl
import threading
from collections.abc import Mapping
from contextlib import closing, suppress
from datetime import timedelta
from http.client import HTTPConnection, HTTPException
from ipaddress import ip_address
from typing import NamedTuple
from urllib.parse import SplitResult, urlsplit

from django.conf import settings
from django.utils import timezone
from django.utils.http import parse_http_date_safe

from moderation.integrations.addresses import PORTS, UnreachableError, check_address

# Standard Webhooks advises 15 to 30 seconds.
TIMEOUT = 20
_LONGEST_WAIT = timedelta(days=1)


class Reply(NamedTuple):
    status: int
    # Zero if the receiver asked for no wait.
    retry_after: timedelta


def check_url(url: str) -> SplitResult:
    """What can be told without asking the network. `post` checks the rest."""
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna").decode()
        usable = parts.scheme in PORTS and host and parts.port != 0 and parts.username is None
    except ValueError:
        usable = False
    if not usable or not url.isascii() or not url.isprintable() or " " in url:
        raise UnreachableError("Give an https:// address, in ASCII, with no user name or password.")
    if parts.scheme == "http" and not settings.WEBHOOK_NETWORKS:
        raise UnreachableError("A public address must use https.")
    with suppress(ValueError):  # A name, and not a number.
        check_address(ip_address(host), parts.scheme, settings.WEBHOOK_NETWORKS)
    return parts


def check_host(url: str) -> None:
    """Also ask where its name leads just now. Whoever connects must still check for themselves."""
    parts = check_url(url)
    try:
        _resolve(parts.hostname or "", parts.port or PORTS[parts.scheme], parts.scheme)
    except socket.gaierror:
        raise UnreachableError("The address's name does not resolve.") from None


def post(url: str, body: bytes, headers: Mapping[str, str]) -> Reply:
    parts = check_url(url)
    host, port = parts.hostname or "", parts.port or PORTS[parts.scheme]
    try:
        with _connect(host, port, parts.scheme) as plain, plain.dup() as same:
            # A timeout applies to each read, so a reply sent a byte at a time could last for ever.
            deadline = threading.Timer(TIMEOUT, _hang_up, [same])
            deadline.start()
            try:
                with closing(HTTPConnection(host, port)) as connection:
                    connection.sock = _secure(plain, host) if parts.scheme == "https" else plain
                    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
                    connection.request("POST", target, body, {"Host": parts.netloc, **headers})
                    with connection.getresponse() as response:
                        return Reply(response.status, _wait(response.getheader("Retry-After", "")))
            finally:
                deadline.cancel()
    except socket.gaierror:
        raise UnreachableError("The name does not resolve.") from None
    except ssl.SSLError:
        raise UnreachableError("TLS failed: check the certificate.") from None
    except ConnectionRefusedError:
        raise UnreachableError("The connection was refused.") from None
    except (OSError, HTTPException):
        raise UnreachableError(f"No reply within {TIMEOUT} seconds.") from None


def _wait(retry_after: str) -> timedelta:
    """The header holds a number of seconds, or a date."""
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", retry_after := retry_after.strip()):
        seconds = float(retry_after)
    else:
        seconds = (parse_http_date_safe(retry_after) or 0) - timezone.now().timestamp()
    return timedelta(seconds=min(max(0, seconds), _LONGEST_WAIT.total_seconds()))


def _resolve(host: str, port: int, scheme: str) -> list[str]:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    addresses = list(dict.fromkeys(str(where[0]) for *_, where in found))
    for address in addresses:
        check_address(ip_address(address), scheme, settings.WEBHOOK_NETWORKS)
    return addresses


def _connect(host: str, port: int, scheme: str) -> socket.socket:
    *spare, last = _resolve(host, port, scheme)[:3]
    for address in spare:
        with suppress(OSError):
            return socket.create_connection((address, port), TIMEOUT / 3)
    return socket.create_connection((last, port), TIMEOUT)


def _secure(plain: socket.socket, host: str) -> socket.socket:
    return ssl.create_default_context().wrap_socket(plain, server_hostname=host)


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
