"""Joins IRC channels and forwards what is said there. It never posts."""

import re
import secrets
import socket
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from irc.client import Event, ServerConnectionError
from irc.strings import lower

from moderation.common.errors import Refused
from moderation.connectors.irc.background import BackgroundSender
from moderation.connectors.irc.connection import TolerantReactor
from moderation.connectors.irc.messages import as_join, as_message
from moderation.connectors.twitch.recent import Recent

FIRST_PAUSE = 1.0
LONGEST_PAUSE = 60.0
# After so long without a word the server is pinged, and after twice as long given up.
QUIET_SECONDS = 60.0
JOIN_GAP = 0.6  # Twitch allows twenty joins in ten seconds.
REJOIN_SECONDS = 300.0
ANSWER_SECONDS = 30.0  # Twitch says nothing of a channel that does not exist.
# A network refuses logins while its account service is down, so one refusal is not final.
MOST_REFUSALS = 30
_TICK = 0.1
_TIMEOUT = 30
# Each is asked for alone, since a server grants all of a request or none of it.
_CAPABILITIES = (
    *("message-tags", "server-time", "account-tag"),
    *("twitch.tv/tags", "twitch.tv/commands"),
)
_SPEECH = ("pubmsg", "privmsg", "pubnotice", "privnotice", "usernotice")
_TWITCH_REFUSALS = ("Login authentication failed", "Improperly formatted auth")
_TOKEN_REFUSED = (
    "Twitch refused the login: the token in UPSTANDER_IRC_PASSWORD is wrong or has expired. "
    "A connection made under Settings, Connections renews its own token."
)
_JOIN_REFUSALS = {
    "badchannelkey": "it needs a key",
    "bannedfromchan": "the connector is banned",
    "channelisfull": "it is full",
    "inviteonlychan": "it needs an invitation",
    "nochanmodes": "it needs an account",
    "nosuchchannel": "there is no such channel",
    "toomanychannels": "the server allows no more channels",
}


@dataclass(frozen=True)
class Network:
    host: str
    port: int
    nick: str
    channels: Sequence[str]
    tls: ssl.SSLContext | None
    password: str = field(default="", repr=False)
    # With an account, the password goes by SASL. Without, it is the server's own.
    account: str = ""
    # None for the name that the server announces.
    name: str | None = None


def listen(network: Network, sender: BackgroundSender, say: Callable[[str], None]) -> None:
    """Runs until it is interrupted. It also ends if the server refuses it for good."""
    pause, was_admitted, refusals = 0.0, False, 0
    recent = Recent[str]()
    while True:
        session, began = _Session(network, sender, say, recent), time.monotonic()
        session.run()
        was_admitted |= session.welcomed
        refusals = 0 if session.welcomed else refusals + bool(session.refusal)
        if session.refusal and (not was_admitted or refusals >= MOST_REFUSALS):
            raise Refused(session.refusal)
        lasted = session.welcomed and time.monotonic() - began > LONGEST_PAUSE
        pause = FIRST_PAUSE if lasted or not pause else min(2 * pause, LONGEST_PAUSE)
        say(f"{session.refusal or session.ending} Trying again in {pause:g} s.")
        time.sleep(pause)


class _Session:
    """One connection. Notices give a channel by its number, since room names stay out of logs."""

    def __init__(
        self,
        network: Network,
        sender: BackgroundSender,
        say: Callable[[str], None],
        recent: Recent[str],
    ) -> None:
        self._network, self._sender, self._say, self._recent = network, sender, say, recent
        self._reactor = TolerantReactor(on_connect=lambda _: self._ask_for_tags())
        self._connection = self._reactor.server()
        self._numbers = {lower(name): at for at, name in enumerate(network.channels, 1)}
        self._rooms = {lower(name): name.lower() for name in network.channels}
        # The channels that it is not in, and when to ask for each.
        self._absent = dict.fromkeys(self._rooms, 0.0)
        # Those that it has asked for, and when to give up on an answer.
        self._asked: dict[str, float] = {}
        self._next_join = 0.0
        self._heard = time.monotonic()
        self._pinged = False
        self.welcomed = False
        self.refusal = ""
        self.ending = "The IRC connection ended."
        self._reactor.add_global_handler("all_events", lambda _, event: self._on_event(event))

    def run(self) -> None:
        try:
            self._connect()
            while self._connection.is_connected() and not self.refusal:
                if self._sender.failure:
                    raise Refused(self._sender.failure)
                self._reactor.process_once(_TICK)
                self._keep_alive(time.monotonic())
        except ServerConnectionError as error:
            if isinstance(error.__cause__, ssl.SSLCertVerificationError):
                problem = error.__cause__.verify_message.rstrip(".")
                self.refusal = f"The IRC server's certificate is not trusted: {problem}."
            elif isinstance(error.__cause__, ssl.SSLError):
                self.ending = "The IRC server did not answer in TLS. Is the port right?"
            elif error.__cause__:
                self.ending = "The IRC server cannot be reached."
        finally:
            self._connection.disconnect()

    def _connect(self) -> None:
        network = self._network

        def open_socket(address: tuple[str, int]) -> socket.socket:
            plain = socket.create_connection(address, _TIMEOUT)
            tls = network.tls
            return tls.wrap_socket(plain, server_hostname=network.host) if tls else plain

        # The colon lets a server password hold spaces.
        password = network.password if network.account else f":{network.password}"
        self._connection.connect(
            network.host,
            network.port,
            network.nick,
            password if network.password else None,
            ircname="Upstander",
            connect_factory=open_socket,
            sasl_login=network.account,
        )
        if (
            not network.account
        ):  # Otherwise the library ends capability negotiation after signing in.
            self._connection.cap("END")

    def _ask_for_tags(self) -> None:
        """Before registering: a bouncer plays back at once, and with no times unless asked."""
        for capability in _CAPABILITIES:
            self._connection.cap("REQ", f":{capability}")

    def _keep_alive(self, now: float) -> None:
        if now - self._heard > 2 * QUIET_SECONDS:
            self.ending = "The IRC server has gone silent."
            self._connection.disconnect()
        elif now - self._heard > QUIET_SECONDS and not self._pinged:
            self._pinged = True
            self._connection.ping("upstander")
        elif self.welcomed and now >= self._next_join:
            self._join_one(now)

    def _join_one(self, now: float) -> None:
        for name in [name for name, at in self._asked.items() if at <= now]:
            self._retry_later(name, "the server does not answer for it")
        if due := next((name for name, at in self._absent.items() if at <= now), None):
            self._absent[due], self._next_join = now + REJOIN_SECONDS, now + JOIN_GAP
            self._asked[due] = now + ANSWER_SECONDS
            self._connection.join(self._rooms[due])

    def _on_event(self, event: Event) -> None:
        self._heard, self._pinged = time.monotonic(), False
        # An event that lacks its source or an argument must not end the session.
        with suppress(AttributeError, LookupError, TypeError, ValueError):
            self._handle(event)

    def _handle(self, event: Event) -> None:
        if not self.welcomed:
            self._register(event)
        elif event.type in _SPEECH:
            self._forward(event)
        elif event.type in ("clearmsg", "clearchat"):
            self._forward_deletion(event)
        elif event.type == "reconnect":  # Twitch, before it restarts a server
            self._connection.disconnect()
        elif event.type == "join" and self._is_me(event.source.nick):
            self._asked.pop(lower(event.target), None)
            if self._absent.pop(lower(event.target), None) is not None:
                self._say(f"Listening in {self._named(event.target)}.")
        elif event.type == "join" and (room := self._rooms.get(lower(event.target))):
            self._sender.add(as_join(self._network_name(), room, event.source.nick, _tags(event)))
        elif event.type == "kick" and self._is_me(event.arguments[0]):
            self._retry_later(event.target, "the connector was kicked")
        elif event.type in _JOIN_REFUSALS:
            self._retry_later(event.arguments[0], _JOIN_REFUSALS[event.type])

    def _register(self, event: Event) -> None:
        if event.type == "welcome":
            self.welcomed = True
        elif event.type in ("nicknameinuse", "unavailresource"):  # often by its own last session
            self._connection.nick(f"{self._network.nick[:6]}{secrets.randbelow(1000):03}")
        elif event.type == "erroneusnickname":
            self.refusal = "The IRC server does not allow that nick."
        elif event.type == "yourebannedcreep":
            self.refusal = "The IRC server has banned this machine."
        elif event.type in ("passwdmismatch", "login_failed"):
            self.refusal = "The IRC server refused the login. Check UPSTANDER_IRC_PASSWORD."
        elif event.type == "privnotice" and event.arguments[0] in _TWITCH_REFUSALS:
            raise Refused(_TOKEN_REFUSED)

    def _forward(self, event: Event) -> None:
        # "@#room" is said to that room's operators. What is said in private is left alone.
        target = lower(event.target)
        room = self._rooms.get(target) or self._rooms.get(target.lstrip("~&@%+"))
        by_a_person = event.type == "usernotice" or "!" in event.source
        if room and by_a_person and event.arguments:
            said = event.source.nick, event.arguments[0], _tags(event)
            if message := as_message(self._network_name(), room, *said):
                self._sender.add(message)
                if message["platform"] == "twitch":
                    self._recent.add(room, str(message["speaker"]), str(message["id"]))

    def _forward_deletion(self, event: Event) -> None:
        """CLEARMSG names a line. CLEARCHAT names a speaker, or nobody for the whole channel."""
        room, tags = self._rooms[lower(event.target)], _tags(event)
        if event.type == "clearmsg":
            self._sender.delete([tags["target-msg-id"]])
        else:
            # One that names someone must not pass for a clearing of the whole channel.
            speaker = tags["target-user-id"] if event.arguments else tags.get("target-user-id")
            if cleared := self._recent.clear(room, speaker):
                self._sender.delete(cleared)

    def _network_name(self) -> str:
        """The name that the server announces is the same on all its hosts, and behind a bouncer."""
        if self._network.name is not None:
            return self._network.name
        announced = getattr(self._connection.features, "network", "")
        return re.sub(r"[^\w.-]", "-", str(announced or self._network.host).lower())[:50]

    def _retry_later(self, channel: str, why: str) -> None:
        if lower(channel) in self._rooms:
            self._asked.pop(lower(channel), None)
            self._absent[lower(channel)] = time.monotonic() + REJOIN_SECONDS
            self._say(f"Not in {self._named(channel)}: {why}. Trying again in five minutes.")

    def _named(self, channel: str) -> str:
        return f"channel {self._numbers[lower(channel)]} of {len(self._network.channels)}"

    def _is_me(self, nick: str) -> bool:
        return bool(lower(nick) == lower(self._connection.get_nickname()))


def _tags(event: Event) -> dict[str, str]:
    return {each["key"]: each["value"] for each in event.tags or () if each["value"]}
