"""Turns a room's events into lines. Any member can put anything in an event's content."""

import re
from datetime import UTC, datetime
from html.parser import HTMLParser

from cachetools import LRUCache

from moderation.connectors.matrix.homeserver import Homeserver
from moderation.connectors.protocol import Json, Line, Room
from moderation.transcripts.formats import matrix_events, quoted_words
from moderation.transcripts.formats.jsonstream import mapping, string
from moderation.transcripts.formats.records import MAX_TEXT, Record, RowError, Wording
from moderation.transcripts.formats.source import Authors

_RECENT_EVENTS = 1000
_USER_ID = re.compile(r"@[!-~]{1,254}")
_MENTION = re.compile(r"https://matrix\.to/#/(?:@|%40)")
_WORD = re.compile(r"[^\W_]+")
_EMPHASIS = str.maketrans("", "", "*_~`")
_BLOCKS = frozenset(("blockquote", "br", "div", "li", "p", "pre", "td", "th"))


class Lines:
    def __init__(self, homeserver: Homeserver) -> None:
        self._homeserver = homeserver
        self._recent: LRUCache[tuple[str, str], Json] = LRUCache(_RECENT_EVENTS)
        self._quotes = quoted_words.QuoteChecker()

    def arrival(self, room: Room, event: Json) -> Line:
        user, name = event["sender"], string(event["content"].get("displayname"))
        who = user, name or _localpart(user)
        return Line(event["event_id"], room.id, room.name, *who, _time(event), kind="joined")

    def forget(self, room: str, event_id: str) -> None:
        self._recent.pop((room, event_id), None)

    async def message(self, room: Room, event: Json, name: str = "") -> Line:
        """An edit has its original's id. The text is blank if the event has no words."""
        self._recent[room.id, event["event_id"]] = event
        sender, original = event["sender"], await self._original(room.id, event)
        first = original or event
        content = first["content"]
        parent = await self._event(room.id, matrix_events.parent_id(content))
        authors = Authors()
        authors.add(string(parent.get("event_id")), parent.get("sender"))
        text = words_of(event)
        if matrix_events.parent_id(content) and matrix_events.QUOTE.match(text):
            wording = matrix_events.reply_wording(text, sender, _as_parent(parent))
        else:
            wording = quoted_words.markdown(text)
        wording = _with_other_forms(wording, event, is_edit=bool(original))
        record = self._quotes.checked(Record(wording.text, sender, quoted=wording.quoted))
        # Upstander would refuse the whole line for a made-up addressee that is too long.
        to = matrix_events.addressee(content, authors) or ""
        return Line(
            id=first["event_id"],
            room=room.id,
            room_name=room.name,
            speaker=sender,
            speaker_name=name or _localpart(sender),
            time=_time(first),
            text=record.text,
            to=to if _USER_ID.fullmatch(to) else None,
            quoted=record.quoted,
            edited_at=_time(event) if original else None,
        )

    async def _original(self, room: str, event: Json) -> Json | None:
        """What the event edits. Anyone can claim to, and a false claim is a message of theirs."""
        target = matrix_events.edit_target(event)
        if not target or not mapping(event["content"].get("m.new_content")):
            return None
        original = await self._event(room, target[0])
        is_same = all(original.get(field) == event[field] for field in ("sender", "type"))
        if not is_same or "state_key" in original or matrix_events.edit_target(original):
            return None
        # A reply may now quote the new wording, which the homeserver gives with the original.
        self.forget(room, target[0])
        return original

    async def _event(self, room: str, event_id: str) -> Json:
        if not is_event_id(event_id):
            return {}
        return self._recent.get((room, event_id)) or await self._homeserver.event(room, event_id)


def is_event_id(text: str) -> bool:
    return re.fullmatch(r"\$[!-~]{1,254}", text) is not None


def words_of(event: Json) -> str:
    try:
        return matrix_events.written(event)
    except RowError:  # Encrypted, or of a kind that clients show by its body, if at all.
        return string(event["content"].get("body"))


def latest_edit(event: Json) -> Json:
    """The one that the homeserver attaches to an event, if there is any."""
    edit = mapping(mapping(event.get("unsigned", {}).get("m.relations")).get("m.replace"))
    return edit if "content" in edit else {}


def _as_parent(event: Json) -> matrix_events.Parent | None:
    later = [matrix_events.new_body(edit)] if (edit := latest_edit(event)) else []
    return matrix_events.as_parent(event, later) if event else None


def _with_other_forms(wording: Wording, event: Json, *, is_edit: bool) -> Wording:
    """Adds what some clients show in place of the plain text, where that has other words."""
    new = mapping(event["content"].get("m.new_content"))
    forms = [_visible(string((new if is_edit else event["content"]).get("formatted_body")))]
    if matrix_events.edit_target(event) and not is_edit:
        forms.append(matrix_events.QUOTE.sub("", string(event["content"].get("body"))))
    # A reply's unchecked quotation comes last, and must not excuse the same words elsewhere.
    unchecked = (x[0] for x in wording.quoted if not isinstance(x, quoted_words.TypedQuote))
    plain = wording.text[: min([*unchecked, MAX_TEXT // 2])]
    known = _words(plain) | _words(plain.translate(_EMPHASIS))
    others = [line.strip() for form in forms for line in form.split("\n") if _words(line) - known]
    if not others:
        return wording
    # Nor may a long plain text, which nobody sees, push them past the limit.
    text = wording.text[: MAX_TEXT // 2]
    spans = tuple(span for span in wording.quoted if span[1] <= len(text))
    return Wording("\n".join(filter(None, [text, *others])), spans)


def _words(text: str) -> set[str]:
    return set(_WORD.findall(text.casefold()))


class _VisibleText(HTMLParser):
    """Leaves out a reply's quotation and the words of a mention, which clients replace."""

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._hidden_by: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        address = dict(attrs).get("href") or ""
        if tag == "mx-reply" or (tag == "a" and _MENTION.match(address)):
            self._hidden_by.append(tag)
        self.pieces.append("\n" if tag in _BLOCKS else "")

    def handle_endtag(self, tag: str) -> None:
        if self._hidden_by[-1:] == [tag]:
            self._hidden_by.pop()
        self.pieces.append("\n" if tag in _BLOCKS else "")

    def handle_data(self, data: str) -> None:
        if not self._hidden_by:
            self.pieces.append(data)


def _visible(html: str) -> str:
    parser = _VisibleText()
    parser.feed(html.replace("<![", "&lt;!["))  # The parser raises on a malformed one.
    parser.close()
    return "".join(parser.pieces)


def _localpart(user: str) -> str:
    return user.removeprefix("@").partition(":")[0]


def _time(event: Json) -> datetime:
    """The sender's own homeserver sets it, and may give any number."""
    seconds = min(max(event["origin_server_ts"], 0) / 1000, datetime.now(UTC).timestamp())
    return datetime.fromtimestamp(seconds, UTC)
