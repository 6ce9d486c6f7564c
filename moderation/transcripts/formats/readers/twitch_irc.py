"""Twitch chat saved as the IRC lines that the server sent, with their tags."""

import re
from collections.abc import Iterator

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import spaced_lines
from moderation.transcripts.formats.records import Item, Record, UnknownRow
from moderation.transcripts.formats.source import Format, Source, each

_LINE = re.compile(
    r"(?:[<>] )?(?:@(?P<tags>\S+) )?(?::(?P<login>[^\s!]++)\S*+ )?(?P<command>[A-Z]{3,20}|\d{3})"
    r"(?: (?P<target>[^\s:]\S*))?(?: :?(?P<text>.*))?$"
)
# A subscriber's or an announcer's own words end their notice.
_SPEECH = {"PRIVMSG", "USERNOTICE", "WHISPER"}
_WORDLESS = re.compile(
    r"\d{3}|P[IO]NG|JOIN|PART|MODE|CAP|NICK|PASS|NOTICE|RECONNECT|HOSTTARGET|CLEAR(?:CHAT|MSG)"
    r"|(?:ROOM|USER|GLOBALUSER)STATE"
)


def _read(source: Source) -> Iterator[Item]:
    clock = Clock(source)

    def convert(line: int, content: str) -> Record | None:
        match = _LINE.match(content)
        if not content.strip() or (match and _WORDLESS.fullmatch(match["command"])):
            return None
        if not match or match["command"] not in _SPEECH:
            raise UnknownRow
        if not (text := (match["text"] or "").removeprefix("\x01ACTION ").strip("\x01 ")):
            return None
        pairs = (tag.partition("=") for tag in (match["tags"] or "").split(";"))
        tags = {name: value.replace(r"\s", " ").strip() for name, _, value in pairs}
        login, sent = tags.get("login") or match["login"], tags.get("tmi-sent-ts")
        return Record(
            text=text,
            speaker=tags.get("user-id") or login,
            speaker_name=tags.get("display-name") or login,
            room=(match["target"] or "").lstrip("#") or source.room,
            time=clock.epoch(sent) if sent else None,
            id=tags.get("id") or None,
            to=tags.get("reply-parent-user-id") or None,
            line=line,
        )

    return each(spaced_lines(source), convert)


def _recognizes(source: Source) -> bool:
    # Tags can run past the end of a clipped line.
    raw = re.compile(r"(?:[<>] )?(?:@[\w-]+=\S*;|:\S*tmi\.twitch\.tv |P[IO]NG )")
    return source.share(raw) > 0.5


TWITCH_IRC = Format("twitch-irc", "Twitch raw IRC", _recognizes, _read)
