"""DiscordChatExporter's JSON and CSV."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from moderation.transcripts.formats import quoted_words
from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import Json, items, mapping, sequence, string, walk
from moderation.transcripts.formats.readers import delimited
from moderation.transcripts.formats.records import Item, Record, RowError, UnknownRow, Wording
from moderation.transcripts.formats.source import (
    Authors,
    Format,
    Source,
    each,
    join,
    mention,
    relayed,
    require_object,
)

NO_CONTENT = (
    "No message has any text. Discord withholds it from a bot that lacks the Message Content "
    "intent: turn that on in the Developer Portal, and export again."
)

# The exporter writes a type as a name, or as Discord's number. 20 and 23 answer a command.
_SPEECH = {"Default", "Reply", "0", "19", "20", "23", ""}
_JOINS = {"GuildMemberJoin", "7"}
# Calls, pins and joins have an author and text too.
_NOTICES = (
    {"RecipientAdd", "RecipientRemove", "Call", "ChannelNameChange", "ChannelIconChange"}
    | {"ChannelPinnedMessage", "GuildMemberJoin", "ThreadCreated", "PollResult"}
    | {str(number) for number in (*range(1, 19), 21, 46)}
)
_CONTENTS = (
    "content",
    "attachments",
    "embeds",
    "stickers",
    "sticker_items",
    "components",
    "poll",
    "forwardedMessage",
    "message_snapshots",
)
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


def _speaker(message: Json) -> str | None:
    author = mapping(message.get("author"))
    account, name = string(author.get("id")), string(author.get("name") or author.get("username"))
    # A true bot keeps a discriminator of its own.
    is_webhook = author.get("isBot") is True and author.get("discriminator") == "0000"
    if account and name and (is_webhook or message.get("webhook_id")):
        return relayed(account, name)
    return account or name or None


def _with_mentions(text: str, mentioned: dict[str, Json]) -> str:
    """A mention is `<@id>` or, once the exporter has formatted it, `@Display Name`."""
    ids = {f"@{name}": id_ for id_, user in mentioned.items() if id_ and (name := _name(user))}
    written = "|".join(map(re.escape, sorted(ids, key=len, reverse=True)))

    def rewrite(match: re.Match[str]) -> str:
        id_ = match[1] or ids[match[0]]
        return mention(id_, _name(mentioned.get(id_, {})))

    return re.sub(r"<@!?(\d+)>" + (rf"|(?:{written})(?!\w)" if ids else ""), rewrite, text)


def _wording(message: Json, mentioned: dict[str, Json]) -> Wording:
    poll = mapping(message.get("poll"))
    answers = (mapping(each).get("poll_media", each) for each in sequence(poll.get("answers")))
    typed = [message.get("content"), poll.get("question"), *answers]
    own = "\n".join(filter(None, (string(mapping(part).get("text", part)) for part in typed)))
    snapshots = (
        mapping(each).get("message") for each in sequence(message.get("message_snapshots"))
    )
    forwards = map(mapping, [message.get("forwardedMessage"), *snapshots])
    forwarded = "\n".join(string(each.get("content")) for each in forwards)
    return quoted_words.with_forward(
        quoted_words.markdown(_with_mentions(own, mentioned)), forwarded
    )


def _is_speech(message: Json) -> bool:
    return string(message.get("type")) in _SPEECH


def _is_blank(message: Json) -> bool:
    return not any(map(message.get, _CONTENTS))


def _read_json(source: Source) -> Iterator[Item]:
    room, clock, authors = _room(source), Clock(source), Authors()

    def messages() -> Iterator[tuple[int, Any]]:
        return items(source.chunks(), source.outline.path or "/messages/*")

    def convert(line: int, value: Any) -> Record | None:
        message = require_object(value)
        speaker = _speaker(message)
        authors.add(message_id := string(message.get("id")), speaker)
        if source.options.joins and speaker and string(message.get("type")) in _JOINS:
            time = clock.read(string(message.get("timestamp")))
            return join(speaker, _name(mapping(message.get("author"))), room, time, line)
        if not _is_speech(message):
            if message.get("content") and string(message.get("type")) not in _NOTICES:
                raise UnknownRow
            return None
        if _is_blank(message):
            raise RowError("the export has no content for it, as happens with a poll")
        mentioned = {
            string(u.get("id")): u for u in map(mapping, sequence(message.get("mentions")))
        }
        text, quoted = _wording(message, mentioned)
        if not text:
            return None
        reference = mapping(message.get("reference"))
        parent = "" if reference.get("type") == "Forward" else string(reference.get("messageId"))
        addressed = (authors.of(parent), *(mentioned if len(mentioned) == 1 else ()))
        return Record(
            text=text,
            speaker=speaker,
            speaker_name=_name(mapping(message.get("author"))),
            room=room,
            time=clock.read(string(message.get("timestamp"))),
            id=message_id or None,
            to=next((each for each in addressed if each and each != speaker), None),
            quoted=quoted,
            line=line,
        )

    spoken = (message for _, value in messages() if _is_speech(message := mapping(value)))
    first = list(islice(spoken, 1))
    if first and all(map(_is_blank, chain(first, spoken))):
        source.note(NO_CONTENT)
        return iter(())
    return each(messages(), convert)


def _webhooks(rows: Iterable[Item]) -> set[str | None]:
    """The CSV does not mark them. But a person has one name throughout an export."""
    names: dict[str | None, str | None] = {}
    return {
        row.speaker
        for row in rows
        if isinstance(row, Record)
        and names.setdefault(row.speaker, row.speaker_name) != row.speaker_name
    }


def _read_csv(source: Source) -> Iterator[Item]:
    named = _CSV_NAME.match(source.name.rpartition("/")[2])
    room = source.options.room or (named[1] if named else source.room)
    webhooks = _webhooks(delimited.read(source))
    any_row = any_text = False
    for item in delimited.read(source):
        if not isinstance(item, Record):
            yield item
            continue
        text, quoted = quoted_words.markdown(item.text)
        any_row, any_text = True, any_text or bool(text)
        speaker, name = item.speaker, item.speaker_name or item.speaker
        if speaker and name and speaker in webhooks:
            speaker = relayed(speaker, name)
        if text:
            yield replace(
                item, text=text, quoted=quoted, room=room, speaker=speaker, speaker_name=name
            )
    if any_row and not any_text:
        source.note(NO_CONTENT)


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
