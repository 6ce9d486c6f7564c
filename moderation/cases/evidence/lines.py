"""A line of conversation, the same whether it comes from a message or from evidence."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from moderation.transcripts.models import Message
from moderation.vault.fields import UNREADABLE


@dataclass(frozen=True, slots=True)
class Line:
    fingerprint: UUID
    time: datetime
    # The message's number, which orders lines said in the same instant.
    sequence: int
    speaker: str | None
    kind: str
    text: str
    is_edit: bool = False
    # As `Message.change`.
    change: str = ""
    # Known only while the message is retained.
    unscored: bool = False
    supported: bool = True
    unreadable: bool = False

    @classmethod
    def of(cls, message: Message) -> "Line":
        return cls(
            fingerprint=message.fingerprint,
            time=message.time,
            sequence=message.pk,
            speaker=message.speaker.pseudonym if message.speaker else None,
            kind=message.kind,
            text=message.text,
            is_edit=message.is_edit,
            change=message.change,
            unscored=getattr(message, "unscored", False),
            supported=message.supported,
            unreadable=message.text == UNREADABLE and message.unreadable,
        )

    @classmethod
    def load(cls, stored: list[Any]) -> "Line":
        fingerprint, time, *rest = stored
        return cls(UUID(fingerprint), datetime.fromisoformat(time), *rest)

    def dump(self) -> list[Any]:
        place = [self.fingerprint.hex, self.time.isoformat(), self.sequence]
        return [*place, self.speaker, self.kind, self.text, self.is_edit, self.change]


def in_order(*groups: Iterable[Line]) -> list[Line]:
    """Each line once. Where groups have the same line, the later group's is kept."""
    lines = {line.fingerprint: line for group in groups for line in group}
    return sorted(lines.values(), key=lambda line: (line.time, line.sequence))
