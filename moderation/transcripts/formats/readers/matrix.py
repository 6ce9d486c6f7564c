"""Matrix events, as Element exports a room and as the client API lists them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from moderation.transcripts.formats import hyperlinks, quoted_words
from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import (
    Json,
    first_string,
    items,
    mapping,
    sequence,
    string,
)
from moderation.transcripts.formats.records import Item, Record, RowError, UnknownRow, Wording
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

_MENTION = "https://matrix.to/"
_SPEECH = {"m.text", "m.emote", "m.notice"}
_MEDIA = {"m.image", "m.file", "m.audio", "m.video", "m.location", "m.key.verification.request"}
_WORDLESS = re.compile(
    r"^m\.(?:room|call|key|sticker)\b|\.poll\.(?:response|end)$|\.(?:beacon|rtc)"
)
_WORDS = re.compile(r"(?s)(?!:|mxc://)(?=.*?[^\W\d]{2}).*")
# A reply may begin with a copy of its parent, for which the one who replies must not be scored.
# Its sender writes that copy, and can put anything in it.
_QUOTE = re.compile(r"\A> (?:\* )?<(@[^\s>]+)>.*(?:\n>.*)*+\n*")
_QUOTE_SIGNS = re.compile(r"^(?:> ?)*(?:\* )?(?:<@[^\s>]+>)?|[\s*_~`]|(?:…|\.\.\.)$")
_FOR_MEDIA = "sent a file.\nsent an image.\nsent a video.\nsent an audio file.\nsent a location."
_UNCHECKED = (
    "Some replies quote a message that is not in the file as it then was. "
    "The quotation is shown, and is not scored."
)
# Characters of edits to hold. In a file with more, each edit is read as a message of its own.
_MAX_EDITS = 20_000_000


def _body(content: Json) -> str:
    body = string(content.get("body"))
    # A file's body is its name, unless the name is given apart and the body is a caption.
    caption = string(content.get("filename")) not in ("", body)
    if string(content.get("msgtype")) not in _SPEECH and not caption:
        return ""
    return "\n".join([body, *_hidden_links(string(content.get("formatted_body")), body)])


def _hidden_links(html: str, body: str) -> Iterator[str]:
    """Readers see the formatted text, whose links the plain one need not have."""
    own = html.partition("</mx-reply>")[2] if html.startswith("<mx-reply>") else html
    for label, address in hyperlinks.anchors(own) if own else ():
        if not address.startswith(_MENTION) and f"]({address})" not in body:
            yield hyperlinks.written_out(label, address)


def _edited(event: Json) -> tuple[str, str] | None:
    """The message that this event edits, with its sender: nobody can edit another's words."""
    relation = mapping(mapping(event.get("content")).get("m.relates_to"))
    if relation.get("rel_type") != "m.replace":
        return None
    return string(relation.get("event_id")), string(event.get("sender"))


def _new_body(event: Json) -> str:
    content = mapping(event.get("content"))
    new = mapping(content.get("m.new_content"))
    return _body(new) or _poll(new).strip() or _body(content).removeprefix("* ")


def _edits(events: Events) -> Edits:
    """The later wordings, in order, of each edited message that is itself in the file."""
    found: dict[tuple[str, str], set[tuple[str, str]]] = defaultdict(set)
    size = 0
    for _, value in events():
        # A server attaches a message's latest edit to it.
        relations = mapping(mapping(mapping(value).get("unsigned")).get("m.relations"))
        for event in (mapping(value), mapping(relations.get("m.replace"))):
            if key := _edited(event):
                body = _new_body(event)
                found[key].add((string(event.get("origin_server_ts")).zfill(20), body))
                size += len(body) + 200
        if size > _MAX_EDITS:
            return {}
    originals = (mapping(value) for _, value in events()) if found else ()
    keys = ((string(event.get("event_id")), string(event.get("sender"))) for event in originals)
    return {key: [body for _, body in sorted(found[key])] for key in keys if key in found}


def _poll(content: Json) -> str:
    poll = mapping(content.get("m.poll") or content.get("org.matrix.msc3381.poll.start"))
    lines = []
    for part in map(mapping, [poll.get("question"), *sequence(poll.get("answers"))]):
        text = part.get("m.text") or part.get("org.matrix.msc1767.text") or part.get("body")
        lines.append(string(mapping(forms[0]).get("body") if (forms := sequence(text)) else text))
    return "\n".join(lines)


def _typed(event: Json) -> str:
    """What the sender wrote in an event of any type."""
    kind, content = string(event.get("type")), mapping(event.get("content"))
    if not content or "state_key" in event:
        return ""
    if kind == "m.room.encrypted" or content.get("msgtype") == "m.bad.encrypted":
        raise RowError("content is still encrypted: export from a session that can read it")
    if kind.endswith(".poll.start"):
        return _poll(mapping(content.get("m.new_content")) or content)
    if kind == "m.reaction":
        # A reaction is most often an emoji, but can be any words.
        key = string(mapping(content.get("m.relates_to")).get("key"))
        return key if _WORDS.fullmatch(key) else ""
    if kind == "m.room.message":
        text = _new_body(event) if _edited(event) else _body(content)
        if text or string(content.get("msgtype")) in _SPEECH | _MEDIA or _edited(event):
            return text
    elif _WORDLESS.search(kind):
        return ""
    raise UnknownRow


class _Parent(NamedTuple):
    """What a reply may quote, as `_plain_lines` gives it."""

    sender: str
    lines: frozenset[str]
    wordings: tuple[str, ...]
    # False if it may once have said something that the file does not hold.
    is_whole: bool


def _plain_lines(text: str) -> list[str]:
    return [_QUOTE_SIGNS.sub("", line).casefold() for line in text.split("\n")]


def _parent_id(content: Json) -> str:
    return string(
        mapping(mapping(content.get("m.relates_to")).get("m.in_reply_to")).get("event_id")
    )


def _parents(events: Events, edits: Edits) -> dict[str, _Parent]:
    """By id, the events that replies quote. They may come later in the file."""
    contents = (mapping(mapping(value).get("content")) for _, value in events())
    wanted = {_parent_id(each) for each in contents if string(each.get("body")).startswith("> ")}
    found, size = {}, 0
    for event in (mapping(value) for _, value in events()) if wanted else ():
        event_id, content = string(event.get("event_id")), mapping(event.get("content"))
        if not event_id or event_id not in wanted or size > _MAX_EDITS:
            continue
        later = edits.get((event_id, sender := string(event.get("sender"))), [])
        texts = [string(content.get("body")) or _poll(content), *later]
        size += sum(map(len, texts)) + 200
        wordings = [_plain_lines(_QUOTE.sub("", text)) for text in texts]
        lines = {line for text in (*texts, _FOR_MEDIA) for line in _plain_lines(text)}
        is_whole = bool(texts[0]) and not later and content.get("msgtype") != "m.bad.encrypted"
        found[event_id] = _Parent(sender, frozenset(lines), (*map("".join, wordings),), is_whole)
    return found


def _reply(text: str, sender: str, parent: _Parent | None) -> Wording:
    """Without the lines that are a true copy of its parent."""
    if not (quote := _QUOTE.match(text)):
        return quoted_words.markdown(text)
    copied, own = quote[0].rstrip("\n"), text[quote.end() :]
    lines = _plain_lines(copied)
    if parent and any(each.startswith("".join(lines)) for each in parent.wordings):
        return quoted_words.markdown(own)
    known = {"", *(parent.lines if parent else ())}
    pairs = zip(copied.split("\n"), lines, strict=True)
    rest = "\n".join(line for line, plain in pairs if plain not in known)
    rest = rest.replace(f"<{quote[1]}> ", "", 1)
    is_own = sender in (quote[1], parent and parent.sender) or not own.strip()
    if is_own or (parent and parent.is_whole):
        return quoted_words.markdown(f"{rest}\n\n{own}")
    # Most often the parent was abuse, since deleted or edited, and this is its victim.
    return quoted_words.with_forward(quoted_words.markdown(own), rest)


def _addressee(content: Json, authors: Authors) -> str | None:
    relation = mapping(content.get("m.relates_to"))
    # In a thread, a fallback points to the latest message, whoever wrote it.
    parent = {} if relation.get("is_falling_back") else mapping(relation.get("m.in_reply_to"))
    mentioned = sequence(mapping(content.get("m.mentions")).get("user_ids"))
    only = string(mentioned[0]) if len(mentioned) == 1 else ""
    return authors.of(string(parent.get("event_id"))) or only or None


def _is_join(event: Json) -> bool:
    """A change of name or picture is a join too, but follows another."""
    before = mapping(
        event.get("prev_content") or mapping(event.get("unsigned")).get("prev_content")
    )
    states = before.get("membership"), mapping(event.get("content")).get("membership")
    return event.get("type") == "m.room.member" and states[0] != states[1] == "join"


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
        if source.options.joins and _is_join(event):
            place = room or string(event.get("room_id")) or source.room
            time = clock.epoch(event.get("origin_server_ts"))
            return join(sender, names.get(sender), place, time, line)
        if _edited(event) in edits:
            return None
        texts = [_typed(event), *edits.get((event_id, sender), ())]
        to, relation = _addressee(content, authors), mapping(content.get("m.relates_to"))
        # An edit can take a reply's relation away and leave its quotation.
        quotes = string(content.get("formatted_body")).startswith("<mx-reply>")
        if relation.get("m.in_reply_to") or quotes or _edited(event):
            if (quote := _QUOTE.match(texts[0])) and not relation.get("is_falling_back"):
                to = to or quote[1]
            said = [_reply(text, sender, parents.get(_parent_id(content))) for text in texts]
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
