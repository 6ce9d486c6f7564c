"""A Teams chat or channel, as Microsoft Graph lists its messages."""

import re
from collections.abc import Iterator
from html import escape
from html.parser import HTMLParser
from typing import Any

from moderation.transcripts.formats import hyperlinks, quoted_words
from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import Json, decode, items, mapping, sequence, string
from moderation.transcripts.formats.records import Item, Record, RowError, Wording
from moderation.transcripts.formats.source import (
    Format,
    Source,
    each,
    mention,
    oldest_first,
    require_object,
)

_LINE_BREAKS = {"br", "p", "div", "li", "tr", "blockquote", "pre", "h1", "h2", "h3"}


class _Body(HTMLParser):
    """A message's HTML as parts of text. `mentioned` has the user behind each `<at id>`."""

    def __init__(self, mentioned: dict[str, Json]) -> None:
        super().__init__()
        self.parts: list[quoted_words.Part] = []
        self._mentioned = mentioned
        self._quotes = 0
        self._in_mention = False
        self._just_mentioned = ""
        # The address of the link that is open, and the part at which its words begin.
        self._link: tuple[str, int] | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._break_line(tag)
        self._quotes += tag == "blockquote"
        if tag == "a":
            self._link = dict(attrs).get("href") or "", len(self.parts)
        if tag == "emoji":
            self.handle_data(dict(attrs).get("alt") or "")
        user = self._mentioned.get(dict(attrs).get("id") or "", {}) if tag == "at" else {}
        if user_id := string(user.get("id")):
            # Teams makes a mention of each word of a name.
            if user_id != self._just_mentioned:
                self.handle_data(mention(user_id, None))
            self._in_mention, self._just_mentioned = True, user_id

    def handle_endtag(self, tag: str) -> None:
        if tag == "a" and self._link:
            address, first = self._link
            label = "".join(text for text, _ in self.parts[first:])
            if (written := hyperlinks.written_out(label, address)) != label:
                self.parts[first:] = [(written, self._quotes > 0)]
            self._link = None
        self._break_line(tag)
        self._quotes = max(0, self._quotes - (tag == "blockquote"))
        self._in_mention = False

    def handle_data(self, data: str) -> None:
        if self._in_mention:
            return
        if data.strip():
            self._just_mentioned = ""
        text = re.sub(r"\s+", " ", data)
        if self.parts and self.parts[-1][0][-1].isspace():
            text = text.lstrip()
        if text:
            self.parts.append((text, self._quotes > 0))

    def _break_line(self, tag: str) -> None:
        if tag in _LINE_BREAKS and self.parts and self.parts[-1][0] != "\n":
            self.parts.append(("\n", False))


def _from_html(html: str, mentioned: dict[str, Json]) -> Wording:
    body = _Body(mentioned)
    # The parser raises on a malformed `<![`, which no message needs.
    body.feed(html.replace("<![", "&lt;!["))
    body.close()
    return quoted_words.formatted(body.parts)


def _user(identity: object) -> Json:
    return mapping(mapping(identity).get("user") or mapping(identity).get("application"))


def _attached(message: Json, content_type: str) -> Iterator[Json]:
    """A reply's parent and a forward come as attachments, in JSON within a string."""
    for attachment in map(mapping, sequence(message.get("attachments"))):
        if attachment.get("contentType") == content_type:
            try:
                yield mapping(decode(string(attachment.get("content")).strip())[0])
            except ValueError:
                raise RowError("an attached message is not valid JSON") from None


def _wording(message: Json, mentioned: dict[str, Json]) -> Wording:
    body = mapping(message.get("body"))
    content = string(body.get("content"))
    is_html = "html" in string(body.get("contentType")).lower()
    html = content if is_html else escape(content).replace("\n", "<br>")
    wording = _from_html(f"<p>{escape(string(message.get('subject')))}</p>{html}", mentioned)
    for forward in _attached(message, "forwardedMessageReference"):
        forwarded = _from_html(string(forward.get("originalMessageContent")), {})
        wording = quoted_words.with_forward(wording, forwarded.text)
    return wording


def _read(source: Source) -> Iterator[Item]:
    clock = Clock(source)

    def messages() -> Iterator[tuple[int, Any]]:
        for number, value in items(source.chunks(), source.outline.path):
            for message in (value, *sequence(mapping(value).get("replies"))):
                yield number, message

    def convert(line: int, value: Any) -> Record | None:
        message = require_object(value)
        if message.get("messageType") == "systemEventMessage" or message.get("eventDetail"):
            return None
        mentions = map(mapping, sequence(message.get("mentions")))
        mentioned = {string(each.get("id")): _user(each.get("mentioned")) for each in mentions}
        text, quoted = _wording(message, mentioned)
        if not text:
            return None
        parents = [
            _user(each.get("messageSender")) for each in _attached(message, "messageReference")
        ]
        addressed = {string(user.get("id")) for user in parents or mentioned.values()} - {""}
        author, number = _user(message.get("from")), string(message.get("id"))
        chat = string(
            message.get("chatId") or mapping(message.get("channelIdentity")).get("channelId")
        )
        return Record(
            text=text,
            speaker=string(author.get("id")) or None,
            speaker_name=string(author.get("displayName")) or None,
            room=source.options.room or chat or source.room,
            time=clock.read(string(message.get("createdDateTime"))),
            # An id is unique only within its chat.
            id=f"teams:{chat}:{number}" if chat and number else None,
            to=addressed.pop() if len(addressed) == 1 else None,
            quoted=quoted,
            line=line,
        )

    return oldest_first(each(messages(), convert))


TEAMS = Format(
    "teams",
    "Teams chat (Microsoft Graph)",
    lambda source: {"messageType", "createdDateTime", "body"} <= source.outline.first.keys(),
    _read,
)
