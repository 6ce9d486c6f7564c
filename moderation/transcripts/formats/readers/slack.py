"""A Slack workspace export: a folder for each channel, with a JSON file for each day."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.jsonstream import Json, items, mapping, string
from moderation.transcripts.formats.records import FormatError, Item, Record
from moderation.transcripts.formats.source import Format, Source, each, mention, require_object

_SPEECH = {"", "bot_message", "me_message", "thread_broadcast", "reply_broadcast", "file_share"}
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


def _read(source: Source) -> Iterator[Item]:
    if _is_listing(source):
        return iter(())
    users, clock = _users(source), Clock(source)
    room = PurePosixPath(source.name).parent.name or source.room

    def unmark(match: re.Match[str]) -> str:
        sign, target, label = match.groups()
        if sign == "@":
            return mention(target, users.get(target) or label)
        if sign:
            return f"{sign.replace('!', '@')}{(label or target).lstrip('@')}"
        return label if label and target.endswith(label) else f"{label or ''} {target}".strip()

    def convert(line: int, value: Any) -> Record | None:
        message = require_object(value)
        markup = string(message.get("text")).strip()
        if not markup or string(message.get("subtype")) not in _SPEECH:
            return None
        bot = string(message.get("username"))
        speaker = string(message.get("user") or message.get("bot_id")) or bot
        mentioned = set(re.findall(r"<@(\w+)", markup))
        text = _MARKUP.sub(unmark, markup)
        stamp = string(message.get("ts"))
        return Record(
            text=text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&"),
            speaker=speaker or None,
            speaker_name=users.get(speaker)
            or _name(mapping(message.get("user_profile")))
            or bot
            or None,
            room=room,
            time=clock.epoch(stamp),
            id=f"slack:{room}:{stamp}" if stamp else None,
            to=mentioned.pop() if len(mentioned) == 1 else None,
            line=line,
        )

    return each(items(source.chunks(), source.outline.path or "/*"), convert)


def _recognizes(source: Source) -> bool:
    first = source.outline.first
    return _is_listing(source) or (first.get("type") == "message" and "ts" in first)


SLACK = Format("slack", "Slack export", _recognizes, _read)
