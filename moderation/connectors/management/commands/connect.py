import argparse
import os
import re
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from django.core.management.base import BaseCommand, CommandError, CommandParser

from moderation.connectors.logs import log_own_records_only
from moderation.connectors.platforms import PLATFORMS

FINISH_SECONDS = 10
ENVIRONMENT = """\
UPSTANDER_URL is Upstander's address, and UPSTANDER_API_KEY the key of a connection that was made
under Settings, Connections. For irc, it is any key of the platform scope, and
UPSTANDER_IRC_PASSWORD is the server's password, the account's, or Twitch's oauth:TOKEN."""
NICK = "upstander"
IRC_OPTIONS = ("host", "port", "nick", "account", "network", "ca_file", "no_tls")


class Command(BaseCommand):
    help = "Run a connection to a chat platform, or send the chat of IRC channels."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.epilog = ENVIRONMENT
        add = parser.add_argument
        add("protocol", choices=[*PLATFORMS, "irc"], help="irc only reads, and enforces nothing")
        add("--dry-run", action="store_true", help="show what would be done, and do none of it")
        # Otherwise, an option between `irc` and the host would end the positional arguments.
        parser.parse_args = parser.parse_intermixed_args  # type: ignore[method-assign]
        irc = parser.add_argument_group("for irc")
        add = irc.add_argument
        host = _matching(r"[\w.:-]{1,253}", "a host name")
        add("host", nargs="?", type=host, help="the IRC server")
        channel = _matching(r"[#&][^\s,\x00\x07]{1,99}", "a channel, such as '#lobby'")
        add("channels", nargs="*", default=[], type=channel, metavar="channel", help="as '#lobby'")
        add("--port", type=int, help="default: 6697, or 6667 with --no-tls")
        name = _matching(r"[^\s,:!@#\x00]{1,50}", "a name on IRC")
        add("--nick", type=name, metavar="NAME", help=f"default: {NICK}")
        add("--account", type=name, metavar="NAME", help="sign in to this account, by SASL")
        network = _matching(r"[a-z0-9.-]{0,50}", "a network's name in lower case")
        add("--network", type=network, metavar="NAME", help="default: as the server announces it")
        security = irc.add_mutually_exclusive_group()
        security.add_argument("--ca-file", metavar="FILE", help="trust these certificates alone")
        security.add_argument("--no-tls", action="store_true", help="connect without encryption")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["protocol"] == "irc":
            self._read_irc(options)
        else:
            self._run_connection(options)

    def _run_connection(self, options: dict[str, Any]) -> None:
        # `upstander --help` loads every command, and these libraries are slow to import.
        from moderation.connectors.runner import run, run_until_signalled

        if any(options[name] not in (None, False) for name in IRC_OPTIONS):
            raise CommandError(
                "Only --dry-run goes with that platform. The rest is under Settings, Connections."
            )
        url, key = _url(), _secret("UPSTANDER_API_KEY", needed=True)
        log_own_records_only()
        run_until_signalled(
            run(url, key, self._say, platform=options["protocol"], dry_run=options["dry_run"])
        )

    def _read_irc(self, options: dict[str, Any]) -> None:
        from moderation.connectors.irc.background import BackgroundSender
        from moderation.connectors.irc.listener import Network, listen

        if not options["channels"]:
            raise CommandError("For irc, these are required: host, and at least one channel.")
        if options["dry_run"]:
            raise CommandError("irc enforces nothing, so it has no --dry-run.")
        network = Network(
            host=_host(options["host"]),
            port=_port(options),
            nick=options["nick"] or NICK,
            channels=list({name.lower(): name for name in options["channels"]}.values()),
            tls=None if options["no_tls"] else _tls(options["ca_file"]),
            password=_secret("UPSTANDER_IRC_PASSWORD", needed=bool(options["account"])),
            account=options["account"] or "",
            name=options["network"],
        )
        sender = BackgroundSender(_url(), _secret("UPSTANDER_API_KEY", needed=True), self._say)
        sender.start()
        try:
            with suppress(KeyboardInterrupt):  # a signal is the normal way to stop a connector
                listen(network, sender, self._say)
        finally:
            left = sender.stop(FINISH_SECONDS)
            self._say(f"Lines sent: {sender.delivered:,}. Lost: {sender.dropped + left:,}.")
        if left:
            raise CommandError("Stopped before Upstander had taken every line.")

    def _say(self, notice: str) -> None:
        self.stderr.write(notice, style_func=str)


def _matching(pattern: str, what: str) -> Callable[[str], str]:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise argparse.ArgumentTypeError(f"{text!r} is not {what}")
        return text

    return check


def _host(host: str) -> str:
    if host.count(":") == 1:
        raise CommandError("Give the port with --port, not after the host.")
    try:
        return host.encode("idna").decode()
    except UnicodeError:
        raise CommandError(f"{host!r} is not a host name.") from None


def _port(options: dict[str, Any]) -> int:
    port: int | None = options["port"]
    if port is None:
        return 6667 if options["no_tls"] else 6697
    if not 0 < port < 65536:
        raise CommandError("--port must be from 1 to 65535.")
    return port


def _tls(ca_file: str | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError:
        raise CommandError(f"{ca_file} is not a readable file of PEM certificates.") from None


def _url() -> str:
    url = os.environ.get("UPSTANDER_URL", "")  # The launcher has checked its form.
    if not urlsplit(url).hostname:
        raise CommandError("Set UPSTANDER_URL to Upstander's address.")
    return url


def _secret(variable: str, *, needed: bool) -> str:
    """From the environment, since anyone on the machine can read a command line."""
    value = os.environ.get(variable, "").strip()
    if needed and not value:
        raise CommandError(f"Set {variable}.")
    if not re.fullmatch(r"[ -~]{0,200}", value):
        raise CommandError(f"{variable} must be one line of up to 200 ASCII characters.")
    return value
