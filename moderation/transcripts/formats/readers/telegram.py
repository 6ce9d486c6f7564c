"""Telegram Desktop's result.json, for one chat or a whole account."""

from collections.abc import Iterator
from typing import Any

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import mapping, sequence, string, walk
from moderation.transcripts.formats.records import Item, Record
from moderation.transcripts.formats.source import Authors, Format, Source, each, require_object

_CHATS = ("", "/chats/list/*", "/left_chats/list/*")
_PATHS = [f"{chat}/{key}" for chat in _CHATS for key in ("name", "id", "messages/*")]


def _text(value: object) -> str:
    """Text with links or styles in it is a list of strings and objects."""
    parts = sequence(value) or [value]
    return "".join(string(mapping(part).get("text", part)) for part in parts).strip()


def _read(source: Source) -> Iterator[Item]:
    clock, authors = Clock(source), Authors()
    chat: dict[str, str] = {}

    def messages() -> Iterator[tuple[int, Any]]:
        number, last = 0, ""
        for path, value in walk(source.chunks(), *_PATHS):
            key = path.rpartition("/")[2]
            if key == "*":
                yield (number := number + 1), value
            else:
                # Saved Messages has no name, and must not take that of the chat before it.
                if last == "*" or key in chat:
                    chat.clear()
                chat[key] = string(value)
            last = key

    def convert(line: int, value: Any) -> Record | None:
        message = require_object(value)
        name = string(message.get("from"))
        speaker = string(message.get("from_id")) or name
        # Messages are numbered within their chat.
        prefix, number = f"telegram:{chat.get('id')}:", string(message.get("id"))
        authors.add(prefix + number, speaker)
        if message.get("type") == "service" or not (text := _text(message.get("text"))):
            return None
        epoch, parent = message.get("date_unixtime"), string(message.get("reply_to_message_id"))
        return Record(
            text=text,
            speaker=speaker or None,
            speaker_name=name or None,
            room=chat.get("name") or chat.get("id") or source.room,
            time=clock.epoch(epoch) if epoch else clock.read(string(message.get("date"))),
            id=prefix + number if chat.get("id") and number else None,
            to=authors.of(prefix + parent)
            if parent and "reply_to_peer_id" not in message
            else None,
            line=line,
        )

    return each(messages(), convert)


def _recognizes(source: Source) -> bool:
    keys, first = source.outline.keys, source.outline.first
    if source.outline.path in _CHATS[1:] or first.keys() & {"date_unixtime", "text_entities"}:
        return True
    return {"type", "messages"} <= keys and first.get("type") in ("message", "service")


TELEGRAM = Format("telegram", "Telegram JSON", _recognizes, _read)
