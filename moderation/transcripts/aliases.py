"""Blind indexes of who is spoken to. They differ by room, and lead to nobody without the key."""

from moderation.accounts.models import Space
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms.names import PATTERN

_MAX_MENTIONS = 20


def alias(space: Space, room_id: int, pseudonym: str) -> int:
    """It fits a bigint."""
    return space.key.digest("alias", str(room_id), pseudonym).int >> 65


def mentions_in(space: Space, message: Message) -> list[int] | None:
    """Of whom a message is addressed to, and whom it names."""
    found = [message.details.get("to"), *(each[0] for each in PATTERN.finditer(message.text))]
    named = list(dict.fromkeys(filter(None, found)))[:_MAX_MENTIONS]
    return [alias(space, message.room_id, each) for each in named] or None
