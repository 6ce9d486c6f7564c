"""`upstander connect irc`, between a real IRC server and the real API."""

import json
import signal
import socket
import ssl
import subprocess
from contextlib import ExitStack, contextmanager
from urllib.request import Request, urlopen

import pytest
from django.core.management import CommandError, call_command

from moderation.common.errors import Refused
from moderation.connections.models import Connection, State
from moderation.connectors.management.commands.connect import Command
from tests.support.community import INSULT
from tests.support.connections import connect
from tests.support.installation import free_port, wait_for
from tests.support.servers.irc import Peer, certificate, miniircd
from tests.support.servers.outside import Receiver

PASSWORD = "open sesame"


@pytest.fixture
def ircd(tmp_path):
    """A server that takes TLS only, and a password."""

    class Server:
        port, pem = free_port(), certificate(tmp_path)
        arguments = ["irc", "127.0.0.1", "#lobby", "#dock", "--port", str(port)]

        def up(self):
            files = ["--ssl-cert-file", self.pem, "--ssl-key-file", self.pem]
            return miniircd(self.port, "--password", PASSWORD, *files)

        @contextmanager
        def person(self, nick):
            plain = socket.create_connection(("127.0.0.1", self.port))
            tls = ssl.create_default_context(cafile=self.pem)
            with Peer(tls.wrap_socket(plain, server_hostname="127.0.0.1")) as peer:
                peer.send(f"PASS :{PASSWORD}", f"NICK {nick}", "USER u 0 * :U", "JOIN #lobby,#dock")
                peer.until(f"366 {nick} #dock")
                yield peer

    return Server()


def test_chat_reaches_the_desk_through_restarts_of_both_servers(ircd, migrated, tmp_path):
    installation = migrated()
    home, log = tmp_path / "home", tmp_path / "connect.log"
    home.mkdir()

    def api(path):
        request = Request(f"{installation.url}/api/v1/{path}", headers={"x-api-key": key})
        with urlopen(request, timeout=60) as response:
            return json.load(response)

    def told(words, times=1):
        wait_for(lambda: log.read_text().count(words) == times)

    with ExitStack() as stack:
        with installation.serving("web"), ircd.up(), ircd.person("upstander") as namesake:
            key = installation.run("apikey", "create", "--space", "Harbour").stdout.strip()
            env = installation.env | dict.fromkeys(("HOME", "TMPDIR", "UPSTANDER_DATA"), str(home))
            env |= {"UPSTANDER_URL": installation.url, "UPSTANDER_API_KEY": key}
            connector = subprocess.Popen(
                [*installation.program, "connect", *ircd.arguments, "--ca-file", ircd.pem],
                env=env | {"UPSTANDER_IRC_PASSWORD": PASSWORD},
                cwd=home,
                stderr=stack.enter_context(log.open("w")),
            )
            stack.callback(connector.kill)
            told("Listening in channel 2 of 2.")
            namesake.send("PRIVMSG #lobby :hello", "PRIVMSG #dock :hello")
            wait_for(lambda: api("status")["messages"] == 2)

        with ircd.up(), ircd.person("Ash") as ash:
            told("Listening in channel 2 of 2.", 2)
            ash.send(f"PRIVMSG #lobby :{INSULT}", "PRIVMSG upstander :\x01VERSION\x01")
            told("Upstander cannot be reached.")
            assert list(home.iterdir()) == []
            with installation.serving():
                [case] = wait_for(lambda: api("cases")["results"], 120)
                assert (case["categories"], api("status")["messages"]) == (["insult"], 3)
                connector.send_signal(signal.SIGTERM)
                assert connector.wait(60) == 0
            ash.until("QUIT")

    assert not [line for line in ash.heard if " PRIVMSG " in line or " NOTICE " in line]
    assert log.read_text().endswith("Lines sent: 3. Lost: 0.\n")
    assert not [word for word in ("lobby", "idiot", "sesame") if word in log.read_text()]
    assert list(home.iterdir()) == []


@pytest.fixture
def environment(monkeypatch):
    with Receiver().up() as upstander:
        upstander.reply = lambda handler: 202
        monkeypatch.setenv("UPSTANDER_URL", f"http://127.0.0.1:{upstander.port}")
        monkeypatch.setenv("UPSTANDER_API_KEY", "key")
        yield monkeypatch


def test_a_wrong_password_or_an_unknown_certificate_ends_it(ircd, environment):
    environment.setenv("UPSTANDER_IRC_PASSWORD", "wrong")
    with ircd.up():
        with pytest.raises(Refused, match="certificate is not trusted"):
            call_command("connect", *ircd.arguments)
        with pytest.raises(Refused, match="refused the login"):
            call_command("connect", *ircd.arguments, "--ca-file", str(ircd.pem))


def test_a_slip_gets_a_clear_error(environment):
    def error(*arguments):
        with pytest.raises(CommandError) as raised:
            call_command("connect", "irc", *arguments)
        return str(raised.value)

    here = ("127.0.0.1", "#lobby", "--port", str(free_port()))
    assert "required: host" in error()
    assert "is not a channel" in error("127.0.0.1", "#a\r\nPRIVMSG")
    assert "with --port" in error("127.0.0.1:6697", "#lobby")
    assert "PEM certificates" in error(*here, "--ca-file", __file__)
    assert error(*here, "--account", "desk") == "Set UPSTANDER_IRC_PASSWORD."
    environment.setenv("UPSTANDER_API_KEY", "two\nlines")
    assert "must be one line" in error(*here)
    environment.delenv("UPSTANDER_URL")
    assert "Set UPSTANDER_URL" in error(*here)


@pytest.mark.parametrize(
    "words",
    ["irc host #a #b --port 1", "irc --port 1 host #a #b", "--port 1 irc host #a --no-tls #b"],
)
def test_options_may_stand_anywhere(words):
    options = Command().create_parser("upstander", "connect").parse_args(words.split())
    assert (options.host, options.channels, options.port) == ("host", ["#a", "#b"], 1)


def test_a_connection_runs_from_any_folder_and_a_signal_frees_it(live_server, space, installation):
    with Receiver().up() as homeserver:
        homeserver.reply = lambda handler: 503
        address = f"http://127.0.0.1:{homeserver.port}"
        _, key = connect(space, "matrix", {"homeserver": address, "access_token": "secret"})
        connector = subprocess.Popen(
            [*installation.program, "connect", "matrix", "--dry-run"],
            env=installation.env | {"UPSTANDER_URL": live_server.url, "UPSTANDER_API_KEY": key},
            cwd=installation.folder,
            stderr=subprocess.PIPE,
            text=True,
        )
        try:
            away = wait_for(Connection.objects.filter(state=State.UNAVAILABLE).first, 120)
            assert "homeserver" in away.detail
        finally:
            connector.terminate()
            _, log = connector.communicate(timeout=60)
    assert (connector.returncode, Connection.objects.get().state) == (0, State.STOPPED)
    assert ("This is a dry run" in log, "Traceback" in log, "secret" in log) == (True, False, False)
    assert not installation.data.exists()
