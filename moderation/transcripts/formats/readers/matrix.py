"""Matrix events, as Element exports a room and as the client API lists them."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import Json, first_string, items, mapping, string
from moderation.transcripts.formats.records import Item, Record, RowError
from moderation.transcripts.formats.source import Authors, Format, Source, each, require_object

Events = Callable[[], Iterator[tuple[int, Any]]]

_SPEECH = {"m.text", "m.emote", "m.notice"}
# A reply may begin with a copy of its parent, for which the one who replies must not be scored.
_QUOTE = re.compile(r"> (?:\* )?<(@[^\s>]+)>.*(?:\n>.*)*+\n*")
# Characters of edits to hold. Any beyond it are read as messages of their own.
_MAX_EDITS = 20_000_000


def _body(content: Json) -> str:
    body = string(content.get("body"))
    # A file's body is its name, unless the name is given apart and the body is a caption.
    caption = string(content.get("filename")) not in ("", body)
    return body if string(content.get("msgtype")) in _SPEECH or caption else ""


def _edited(event: Json) -> tuple[str, str] | None:
    """The message that this event edits, with its sender: nobody can edit another's words."""
    relation = mapping(mapping(event.get("content")).get("m.relates_to"))
    if relation.get("rel_type") != "m.replace":
        return None
    return string(relation.get("event_id")), string(event.get("sender"))


def _new_body(event: Json) -> str:
    content = mapping(event.get("content"))
    return _body(mapping(content.get("m.new_content"))) or _body(content).removeprefix("* ")


def _edits(events: Events) -> dict[tuple[str, str], str]:
    """The last wording of each edited message that is itself in the file."""
    latest: dict[tuple[str, str], tuple[str, str]] = {}
    size = 0
    for _, value in events():
        if (key := _edited(event := mapping(value))) and (key in latest or size < _MAX_EDITS):
            edit = string(event.get("origin_server_ts")).zfill(20), _new_body(event)
            latest[key] = max(edit, latest.get(key, edit))
            size += len(edit[1]) + 200
    if not latest:
        return {}
    originals = (mapping(value) for _, value in events())
    keys = ((string(event.get("event_id")), string(event.get("sender"))) for event in originals)
    return {key: latest[key][1] for key in keys if key in latest}


def _read(source: Source) -> Iterator[Item]:
    def events() -> Iterator[tuple[int, Any]]:
        return items(source.chunks(), source.outline.path)

    edits, clock, authors = _edits(events), Clock(source), Authors()
    names: dict[str, str] = {}
    room = first_string(source.chunks(), "/room_name")

    def convert(line: int, value: Any) -> Record | None:
        event = require_object(value)
        content = mapping(event.get("content"))
        sender, event_id = string(event.get("sender")), string(event.get("event_id"))
        authors.add(event_id, sender)
        if event.get("type") == "m.room.member" and (name := string(content.get("displayname"))):
            names[string(event.get("state_key"))] = name
        sealed = event.get("type") == "m.room.encrypted" and content
        if sealed or content.get("msgtype") == "m.bad.encrypted":
            raise RowError("content is still encrypted: export from a session that can read it")
        if event.get("type") != "m.room.message" or not content or _edited(event) in edits:
            return None
        text = _new_body(event) if _edited(event) else edits.get((event_id, sender), _body(content))
        parent = mapping(mapping(content.get("m.relates_to")).get("m.in_reply_to"))
        to = authors.of(string(parent.get("event_id")))
        # An edit can take a reply's relation away and leave its quotation.
        quotes = string(content.get("formatted_body")).startswith("<mx-reply>")
        if (parent or quotes or _edited(event)) and (quote := _QUOTE.match(text)):
            to, text = to or quote[1], text[quote.end() :]
        if not text.strip():
            return None
        return Record(
            text=text.strip(),
            speaker=sender or None,
            speaker_name=names.get(sender) or sender.partition(":")[0].lstrip("@") or None,
            room=room or string(event.get("room_id")) or source.room,
            time=clock.epoch(event.get("origin_server_ts")),
            id=event_id or None,
            to=to,
            line=line,
        )

    return each(events(), convert)


MATRIX = Format(
    "matrix",
    "Matrix (Element) JSON",
    lambda source: (
        "origin_server_ts" in source.outline.first
        or {"room_name", "exported_by", "messages"} <= source.outline.keys
    ),
    _read,
)
