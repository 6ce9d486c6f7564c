"""What one Matrix event says, for the file reader and the connector alike."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from moderation.transcripts.formats import hyperlinks, quoted_words
from moderation.transcripts.formats.jsonstream import Json, mapping, sequence, string
from moderation.transcripts.formats.records import RowError, UnknownRow, Wording
from moderation.transcripts.formats.source import Authors

_MENTION = "https://matrix.to/"
_SPEECH = {"m.text", "m.emote", "m.notice"}
_MEDIA = {"m.image", "m.file", "m.audio", "m.video", "m.location", "m.key.verification.request"}
_WORDLESS = re.compile(
    r"^m\.(?:room|call|key|sticker)\b|\.poll\.(?:response|end)$|\.(?:beacon|rtc)"
)
_WORDS = re.compile(r"(?s)(?!:|mxc://)(?=.*?[^\W\d]{2}).*")
# A reply may begin with a copy of its parent, for which the one who replies must not be scored.
# Its sender writes that copy, and can put anything in it.
QUOTE = re.compile(r"\A> (?:\* )?<(@[^\s>]+)>.*(?:\n>.*)*+\n*")
_QUOTE_SIGNS = re.compile(r"^(?:> ?)*(?:\* )?(?:<@[^\s>]+>)?|[\s*_~`]|(?:…|\.\.\.)$")
_FOR_MEDIA = "sent a file.\nsent an image.\nsent a video.\nsent an audio file.\nsent a location."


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


def edit_target(event: Json) -> tuple[str, str] | None:
    """The message that this event edits, with its sender: nobody can edit another's words."""
    relation = mapping(mapping(event.get("content")).get("m.relates_to"))
    if relation.get("rel_type") != "m.replace":
        return None
    return string(relation.get("event_id")), string(event.get("sender"))


def new_body(event: Json) -> str:
    content = mapping(event.get("content"))
    new = mapping(content.get("m.new_content"))
    return _body(new) or _poll(new).strip() or _body(content).removeprefix("* ")


def _poll(content: Json) -> str:
    poll = mapping(content.get("m.poll") or content.get("org.matrix.msc3381.poll.start"))
    lines = []
    for part in map(mapping, [poll.get("question"), *sequence(poll.get("answers"))]):
        text = part.get("m.text") or part.get("org.matrix.msc1767.text") or part.get("body")
        lines.append(string(mapping(forms[0]).get("body") if (forms := sequence(text)) else text))
    return "\n".join(lines)


def written(event: Json) -> str:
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
        text = new_body(event) if edit_target(event) else _body(content)
        if text or string(content.get("msgtype")) in _SPEECH | _MEDIA or edit_target(event):
            return text
    elif _WORDLESS.search(kind):
        return ""
    raise UnknownRow


class Parent(NamedTuple):
    """What a reply may quote, as `_plain_lines` gives it."""

    sender: str
    lines: frozenset[str]
    wordings: tuple[str, ...]
    # False if it may once have said something that the file does not hold.
    is_whole: bool


def _plain_lines(text: str) -> list[str]:
    return [_QUOTE_SIGNS.sub("", line).casefold() for line in text.split("\n")]


def parent_id(content: Json) -> str:
    return string(
        mapping(mapping(content.get("m.relates_to")).get("m.in_reply_to")).get("event_id")
    )


def as_parent(event: Json, later: Sequence[str]) -> Parent:
    """`later` holds the wordings that its sender has given it since."""
    content = mapping(event.get("content"))
    texts = [string(content.get("body")) or _poll(content), *later]
    wordings = ("".join(_plain_lines(QUOTE.sub("", text))) for text in texts)
    lines = {line for text in (*texts, _FOR_MEDIA) for line in _plain_lines(text)}
    is_whole = bool(texts[0]) and not later and content.get("msgtype") != "m.bad.encrypted"
    return Parent(string(event.get("sender")), frozenset(lines), tuple(wordings), is_whole)


def reply_wording(text: str, sender: str, parent: Parent | None) -> Wording:
    """Without the lines that are a true copy of its parent."""
    if not (quote := QUOTE.match(text)):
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


def addressee(content: Json, authors: Authors) -> str | None:
    relation = mapping(content.get("m.relates_to"))
    # In a thread, a fallback points to the latest message, whoever wrote it.
    parent = {} if relation.get("is_falling_back") else mapping(relation.get("m.in_reply_to"))
    mentioned = sequence(mapping(content.get("m.mentions")).get("user_ids"))
    only = string(mentioned[0]) if len(mentioned) == 1 else ""
    return authors.of(string(parent.get("event_id"))) or only or None


def is_join(event: Json) -> bool:
    """A change of name or picture is a join too, but follows another."""
    before = mapping(
        event.get("prev_content") or mapping(event.get("unsigned")).get("prev_content")
    )
    states = before.get("membership"), mapping(event.get("content")).get("membership")
    return event.get("type") == "m.room.member" and states[0] != states[1] == "join"
