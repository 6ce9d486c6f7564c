"""Telegram Desktop's result.json, for one chat or a whole account."""

from collections.abc import Iterator
from typing import Any

from moderation.transcripts.formats import hyperlinks, quoted_words
from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import Json, mapping, sequence, string, walk
from moderation.transcripts.formats.records import Item, Record, UnknownRow, Wording
from moderation.transcripts.formats.source import Authors, Format, Source, each, require_object

_CHATS = ("", "/chats/list/*", "/left_chats/list/*")
_PATHS = [f"{chat}/{key}" for chat in _CHATS for key in ("name", "id", "messages/*")]
# What a message with no text may hold instead.
_MEDIA = {"photo", "file", "media_type", "location_information", "contact_information"} | {
    "game_title",
    "invoice_information",
    "giveaway_information",
    "self_destruct_period_seconds",
}
# In rich text, the keys under which there are words or further nodes.
_CHILDREN = ("title", "text", "caption", "blocks", "items", "content", "rows", "cells")


def _parts(
    node: object, *, quoted: bool = False, block: bool = False
) -> Iterator[quoted_words.Part]:
    """Styled text is a list of strings and objects, and rich text a tree of them."""
    if isinstance(node, list):
        for child in node:
            yield from _parts(child, quoted=quoted, block=block)
            yield "\n" if block else "", False
    elif isinstance(node, dict) and "href" in node and isinstance(node.get("text"), str):
        yield hyperlinks.written_out(node["text"], string(node["href"])), quoted
    elif isinstance(node, dict):
        quoted = quoted or "quote" in string(node.get("type"))
        for key in (key for key in _CHILDREN if key in node):
            yield from _parts(node[key], quoted=quoted, block=key != "text")
            yield "\n" if key == "title" else "", False
    else:
        yield string(node), quoted


def _wording(message: Json) -> Wording:
    poll, tasks = mapping(message.get("poll")), mapping(message.get("todo_list"))
    lines = [
        message.get("text"),
        message.get("rich_message"),
        poll.get("question") or tasks.get("title"),
        *sequence(poll.get("answers") or tasks.get("answers")),
    ]
    parts = (part for each in lines if each for part in [*_parts(each), ("\n", False)])
    wording = quoted_words.formatted(parts)
    if "forwarded_from" not in message:
        return wording
    # Older exports name a forward's author, and give no id.
    author = "from_id" if "forwarded_from_id" in message else "from"
    is_own = message.get(f"forwarded_{author}") == message.get(author)
    return wording if is_own else quoted_words.with_forward(Wording(""), wording.text)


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
        if message.get("type") == "service":
            return None
        text, quoted = _wording(message)
        if not text:
            if _MEDIA.isdisjoint(message):
                raise UnknownRow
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
            quoted=quoted,
            line=line,
        )

    return each(messages(), convert)


def _recognizes(source: Source) -> bool:
    keys, first = source.outline.keys, source.outline.first
    if source.outline.path in _CHATS[1:] or first.keys() & {"date_unixtime", "text_entities"}:
        return True
    return {"type", "messages"} <= keys and first.get("type") in ("message", "service")


TELEGRAM = Format("telegram", "Telegram JSON", _recognizes, _read)
