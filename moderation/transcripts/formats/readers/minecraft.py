"""Minecraft logs: vanilla, Paper, Spigot, Forge and Fabric. Most of their lines are not chat."""

import re
from collections.abc import Iterator
from dataclasses import replace

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import spaced_lines
from moderation.transcripts.formats.records import Item, Record, UnknownRow
from moderation.transcripts.formats.source import Format, Source, each, join

_LEVEL = r"(?:INFO|WARN|WARNING|ERROR|SEVERE|FATAL|DEBUG|TRACE)"
_LINE = re.compile(
    rf"\[?(?P<time>(?:\d[\w./-]{{5,12}} )?\d\d:\d\d:\d\d(?:\.\d+)?)"
    rf"(?: |\]? \[(?:(?P<thread>[^\]]{{1,100}})/)?)(?P<level>{_LEVEL})\]"
    r"(?: \[[^\]]{1,100}\]:| \([\w.]{1,60}\):?|:)? (?P<body>.*)"
)
_EMPTY = re.compile(rf"\[.{{8,120}}{_LEVEL}\].{{0,100}}:")
_COLOUR = re.compile(r"§[0-9a-fk-orx]|\x1b\[[\d;]*m", re.IGNORECASE)
# Bedrock players come through a bridge, with a dot or a star before their name.
_NAME = r"(?P<name>[.*~]?\w{1,32})"
_RANKS = r"(?:\[[^\]]{1,40}\] ?){0,4}"
_CHAT = re.compile(rf"<{_RANKS}(?P<name>[^<>]{{1,48}}?)(?: {_RANKS})?> (?P<text>.*)")
_ACTION = re.compile(rf"\* {_NAME} (?P<text>.*)")
# Chat plugins restyle the line, but it still comes from the chat thread.
_STYLED = re.compile(
    rf"{_RANKS}(?:[^|:»>➤→]{{1,40}} [|┃│•] |[^\w\s<\[.*~]{{1,4}} ?)?{_RANKS}"
    rf"(?:\w{{1,20}} )?<?{_NAME} ?{_RANKS}(?:>>|[>:»➤→›▶]) (?P<text>.*)"
)
_STACK_TRACE = re.compile(r"\s|Caused by: |[\w.$]+(?:Exception|Error|Throwable)\b|$")
_SAY = re.compile(rf"\[{_NAME}\] (?P<text>.*)")
# Only commands that carry a message are read. The rest include /login and its password.
_WHISPER = re.compile(
    rf"{_NAME} issued server command: /(?:\w+:)?"
    r"(?i:(?:e?(?:msg|tell|whisper)|w|m|t|pm|dm|mail send)"
    r" (?P<to>\S+)|e?r|e?reply|teammsg|tm) (?P<text>.*)"
)
_JOINED = re.compile(
    rf"(?:System chat: )?{_NAME}(?: joined the game$| ?\[[^\]]{{1,100}}\] logged in with entity)"
)
_PASSWORD = re.compile(r"(?i)[\\./]{1,2}(?:l|login|reg|register|changepassword) \S+(?: \S+)?$")


def _may_be_chat(body: str, players: set[str]) -> bool:
    """A line that a client showed, or that a plugin wrote as if a player had spoken."""
    styled = _STYLED.match(body)
    return body.startswith("[CHAT] ") or bool(styled and styled["name"] in players)


def _read(source: Source) -> Iterator[Item]:
    clock = Clock(source)
    players: set[str] = set()
    starting = False

    def convert(line: int, content: str) -> Record | None:
        nonlocal starting
        content = _COLOUR.sub("", content).rstrip()
        if not (logged := _LINE.match(content)):
            if _STACK_TRACE.match(content) or _EMPTY.fullmatch(content):
                return None
            raise UnknownRow
        time = clock.read(logged["time"])
        body = logged["body"].removeprefix("[System] ").removeprefix("[CHAT] ")
        body = body.removeprefix("[Not Secure] ")
        if (joined := _JOINED.match(body)) and len(players) < 100_000:
            players.add(joined["name"])
        # Mods and plugins list things with a star, as an action is written, mostly at start-up.
        starting = not players and (starting or body.startswith("Starting minecraft server"))
        if logged["level"] != "INFO":
            return None
        # The server logs each join twice, and only this line is in a client's log too.
        if joined and source.options.joins and body.endswith(" joined the game"):
            came = join(joined["name"], joined["name"], source.room, time, line)
            return replace(came, time_assumed=clock.assumed)
        action = None if starting or logged["thread"] == "main" else _ACTION.match(body)
        speech = _CHAT.match(body) or action or _WHISPER.match(body)
        on_chat_thread = "Chat Thread" in (logged["thread"] or "")
        if not speech and on_chat_thread:
            speech = _STYLED.match(body)
        # /say looks like a plugin's line, except that a player's name is in the brackets.
        if not speech and (said := _SAY.match(body)) and said["name"] in players:
            speech = said
        if not speech and (on_chat_thread or _may_be_chat(logged["body"], players)):
            raise UnknownRow
        if not speech or not (text := speech["text"].strip()) or _PASSWORD.match(text):
            return None
        name, to = speech["name"].strip(), speech.groupdict().get("to")
        return Record(
            text, name, name, source.room, time, to=to, time_assumed=clock.assumed, line=line
        )

    return each(spaced_lines(source), convert)


def _recognizes(source: Source) -> bool:
    # Stack traces and a launcher's banner may outnumber the log's own lines.
    lines = [bool(_LINE.match(_COLOUR.sub("", line))) for line in source.head_lines]
    return lines[0] or sum(lines) > len(lines) / 4


MINECRAFT = Format("minecraft", "Minecraft log", _recognizes, _read)
