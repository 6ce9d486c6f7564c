"""TwitchDownloader's JSON, and the older API's comments that it is modelled on."""

import re
from collections.abc import Iterator
from typing import Any

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import (
    Json,
    first_string,
    items,
    mapping,
    sequence,
    string,
)
from moderation.transcripts.formats.records import Item, Record
from moderation.transcripts.formats.source import Format, Source, each, require_object

# Notices in which nobody can type.
_WORDLESS = re.compile(r"gift|raid|upgrade|payforward|bitsbadge|charity|ritual")
# Twitch's own sentences, after the commenter's name. Whatever follows them, the commenter wrote.
_NOTICE = re.compile(
    r" (?:subscribed (?:at Tier \d|with (?:Twitch )?Prime)\."
    r"(?: They've subscribed for \d+ months?(?:, currently on a \d+ month streak)?!)?"
    r"|is gifting \d+ Tier \d Subs? to \S+ community!"
    r"(?: They've gifted a total of \d+ in the channel!)?"
    r"|gifted (?:a|\d+ months of) Tier \d (?:sub )?to \w+[!.]"
    r"(?: (?:They have given \d+ Gift Subs|This is their first Gift Sub)"
    r" in the channel!)?"
    r"|watched \d+ consecutive streams(?: this month)? and sparked a watch streak!"
    r"|converted from a (?:Prime|Tier \d) sub to a Tier \d sub!"
    r"|is (?:continuing the Gift Sub|paying forward the Gift) they got from "
    r"(?:an anonymous (?:user|gifter)|\w+)(?: to (?:the community|\w+))?!)"
)
_ANONYMOUS_GIFTER = "ananonymousgifter"


def _typed(message: Json, names: list[str]) -> str:
    """`names` are the commenter's. A line that only looks like a notice begins with another."""
    fragments = (string(mapping(part).get("text")) for part in sequence(message.get("fragments")))
    text = (string(message.get("body")) or "".join(fragments)).strip()
    first = text.partition(" ")[0]
    if first.lower() in names and (notice := _NOTICE.match(text, len(first))):
        return text[notice.end() :].strip()
    raid = re.fullmatch(r"\d+ raiders? from (\S+) ha(?:ve|s) joined!", text)
    params = mapping(message.get("user_notice_params"))
    if (
        _WORDLESS.search(string(params.get("msg-id") or params.get("msg_id")))
        or _ANONYMOUS_GIFTER in names
        or (raid and raid[1].lower() in names)
        or text == "bits badge tier notification"
    ):
        return ""
    return text.removeprefix("\x01ACTION ").removesuffix("\x01")


def _read(source: Source) -> Iterator[Item]:
    room, clock = first_string(source.chunks(), "/streamer/name") or source.room, Clock(source)

    def convert(line: int, value: Any) -> Record | None:
        comment = require_object(value)
        commenter = mapping(comment.get("commenter"))
        login, name = string(commenter.get("name")), string(commenter.get("display_name"))
        if not (text := _typed(mapping(comment.get("message")), [login.lower(), name.lower()])):
            return None
        created = string(comment.get("created_at"))
        # The downloader writes year 1 for a time that it does not know.
        known = created and not created.startswith("0001")
        return Record(
            text=text,
            speaker=string(commenter.get("_id")) or login or None,
            speaker_name=name or login or None,
            room=room,
            time=clock.read(created)
            if known
            else clock.offset(comment.get("content_offset_seconds")),
            id=string(comment.get("_id")) or None,
            time_assumed=not known and clock.assumed,
            line=line,
        )

    return each(items(source.chunks(), source.outline.path or "/comments/*"), convert)


TWITCH = Format(
    "twitch",
    "TwitchDownloader JSON",
    lambda source: (
        {"streamer", "comments"} <= source.outline.keys
        or {"commenter", "message"} <= source.outline.first.keys()
    ),
    _read,
)
