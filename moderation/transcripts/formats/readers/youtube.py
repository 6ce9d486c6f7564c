"""A YouTube stream's live chat, as yt-dlp saves it: one action a line."""

import re
from collections.abc import Iterator
from typing import Any

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import items, line_values, mapping, sequence, string
from moderation.transcripts.formats.records import Item, Record, UnknownRow
from moderation.transcripts.formats.source import Format, Source, each, require_object

_REPLAY = "replayChatItemAction"
# Items, and actions with no item, in which viewers type nothing. A banner or ticker repeats a line.
_WORDLESS = re.compile(
    r"ViewerEngagement|Placeholder|ModeChange|Sticker|Gift|gift|Membership|Donation|Paid"
    r"|Banner|Ticker|Tooltip|Deleted|Panel|Poll|removeChatItem|Moderation"
)


def _text(value: object) -> str:
    pieces = [string(mapping(value).get("simpleText"))]
    for run in map(mapping, sequence(mapping(value).get("runs"))):
        emoji = mapping(run.get("emoji"))
        # A channel's own emoji has an id that is no character, and a name such as :wave:.
        names = sequence(emoji.get("shortcuts")) if emoji.get("isCustomEmoji") else []
        pieces.append(string(run.get("text") or next(iter(names), emoji.get("emojiId"))))
    return "".join(pieces).strip()


def _read(source: Source) -> Iterator[Item]:
    clock, room = Clock(source), source.room.removesuffix(".live_chat")

    def actions() -> Iterator[tuple[int, Any]]:
        is_array = source.outline.path == "/*"
        values = items(source.chunks(), "/*") if is_array else line_values(source.lines())
        for number, value in values:
            for action in sequence(mapping(mapping(value).get(_REPLAY)).get("actions")) or [value]:
                yield number, action

    def convert(line: int, value: Any) -> Record | None:
        action = require_object(value)
        # A message that was held for review takes the place of a placeholder.
        item = mapping(
            mapping(action.get("addChatItemAction")).get("item")
            or mapping(action.get("replaceChatItemAction")).get("replacementItem")
        )
        message = mapping(next(iter(item.values()), None))
        speaker, text = (
            string(message.get("authorExternalChannelId")),
            _text(message.get("message")),
        )
        name = _text(message.get("authorName")).removeprefix("@")
        if not text or not (speaker or name):
            if any(map(_WORDLESS.search, item or action)):
                return None
            raise UnknownRow
        return Record(
            text=text,
            speaker=speaker or name,
            speaker_name=name or None,
            room=room or None,
            time=clock.epoch(message.get("timestampUsec")),
            id=string(message.get("id")) or None,
            line=line,
        )

    return each(actions(), convert)


YOUTUBE = Format(
    "youtube",
    "YouTube live chat (yt-dlp)",
    lambda source: _REPLAY in {*source.outline.keys, *source.outline.first},
    _read,
)
