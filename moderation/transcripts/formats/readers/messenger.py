"""Messenger and Instagram, as Meta's Download your information writes a thread in JSON."""

import re
from collections.abc import Iterator
from typing import Any

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import first_string, items, string
from moderation.transcripts.formats.records import Item, Record, UnknownRow
from moderation.transcripts.formats.source import Format, Source, each, oldest_first, require_object

# What a message with no text may hold instead.
_WORDLESS = {"photos", "videos", "audio_files", "files", "gifs", "sticker", "share", "media"}
_NOTICE_TYPES = {"Call", "Subscribe", "Unsubscribe", "placeholder"}
# Meta writes these as though the sender had typed them, some after the sender's name.
_NOTICE = re.compile(r"Liked a message|Reacted \S{1,16} to your message")
_ACTION = re.compile(
    r"sent (?:an attachment|a (?:photo|link|sticker|GIF|video|voice message))\."
    r"|reacted \S{1,16} to your message|liked a message|(?:left|joined) the (?:group|call)\."
)


def _repaired(value: object) -> str:
    """Meta escapes each byte of UTF-8 as if it were a character: é comes as Ã©."""
    text = string(value)
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return text


def _is_notice(text: str, sender: str) -> bool:
    names = (sender, sender.partition(" ")[0], "You")
    actions = (text.removeprefix(f"{name} ") for name in names if text.startswith(f"{name} "))
    return bool(_NOTICE.fullmatch(text)) or any(map(_ACTION.fullmatch, actions))


def _read(source: Source) -> Iterator[Item]:
    clock = Clock(source)
    # The export of an end-to-end encrypted chat spells its keys another way.
    room = _repaired(first_string(source.chunks(), "/title", "/threadName")) or source.room
    # Two threads can have one title. Their folders end in different numbers.
    if thread := re.search(r"_(\d+)$", first_string(source.chunks(), "/thread_path")):
        room = f"{room} ({thread[1][-6:]})"

    def convert(line: int, value: Any) -> Record | None:
        message = require_object(value)
        sender = _repaired(message.get("sender_name") or message.get("senderName"))
        text = _repaired(message.get("content") or message.get("text")).strip()
        is_unsent = message.get("is_unsent") or message.get("isUnsent")
        if string(message.get("type")) in _NOTICE_TYPES or "call_duration" in message:
            return None
        if not text and not is_unsent and _WORDLESS.isdisjoint(message):
            raise UnknownRow
        if not text or _is_notice(text, sender):
            return None
        time = clock.epoch(message.get("timestamp_ms") or message.get("timestamp"))
        name = sender or None
        return Record(text, name, name, source.options.room or room, time, line=line)

    return oldest_first(each(items(source.chunks(), "/messages/*"), convert))


def _recognizes(source: Source) -> bool:
    first = source.outline.first.keys()
    is_meta = {"sender_name", "timestamp_ms"} <= first or {"senderName", "isUnsent"} <= first
    return is_meta and source.outline.path == "/messages/*"


MESSENGER = Format("messenger", "Messenger or Instagram JSON", _recognizes, _read)
