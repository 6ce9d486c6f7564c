"""A Slack workspace export: a folder for each channel, with a JSON file for each day."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from moderation.transcripts.formats import hyperlinks, quoted_words
from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import Json, items, mapping, sequence, string
from moderation.transcripts.formats.records import FormatError, Item, Record, UnknownRow
from moderation.transcripts.formats.source import (
    Format,
    Source,
    each,
    join,
    mention,
    relayed,
    require_object,
)

_SPEECH = {"", "bot_message", "me_message", "thread_broadcast", "reply_broadcast", "file_share"}
_NOTICE = re.compile(
    r"(?:channel|group|bot|app|huddle|sh_room|reminder)_|(?:un)?pinned_item|file_mention|tombstone"
    r"|message_(?:deleted|replied)|slackbot_response|joiner_notification|ekm_access_denied"
)
_MARKUP = re.compile(r"<([@#!]?)([^<>|\s]+)(?:\|([^<>]*))?>")
_DAY_FILE = re.compile(r"\d{4}-\d\d-\d\d\.json")


def _name(user: Json) -> str:
    profile = {**user, **mapping(user.get("profile"))}
    return string(profile.get("display_name") or profile.get("real_name") or profile.get("name"))


def _users(source: Source) -> dict[str, str]:
    name = str(PurePosixPath(source.name).parent.parent / "users.json")
    if name not in source.findings.cache:
        users = source.findings.cache[name] = {}
        if listing := source.sibling(name):
            # Without the list, people still have their ids.
            with suppress(FormatError):
                for _, user in items(listing.chunks(), "/*"):
                    users[string(mapping(user).get("id"))] = _name(mapping(user))
    return source.findings.cache[name]


def _is_listing(source: Source) -> bool:
    """Whether this is one of the files beside the channels, such as users.json."""
    path = PurePosixPath(source.name)
    beside = all(str(path.parent / n) in source.bundle for n in ("users.json", "channels.json"))
    return beside and path.suffix == ".json" and not _DAY_FILE.fullmatch(path.name)


def _before(event: Json) -> Json:
    """Where an export keeps edits, each is an event with the message as it was before."""
    return mapping(event.get("original") or event.get("previous_message"))


def _earlier(events: Callable[[], Iterator[tuple[int, Any]]]) -> dict[str, list[str]]:
    """By its `ts`, the earlier texts of each edited message that is itself in the file."""
    found = defaultdict(list)
    for _, event in events():
        if before := _before(mapping(event)):
            found[string(before.get("ts"))].append(string(before.get("text")))
    messages = (mapping(event) for _, event in events()) if found else ()
    stamps = (string(message.get("ts")) for message in messages if not _before(message))
    return {stamp: found[stamp] for stamp in stamps if stamp in found}


def _speech(event: Json) -> Json | None:
    """The event in the shape of an ordinary message, or None if it is a notice."""
    subtype = string(event.get("subtype"))
    if subtype == "file_comment":
        comment = mapping(event.get("comment"))
        return event | {"user": comment.get("user"), "text": comment.get("comment")}
    if subtype == "message_changed":
        return _before(event) | (mapping(event.get("message")) or event) | {"ts": event.get("ts")}
    if subtype in _SPEECH:
        return event
    if _NOTICE.match(subtype):
        return None
    raise UnknownRow


def _block_text(node: object) -> str:
    """The words of a message that has rich text and no plain copy of it."""
    if isinstance(node, list):
        return "".join(map(_block_text, node))
    if not isinstance(node, dict):
        return string(node)
    if node.get("type") == "user":
        return f"<@{string(node.get('user_id'))}>"
    if node.get("type") == "link" and (address := string(node.get("url"))):
        return hyperlinks.written_out(string(node.get("text")) or address, address)
    inner = _block_text(node.get("elements") or node.get("text"))
    return inner if node.get("type") in ("text", "link", "emoji") else f"{inner.rstrip()}\n"


def _read(source: Source) -> Iterator[Item]:
    if _is_listing(source):
        return iter(())
    users, clock = _users(source), Clock(source)
    room = PurePosixPath(source.name).parent.name or source.room

    def events() -> Iterator[tuple[int, Any]]:
        return items(source.chunks(), source.outline.path or "/*")

    earlier = _earlier(events)

    def unmark(match: re.Match[str]) -> str:
        sign, target, label = match.groups()
        if sign == "@":
            return mention(target, users.get(target) or label)
        if sign:
            return f"{sign.replace('!', '@')}{(label or target).lstrip('@')}"
        if target.startswith("http"):
            return hyperlinks.written_out(label or target, target)
        return label if label and target.endswith(label) else f"{label or ''} {target}".strip()

    def plain(markup: str) -> str:
        text = _MARKUP.sub(unmark, markup)
        return text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")

    def convert(line: int, value: Any) -> Record | None:
        before = _before(event := require_object(value))
        if source.options.joins and event.get("subtype") in ("channel_join", "group_join"):
            user = string(event.get("user"))
            return join(user, users.get(user), room, clock.epoch(string(event.get("ts"))), line)
        if (before and string(before.get("ts")) in earlier) or (message := _speech(event)) is None:
            return None
        speaker, alias = string(message.get("user")), string(message.get("username"))
        if not speaker:
            bot = string(message.get("bot_id"))
            speaker = relayed(bot, alias) if bot and alias else bot or alias
        markup = string(message.get("text")).strip() or _block_text(message.get("blocks"))
        shares = [
            share
            for share in map(mapping, sequence(message.get("attachments")))
            if share.get("is_share") or share.get("is_msg_unfurl")
        ]
        own = [string(s.get("text")) for s in shares if s.get("author_id") == speaker]
        others = [string(s.get("text")) for s in shares if s.get("author_id") != speaker]
        wording = quoted_words.markdown(plain("\n".join([markup, *own])))
        wording = quoted_words.with_forward(wording, plain("\n".join(others)))
        stamp = string(message.get("ts"))
        past = (
            quoted_words.markdown(plain(t))
            for t in earlier.get(stamp, [string(before.get("text"))])
        )
        if not (wordings := quoted_words.history([*past, wording])):
            return None
        mentioned = set(re.findall(r"<@(\w+)", markup))
        return Record(
            text=wordings[-1].text,
            speaker=speaker or None,
            speaker_name=users.get(speaker)
            or _name(mapping(message.get("user_profile")))
            or alias
            or None,
            room=room,
            time=clock.epoch(stamp),
            id=f"slack:{room}:{stamp}" if stamp else None,
            to=mentioned.pop() if len(mentioned) == 1 else None,
            quoted=wordings[-1].quoted,
            earlier=tuple(wordings[:-1]),
            line=line,
        )

    return each(events(), convert)


def _recognizes(source: Source) -> bool:
    first = source.outline.first
    return _is_listing(source) or (first.get("type") == "message" and "ts" in first)


SLACK = Format("slack", "Slack export", _recognizes, _read)
