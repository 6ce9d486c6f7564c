"""DiscordChatExporter's JSON and CSV."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import Json, items, mapping, sequence, string, walk
from moderation.transcripts.formats.readers import delimited
from moderation.transcripts.formats.records import Item, Record
from moderation.transcripts.formats.source import (
    Authors,
    Format,
    Source,
    each,
    mention,
    require_object,
)

# Calls, pins and joins have an author and text too. Older versions write a reply's type as 19.
_SPEECH = {"Default", "Reply", "0", "19", ""}
_CSV_HEADER = re.compile(r'(?i)"?(?:AuthorID\W+)?Author\W+Date\W+Content\W+Attachments')
# The exporter's name for a file: Guild - Category - channel [id] (after date) [part 2].
_CSV_NAME = re.compile(r"(.+?) \[\d{15,20}\]")


def _name(user: Json) -> str | None:
    return string(user.get("nickname")) or string(user.get("name") or user.get("username")) or None


def _room(source: Source) -> str:
    """Channels of one name may stand in several categories, and threads in several channels."""
    guild, channel = (
        next((mapping(value) for _, value in walk(source.chunks(), path)), {})
        for path in ("/guild", "/channel")
    )
    names = map(string, (guild.get("name"), channel.get("category"), channel.get("name")))
    return " / ".join(filter(None, names)) or source.room


def _is_json(source: Source) -> bool:
    first = source.outline.first
    message = {"author", "content", "timestamp", "mentions"} <= first.keys()
    return {"guild", "channel"} <= source.outline.keys or (
        message and bool(mapping(first["author"]))
    )


def _read_json(source: Source) -> Iterator[Item]:
    room, clock, authors = _room(source), Clock(source), Authors()

    def convert(line: int, value: Any) -> Record | None:
        message = require_object(value)
        author = mapping(message.get("author"))
        speaker = string(author.get("id")) or string(author.get("name")) or None
        authors.add(message_id := string(message.get("id")), speaker)
        text = string(message.get("content")).strip()
        if not text or string(message.get("type")) not in _SPEECH:
            return None
        mentioned = {
            string(u.get("id")): u for u in map(mapping, sequence(message.get("mentions")))
        }
        parent = string(mapping(message.get("reference")).get("messageId"))
        addressed = (authors.of(parent), *(mentioned if len(mentioned) == 1 else ()))
        return Record(
            text=re.sub(
                r"<@!?(\d+)>", lambda m: mention(m[1], _name(mentioned.get(m[1], {}))), text
            ),
            speaker=speaker,
            speaker_name=_name(author),
            room=room,
            time=clock.read(string(message.get("timestamp"))),
            id=message_id or None,
            to=next((each for each in addressed if each and each != speaker), None),
            line=line,
        )

    return each(items(source.chunks(), source.outline.path or "/messages/*"), convert)


def _read_csv(source: Source) -> Iterator[Item]:
    named = _CSV_NAME.match(source.name.rpartition("/")[2])
    room = source.options.room or (named[1] if named else source.room)
    for item in delimited.read(source):
        if not isinstance(item, Record):
            yield item
        elif text := item.text.strip():
            yield replace(
                item, text=text, room=room, speaker_name=item.speaker_name or item.speaker
            )


DISCORD_JSON = Format(
    "discord-json",
    "DiscordChatExporter JSON",
    _is_json,
    _read_json,
)
DISCORD_CSV = Format(
    "discord-csv",
    "DiscordChatExporter CSV",
    lambda source: any(map(_CSV_HEADER.match, source.head_lines[:5])),
    _read_csv,
)
