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

# Notices that are only a way of showing what someone typed.
_TYPED = {"", "highlighted-message", "skip-subs-mode-message", "announcement", "user-intro"}
# Twitch's own sentences. Whatever follows them, the subscriber wrote.
_NOTICE = re.compile(
    r" (?:subscribed (?:at Tier \d|with (?:Twitch )?Prime)\."
    r"(?: They've subscribed for \d+ months?(?:, currently on a \d+ month streak)?!)?"
    r"|is gifting \d+ Tier \d Subs? to \S+ community!"
    r"(?: They've gifted a total of \d+ in the channel!)?"
    r"|gifted a Tier \d sub to \S+!"
    r"(?: (?:They have given \d+ Gift Subs|This is their first Gift Sub)"
    r" in the channel!)?"
    r"|watched \d+ consecutive streams(?: this month)? and sparked a watch streak!"
    r"|converted from a Prime sub to a Tier \d sub!"
    r"|raiders from \S+ have joined!|is continuing the Gift Sub they got from [^!]{1,40}!"
    r"|is paying forward the Gift they got from [^!]{1,80}!)"
)


def _typed(message: Json) -> str:
    fragments = (string(mapping(part).get("text")) for part in sequence(message.get("fragments")))
    text = (string(message.get("body")) or "".join(fragments)).strip()
    if notice := _NOTICE.match(text, len(text.partition(" ")[0])):
        return text[notice.end() :].strip()
    params = mapping(message.get("user_notice_params"))
    if string(params.get("msg-id") or params.get("msg_id")) not in _TYPED:
        return ""
    return text.removeprefix("\x01ACTION ").removesuffix("\x01")


def _read(source: Source) -> Iterator[Item]:
    room, clock = first_string(source.chunks(), "/streamer/name") or source.room, Clock(source)

    def convert(line: int, value: Any) -> Record | None:
        comment = require_object(value)
        if not (text := _typed(mapping(comment.get("message")))):
            return None
        commenter = mapping(comment.get("commenter"))
        login = string(commenter.get("name"))
        created = string(comment.get("created_at"))
        # The downloader writes year 1 for a time that it does not know.
        known = created and not created.startswith("0001")
        return Record(
            text=text,
            speaker=string(commenter.get("_id")) or login or None,
            speaker_name=string(commenter.get("display_name")) or login or None,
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
