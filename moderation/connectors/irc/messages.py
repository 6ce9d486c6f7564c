"""Turns what was said in an IRC channel into a message for the API."""

import hashlib
import uuid
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime

from irc.strings import lower

from moderation.transcripts.formats.readers.irc import FORMATTING
from moderation.transcripts.formats.records import MAX_TEXT


def as_message(
    network: str, room: str, nick: str, said: str, tags: Mapping[str, str]
) -> dict[str, object] | None:
    """None if there are no words in it. Only a server can set the tags that are read here."""
    if tags.get("source-room-id") not in (None, tags.get("room-id")):
        return None  # Twitch's shared chat copied it from another channel.
    text = FORMATTING.sub("", said).strip()
    return _message(network, room, nick, text, tags) if text else None


def as_join(network: str, room: str, nick: str, tags: Mapping[str, str]) -> dict[str, object]:
    return _message(network, room, nick, "", tags) | {"kind": "joined"}


def _message(
    network: str, room: str, nick: str, text: str, tags: Mapping[str, str]
) -> dict[str, object]:
    speaker, time = _speaker(nick, tags), _time(tags)
    # A nick or a channel is unique only within its network. Twitch's ids need no such help.
    if network and "user-id" not in tags:
        # With the dot it reads as a server, which is never taken for a part of a person's name.
        speaker, room = f"{speaker}@{network}.irc", f"{room} ({network})"
    message: dict[str, object] = {
        "id": tags.get("msgid") or tags.get("id") or _id(room, speaker, time, text),
        "room": room,
        "speaker": speaker,
        "speaker_name": tags.get("display-name") or tags.get("login") or nick,
        "time": (time or datetime.now(UTC)).isoformat(),
        "text": text[:MAX_TEXT],
        "platform": "twitch" if "user-id" in tags else "irc",
    }
    if "user-id" not in tags and "account" not in tags:
        message["vouched"] = False
    if to := tags.get("reply-parent-user-id"):
        message["to"] = to
    return message


def _speaker(nick: str, tags: Mapping[str, str]) -> str:
    if twitch_id := tags.get("user-id"):
        return twitch_id
    # Anyone can take a nick, so a nick must never pass for the account of the same name.
    return f"account:{lower(tags['account'])}" if "account" in tags else str(lower(nick))


def _time(tags: Mapping[str, str]) -> datetime | None:
    with suppress(KeyError, ValueError, OverflowError, OSError):
        if "tmi-sent-ts" in tags:
            return datetime.fromtimestamp(int(tags["tmi-sent-ts"]) / 1000, UTC)
        return datetime.fromisoformat(tags["time"])
    return None


def _id(room: str, speaker: str, time: datetime | None, text: str) -> str:
    """A line that a bouncer plays back comes with its first time, and so gets its first id."""
    if time is None:
        return str(uuid.uuid4())
    return hashlib.sha256(f"{room} {speaker} {time.isoformat()} {text}".encode()).hexdigest()
