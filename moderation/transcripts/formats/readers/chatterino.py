"""Chatterino's daily logs of a Twitch channel."""

import re
from collections.abc import Iterator
from datetime import timedelta, timezone, tzinfo

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import spaced_lines
from moderation.transcripts.formats.records import Item, Record, UnknownRow
from moderation.transcripts.formats.source import Format, Source, each
from moderation.transcripts.formats.times import parse_zone

_START = re.compile(r"# Start logging at (\d{4}-\d\d-\d\d) [\d:]+ ?(.*)")
# The log of mentions puts the channel first. A name in another script stands before the login.
_LINE = re.compile(
    r"(?:#(?P<room>\w{1,40}) )?\[(?P<time>\d\d?:\d\d[^\]]{0,12})\] {1,2}"
    r"(?:(?P<name>(?=\S{0,40}[^\x00-\x7f])[^\s:]{1,40}) )?(?P<login>\w{1,40}): (?P<text>.*)"
)
# A moderator's action is logged as though they had typed it.
_MODERATION = re.compile(
    r"(\w+) (?:timed out \w+ for [\ddhms ]+|(?:un)?banned \w+|untimedout \w+)\."
)
_SYSTEM = re.compile(
    r"# (?:Start|Stop) logging |\[[^\]]{4,20}\] {1,2}(?:(?:dis|re)?connected"
    r"|(?:joined|parted) channel"
    r"|Announcement$|This room is |Chat has been cleared|\d+ raiders from "
    r"|\S+ (?:has been (?:permanently banned|timed out)|is (?:live|now offline|gifting)"
    r"|subscribed (?:at|with) |gifted a Tier ))"
)
# On Windows the zone is spelled out. These are hours from UTC in winter.
_REGIONS = {
    "Pacific": -8,
    "Mountain": -7,
    "Central": -6,
    "Eastern": -5,
    "Atlantic": -4,
    "GMT": 0,
    "Central European": 1,
    "Central Europe": 1,
    "W. Europe": 1,
    "Romance": 1,
    "FLE": 2,
    "Eastern European": 2,
    "GTB": 2,
    "Tokyo": 9,
    "Korea": 9,
    "AUS Eastern": 10,
}
_SPELLED = re.compile(r"(.+) (Standard|Daylight|Summer) Time")


def _zone(name: str) -> tzinfo | None:
    if (match := _SPELLED.fullmatch(name)) and match[1] in _REGIONS:
        return timezone(timedelta(hours=_REGIONS[match[1]] + (match[2] != "Standard")))
    try:
        return parse_zone(name)
    except ValueError:
        return None


def _read(source: Source) -> Iterator[Item]:
    clock = Clock(source)

    def convert(line: int, content: str) -> Record | None:
        if start := _START.match(content):
            clock.begin_day(start[1], _zone(start[2][:80].strip()))
        match = _LINE.match(content)
        if not match and content.strip() and not _SYSTEM.match(content):
            raise UnknownRow
        if not match or not (text := match["text"].strip()):
            return None
        if (notice := _MODERATION.fullmatch(text)) and notice[1].lower() == match["login"].lower():
            return None
        return Record(
            text=text,
            speaker=match["login"],
            speaker_name=match["name"] or match["login"],
            room=match["room"] or source.room,
            time=clock.read(match["time"]),
            time_assumed=clock.assumed,
            line=line,
        )

    return each(spaced_lines(source), convert)


def _recognizes(source: Source) -> bool:
    if any(map(_START.match, source.head_lines[:5])):
        return True
    return bool(re.search(r"\w-\d{4}-\d\d-\d\d\.log$", source.name)) and source.share(_LINE) > 0.5


CHATTERINO = Format("chatterino", "Chatterino log", _recognizes, _read)
