"""Matrix events, as Element exports a room and as the client API lists them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from moderation.transcripts.formats import quoted_words
from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import (
    first_string,
    items,
    mapping,
    string,
)
from moderation.transcripts.formats.matrix_events import (
    QUOTE,
    Parent,
    addressee,
    as_parent,
    edit_target,
    is_join,
    new_body,
    parent_id,
    reply_wording,
    written,
)
from moderation.transcripts.formats.records import Item, Record
from moderation.transcripts.formats.source import (
    Authors,
    Format,
    Source,
    each,
    join,
    require_object,
)

Events = Callable[[], Iterator[tuple[int, Any]]]
# Later wordings, by the id and sender of the message.
Edits = dict[tuple[str, str], list[str]]

_UNCHECKED = (
    "Some replies quote a message that is not in the file as it then was. "
    "The quotation is shown, and is not scored."
)
# Characters of edits to hold. In a file with more, each edit is read as a message of its own.
_MAX_EDITS = 20_000_000


def _edits(events: Events) -> Edits:
    """The later wordings, in order, of each edited message that is itself in the file."""
    found: dict[tuple[str, str], set[tuple[str, str]]] = defaultdict(set)
    size = 0
    for _, value in events():
        # A server attaches a message's latest edit to it.
        relations = mapping(mapping(mapping(value).get("unsigned")).get("m.relations"))
        for event in (mapping(value), mapping(relations.get("m.replace"))):
            if key := edit_target(event):
                body = new_body(event)
                found[key].add((string(event.get("origin_server_ts")).zfill(20), body))
                size += len(body) + 200
        if size > _MAX_EDITS:
            return {}
    originals = (mapping(value) for _, value in events()) if found else ()
    keys = ((string(event.get("event_id")), string(event.get("sender"))) for event in originals)
    return {key: [body for _, body in sorted(found[key])] for key in keys if key in found}


def _parents(events: Events, edits: Edits) -> dict[str, Parent]:
    """By id, the events that replies quote. They may come later in the file."""
    contents = (mapping(mapping(value).get("content")) for _, value in events())
    wanted = {parent_id(each) for each in contents if string(each.get("body")).startswith("> ")}
    found, size = {}, 0
    for event in (mapping(value) for _, value in events()) if wanted else ():
        event_id = string(event.get("event_id"))
        if not event_id or event_id not in wanted or size > _MAX_EDITS:
            continue
        later = edits.get((event_id, string(event.get("sender"))), [])
        found[event_id] = parent = as_parent(event, later)
        size += sum(map(len, (*parent.lines, *parent.wordings))) + 200
    return found


def _read(source: Source) -> Iterator[Item]:
    def events() -> Iterator[tuple[int, Any]]:
        return items(source.chunks(), source.outline.path)

    edits, clock, authors = _edits(events), Clock(source), Authors()
    parents = _parents(events, edits)
    names: dict[str, str] = {}
    room = first_string(source.chunks(), "/room_name")

    def convert(line: int, value: Any) -> Record | None:
        event = require_object(value)
        content = mapping(event.get("content"))
        sender, event_id = string(event.get("sender")), string(event.get("event_id"))
        authors.add(event_id, sender)
        if event.get("type") == "m.room.member" and (name := string(content.get("displayname"))):
            names[string(event.get("state_key"))] = name
        if source.options.joins and is_join(event):
            place = room or string(event.get("room_id")) or source.room
            time = clock.epoch(event.get("origin_server_ts"))
            return join(sender, names.get(sender), place, time, line)
        if edit_target(event) in edits:
            return None
        texts = [written(event), *edits.get((event_id, sender), ())]
        to, relation = addressee(content, authors), mapping(content.get("m.relates_to"))
        # An edit can take a reply's relation away and leave its quotation.
        quotes = string(content.get("formatted_body")).startswith("<mx-reply>")
        if relation.get("m.in_reply_to") or quotes or edit_target(event):
            if (quote := QUOTE.match(texts[0])) and not relation.get("is_falling_back"):
                to = to or quote[1]
            said = [reply_wording(text, sender, parents.get(parent_id(content))) for text in texts]
        else:
            said = [*map(quoted_words.markdown, texts)]
        if not (wordings := quoted_words.history(said)):
            return None
        if any(
            not isinstance(span, quoted_words.TypedQuote) for x in wordings for span in x.quoted
        ):
            source.note(_UNCHECKED)
        return Record(
            text=wordings[-1].text,
            speaker=sender or None,
            speaker_name=names.get(sender) or sender.partition(":")[0].lstrip("@") or None,
            room=room or string(event.get("room_id")) or source.room,
            time=clock.epoch(event.get("origin_server_ts")),
            id=event_id or None,
            to=to,
            quoted=wordings[-1].quoted,
            earlier=tuple(wordings[:-1]),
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
