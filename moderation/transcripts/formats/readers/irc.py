"""IRC logs from irssi, WeeChat, ZNC, HexChat, mIRC and channel log bots."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import STAMP, spaced_lines
from moderation.transcripts.formats.records import Item, Record, UnknownRow
from moderation.transcripts.formats.source import Format, Source, each, join

_MODE = r"[ ~&@%+!]?"
_NICK = r"[\w\[\]\\`^{|}][^\s<>]{0,63}"
_TIMED = re.compile(rf"\s?[\[(]?({STAMP})[\])]?(?:[ \t]+|(?=<))")
_SAID = re.compile(rf"<{_MODE} *(?P<nick>[^\s<>-][^<>]{{0,63}})>(?:[ \t](?P<text>.*)|$)")
_ACTION = re.compile(rf"(?:[*•]|===|Action:)[ \t]+{_MODE}(?P<nick>{_NICK}) (?P<text>.*)")
_WEECHAT = re.compile(rf"{_MODE}(?P<nick>{_NICK})\t(?P<text>.*)")
# A notice from a person. Servers have a dot in their name, and services end in Serv.
_NOTICE = re.compile(
    r"-(?P<nick>[\w\[\]`^{|}]{1,40})(?<!Serv)(?<!Global)(?:[:/(]\S+)?-\s(?P<text>.*)"
)
# mIRC, HexChat and older log bots write events as they write actions.
_EVENT = re.compile(
    r"(?:\*|===)\s+(?:\S+ \[\S+@\S+\]|mode/|\S+ was kicked off |Netsplit "
    r"|\S+ changed the topic of |(?:Joins|Parts|Quits): |Now talking (?:in|on) #"
    r"|Topic (?:is '|for #)|Set by \S+ on "
    r"|\S+ (?:\(\S+@\S+\) (?:has |Quit)|has (?:joined|left) #\S+$|has quit (?:IRC|\()|sets mode\W"
    r"|is now known as \S+\s*$|was kicked by |changes topic to "
    r"|(?:gives|removes) (?:channel|voice) ))"
)
_NEW_DAY = re.compile(
    r"(?:--- (?:Log opened|Day changed(?: to)?)|\*{4} BEGIN LOGGING AT|Session (?:Start|Time):)"
    r" (.*)"
)
_SYSTEM = re.compile(r"(?:-!-|\*\*\*|===|-->|<--|---?|Nick change:|\S+ \(\S+@\S+\))[ \t]")
# Also passed over: services' and servers' notices, an action with no words, and session marks.
_WORDLESS = re.compile(
    r"-\S+-\s|[*•]\s+\S+\s*$|=!=\s|\*{4} |Session (?:Start|Time|Close|Ident):"
    r"|\S+ (?:joined|left) #\S+$|#\S+: mode change |Topic changed on #|\S+ kicked from #"
)
_JOIN = re.compile(
    rf"(?:(?:-!-|\*+|===|-->|-+)\s+)?(?:Joins: (?P<named>{_NICK})"
    rf"|(?P<nick>{_NICK})\s+(?:[\[(]\S+@\S+[\])]\s+)?(?:has joined|joined #))"
)
FORMATTING = re.compile(
    r"\x03(?:\d\d?(?:,\d\d?)?)?|\x04(?:[0-9a-fA-F]{6})?|[\x02\x0f\x11\x16\x1d-\x1f]"
)


def _is_event(rest: str) -> bool:
    # Log bots pad the nick with spaces.
    return bool(_EVENT.match(" ".join(rest[:500].split())))


def _parse(content: str) -> tuple[str, str, re.Match[str] | None]:
    """A line's time, the rest of it, and the speech in that."""
    content = FORMATTING.sub("", content)
    timed = _TIMED.match(content)
    stamp, rest = (timed[1], content[timed.end() :]) if timed else ("", content.lstrip())
    speech = _SAID.match(rest)
    if not speech and not _is_event(rest):
        speech = _ACTION.match(rest) or _NOTICE.match(rest)
    if not speech and timed and timed[0].endswith("\t"):
        speech = _WEECHAT.match(rest)
    return stamp, rest, speech


def _is_notice(rest: str) -> bool:
    return bool(_SYSTEM.match(rest) or _WORDLESS.match(rest)) or _is_event(rest)


def _read(source: Source) -> Iterator[Item]:
    def stamps() -> Iterator[str]:
        return (timed[1] for _, content in source.lines() if (timed := _TIMED.match(content)))

    clock = Clock(source, stamps, may_lack_meridiem=True)
    time: datetime | None = None

    def convert(line: int, content: str) -> Record | None:
        nonlocal time
        if day := _NEW_DAY.match(content.replace("\xa0", " ")):
            clock.begin_day(day[1])
        stamp, rest, speech = _parse(content)
        # Joins and quits move the clock too: they may be all that marks a night.
        if stamp:
            time = clock.read(stamp)
        if not speech and rest.strip() and not day and not _is_notice(rest):
            raise UnknownRow
        if not speech and source.options.joins and (came := _JOIN.match(rest)):
            nick = came["nick"] or came["named"]
            return replace(join(nick, nick, source.room, time, line), time_assumed=clock.assumed)
        if not speech or not (text := (speech["text"] or "").strip()):
            return None
        # irssi adds the channel to a nick where one window shows several.
        nick = speech["nick"].partition(":#")[0].strip()
        return Record(text, nick, nick, source.room, time, time_assumed=clock.assumed, line=line)

    return each(spaced_lines(source), convert)


def _recognizes(source: Source) -> bool:
    hits = 0
    for content in source.head_lines:
        stamp, rest, speech = _parse(content)
        if speech and speech.re is _WEECHAT:
            # Any table that begins with a time looks like this, but has no such date.
            hits += bool(re.match(r"\d{4}-\d\d-\d\d \d", stamp)) and speech["nick"][-1] != ":"
        elif stamp:
            hits += bool(speech or _SYSTEM.match(rest) or _is_event(rest))
        else:
            said = speech and speech.re is _SAID and speech["text"] and "</" not in rest
            hits += bool(said or _NEW_DAY.match(rest) or rest.startswith("=== "))
    return hits >= len(source.head_lines) / 2


IRC = Format("irc", "IRC log", _recognizes, _read)
