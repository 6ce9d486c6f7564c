"""Google Chat, as Google Takeout exports it: a folder for each space, with its messages.json."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from moderation.transcripts.formats import quoted_words
from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import (
    Json,
    first_string,
    items,
    mapping,
    sequence,
    string,
)
from moderation.transcripts.formats.records import FormatError, Item, Record, UnknownRow
from moderation.transcripts.formats.source import Format, Source, each, require_object

_LISTINGS = ("group_info.json", "user_info.json")
# What a message with no text may hold instead.
_WORDLESS = {"attached_files", "annotations", "message_state", "deleted_date"}


def _is_listing(source: Source) -> bool:
    return bool(source.bundle) and PurePosixPath(source.name).name in _LISTINGS


def _space_name(source: Source) -> str:
    if listing := source.sibling(str(PurePosixPath(source.name).parent / _LISTINGS[0])):
        with suppress(FormatError):
            return first_string(listing.chunks(), "/name")
    return ""


def _person(message: Json) -> str | None:
    creator = mapping(message.get("creator"))
    return string(creator.get("email")) or string(creator.get("name")) or None


def _read(source: Source) -> Iterator[Item]:
    if _is_listing(source):
        return iter(())
    clock, name = Clock(source), _space_name(source)

    def convert(line: int, value: Any) -> Record | None:
        message = require_object(value)
        versions = [*map(mapping, sequence(message.get("previous_message_versions"))), message]
        wordings = quoted_words.history(
            quoted_words.markdown(string(v.get("text"))) for v in versions
        )
        if not wordings:
            if _WORDLESS.isdisjoint(message):
                raise UnknownRow
            return None
        # An edited message has its first time only on its first version.
        dates = (v.get(key) for key in ("created_date", "updated_date") for v in versions)
        message_id = string(message.get("message_id"))
        # The id begins with the space's, which tells apart the many that are called Group Chat.
        space = message_id.partition("/")[0]
        return Record(
            text=wordings[-1].text,
            speaker=_person(message),
            speaker_name=string(mapping(message.get("creator")).get("name")) or None,
            room=source.options.room or " / ".join(filter(None, (name, space))) or source.room,
            time=clock.read(string(next(filter(None, dates), ""))),
            id=message_id or None,
            to=_person(mapping(message.get("quoted_message_metadata"))),
            quoted=wordings[-1].quoted,
            earlier=tuple(wordings[:-1]),
            line=line,
        )

    return each(items(source.chunks(), "/messages/*"), convert)


def _recognizes(source: Source) -> bool:
    first = source.outline.first
    is_message = "creator" in first and not first.keys().isdisjoint({"topic_id", "created_date"})
    return _is_listing(source) or (is_message and source.outline.path == "/messages/*")


GOOGLE_CHAT = Format("google-chat", "Google Chat (Takeout)", _recognizes, _read)
