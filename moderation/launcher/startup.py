"""From a bare environment to a Django that is set up, migrated and holds the right key."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ipaddress import ip_network
from pathlib import Path
from urllib.parse import urlsplit

import django
from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError, connection

from moderation.launcher.address import is_loopback
from moderation.launcher.errors import LaunchError, WrongKeyError, first_line
from moderation.launcher.folder import served_at
from moderation.launcher.master_key import export, master_key
from moderation.launcher.schema import migrate, migration_lock, refuse_unfinished_restore
from moderation.launcher.servers.embedded import embedded, running
from moderation.launcher.servers.server import Server

SCHEMES = {
    "DATABASE_URL": ("postgresql", "postgres"),
    "BROKER_URL": ("redis", "rediss", "redis+socket"),
    "UPSTANDER_URL": ("https", "http"),
    "UPSTANDER_OIDC_ISSUER": ("https", "http"),
}
CHOICES = {"UPSTANDER_LOG_FORMAT": ("json", "text"), "UPSTANDER_LOG_REQUESTS": ("0", "1")}
COUNTS = {
    "UPSTANDER_IDLE_MINUTES": 720,
    "UPSTANDER_AUDIT_DAYS": 36500,
    "UPSTANDER_MAX_BACKLOG": 100_000_000,
}


def check_environment() -> None:
    """Refuse a malformed setting, without repeating it: it may hold a password."""
    for variable, schemes in SCHEMES.items():
        if not (value := os.environ.get(variable)):
            os.environ.pop(variable, None)  # empty means unset
            continue
        try:
            url = urlsplit(value)
            _ = url.port  # raises unless it is a port number
            valid = url.scheme in schemes and value.startswith(f"{url.scheme}://")
        except ValueError:
            valid = False
        if not valid or (variable == "UPSTANDER_URL" and not url.hostname):
            forms = " or ".join(f"{scheme}://" for scheme in schemes)
            raise LaunchError(f"{variable} must be a valid address that starts with {forms}")
    if not os.environ.get("UPSTANDER_TRUSTED_PROXIES", "0").isdecimal():
        raise LaunchError("UPSTANDER_TRUSTED_PROXIES must be a number of proxies, such as 1.")
    if not os.environ.get("UPSTANDER_EMAIL_PORT", "587").isdecimal():
        raise LaunchError("UPSTANDER_EMAIL_PORT must be a port number, such as 587.")
    for variable, most in COUNTS.items():
        value = os.environ.get(variable, "1")
        if not (value.isdecimal() and 1 <= int(value) <= most):
            raise LaunchError(f"{variable} must be a number from 1 to {most}.")
    for variable, choices in CHOICES.items():
        if (os.environ.get(variable) or choices[0]) not in choices:
            raise LaunchError(f"{variable} must be {' or '.join(choices)}.")
    if 0 < len(os.environ.get("UPSTANDER_METRICS_TOKEN", "")) < 16:
        raise LaunchError("UPSTANDER_METRICS_TOKEN must have at least 16 characters.")
    _check_single_sign_on()
    try:
        for network in os.environ.get("UPSTANDER_WEBHOOK_NETWORKS", "").replace(",", " ").split():
            ip_network(network, strict=False)
    except ValueError:
        raise LaunchError("UPSTANDER_WEBHOOK_NETWORKS must be ranges like 10.0.0.0/8.") from None


def _check_single_sign_on() -> None:
    parts = [f"UPSTANDER_OIDC_{part}" for part in ("ISSUER", "CLIENT_ID", "CLIENT_SECRET")]
    if 0 < len(missing := [part for part in parts if not os.environ.get(part)]) < len(parts):
        raise LaunchError(f"Single sign-on also needs {' and '.join(missing)}.")
    # The provider's word is taken on the strength of its certificate.
    issuer = urlsplit(os.environ.get(parts[0], ""))
    if issuer.scheme == "http" and not is_loopback(issuer.hostname or ""):
        raise LaunchError(f"{parts[0]} must start with https://, unless it is on this machine.")


def require_proxy_count() -> None:
    """Upstander speaks no TLS, so an https address means a proxy, whose address all would share."""
    behind_tls = os.environ.get("UPSTANDER_URL", "").startswith("https://")
    if behind_tls and "UPSTANDER_TRUSTED_PROXIES" not in os.environ:
        raise LaunchError(
            "An https address means that a proxy stands in front. Set UPSTANDER_TRUSTED_PROXIES "
            "to the number of your proxies, usually 1, so that visitors can be told apart."
        )


def adopt_served_address(folder: Path) -> None:
    """Make links lead to the server that is running on this folder, unless told otherwise."""
    if not os.environ.get("UPSTANDER_URL") and (address := served_at(folder)):
        os.environ["UPSTANDER_URL"] = address


@contextmanager
def started(folder: Path, *, vet: Callable[[], object] | None = None) -> Iterator[list[Server]]:
    """Run a block with Django ready for use, and give it the embedded servers that it holds.

    `vet` may look at the database, or refuse to go on, before anything in it is changed.
    """
    ours = embedded(folder)
    with running(ours) as addresses:
        os.environ.update(addresses)
        os.environ.setdefault("PGCONNECT_TIMEOUT", "10")
        with master_key(folder) as key:
            export(key, folder)
            django.setup()
            _connect()
            with migration_lock():
                if vet:
                    vet()
                refuse_unfinished_restore()
                migrate()
                _check_key()
        yield ours


def _connect() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise LaunchError(f"Cannot reach the database: {first_line(error)}") from None


def _check_key() -> None:
    from moderation.vault.keys import check_master_key

    try:
        check_master_key()
    except ImproperlyConfigured as error:
        raise WrongKeyError(str(error)) from None
