"""A line of conversation, the same whether it comes from a message or from evidence."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any
from uuid import UUID

import scoring
from moderation.transcripts.models import Message
from moderation.vault.fields import UNREADABLE
from scoring.languages import UNKNOWN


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
    # The spans of the text that the speaker forwarded or quoted.
    quoted: tuple[tuple[int, int], ...] = ()
    # The sequence of the line before it in the room, where that is known.
    follows: int | None = None
    # As `Message.language`.
    language: str = ""
    # As `Message.platform_id`. Only a platform is ever told it.
    platform_id: str = ""
    # As `Message.stopped`.
    stopped: str = ""
    # It is stored with the part of the evidence that holds the line.
    room_id: int | None = None
    # Set by `mark_gaps`: whether lines are left out between it and the one that is shown above it.
    after_gap: bool = False
    # Known only while the message is retained.
    unscored: bool = False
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
            quoted=tuple((start, end) for start, end in message.details.get("quoted", ())),
            room_id=message.room_id,
            unscored=getattr(message, "unscored", False),
            language=message.language,
            platform_id="" if message.platform_id == UNREADABLE else message.platform_id,
            stopped=message.stopped,
            unreadable=message.text == UNREADABLE and message.unreadable,
        )

    @classmethod
    def load(cls, stored: list[Any], room_id: int | None = None) -> "Line":
        fingerprint, time, *rest = stored
        line = cls(UUID(fingerprint), datetime.fromisoformat(time), *rest)
        # JSON has no tuples.
        return replace(line, quoted=tuple((a, b) for a, b in line.quoted), room_id=room_id)

    @staticmethod
    def sequence_of(stored: list[Any]) -> int:
        return int(stored[2])

    @staticmethod
    def text_of(stored: list[Any]) -> str:
        return str(stored[5])

    def dump(self) -> list[Any]:
        place = [self.fingerprint.hex, self.time.isoformat(), self.sequence]
        said = [self.speaker, self.kind, self.text, self.is_edit, self.change]
        quoted = [list(span) for span in self.quoted]
        return [*place, *said, quoted, self.follows, self.language, self.platform_id, self.stopped]

    @property
    def known_language(self) -> str:
        return "" if self.unscored else self.language

    @property
    def supported(self) -> bool:
        return self.language != UNKNOWN

    @property
    def own_text(self) -> str:
        """With spaces in place of what is quoted."""
        return scoring.Message(self.text, quoted=self.quoted).without_quotes().text

    @property
    def quotations(self) -> list[str]:
        return [self.text[start:end] for start, end in self.quoted]


def in_order(*groups: Iterable[Line]) -> list[Line]:
    """Each line once. Where groups have the same line, the later group's is kept."""
    lines = {line.fingerprint: line for group in groups for line in group}
    return sorted(lines.values(), key=lambda line: (line.time, line.sequence))


def mark_gaps(lines: Sequence[Line]) -> list[Line]:
    shown = {None, *(line.sequence for line in lines)}
    return [
        replace(line, after_gap=True) if index and line.follows not in shown else line
        for index, line in enumerate(lines)
    ]
