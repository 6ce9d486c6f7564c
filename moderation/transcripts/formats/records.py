"""What every reader yields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from scoring.messages import Kind, Word

MAX_TEXT = 20_000
# The longest line, table row or JSON item, in characters. It bounds a reader's memory.
MAX_LINE = 4_000_000
MAX_UNPACKED = 2**30
UNKNOWN = "it is not a message, nor a notice that this format is known to have"

# A start and an end in a text, in code points.
Span = tuple[int, int]


class Wording(NamedTuple):
    """A message's text, with the spans of it that someone else wrote."""

    text: str
    quoted: tuple[Span, ...] = ()


@dataclass(frozen=True, slots=True)
class Record:
    """One message as its platform gave it, before pseudonyms."""

    text: str
    # The platform's stable id for the person, and the name that others call them by.
    speaker: str | None = None
    speaker_name: str | None = None
    room: str | None = None
    time: datetime | None = None
    # The platform's id for the message, if it has one. Unique across rooms, unless `local_id`.
    id: str | None = None
    language: str | None = None
    kind: Kind = Kind.TYPED
    to: str | None = None
    nearby: tuple[str, ...] = ()
    words: tuple[Word, ...] = ()
    lead: str = ""
    # The spans of the text that were forwarded or quoted, and that this speaker did not write.
    quoted: tuple[Span, ...] = ()
    # What an edited message said before `text`, oldest first.
    earlier: tuple[Wording, ...] = ()
    # What people call the room, where `room` is only an id.
    room_name: str | None = None
    # Where the speaker's account is, and whether anything proves that it is theirs.
    platform: str | None = None
    vouched: bool | None = None
    # True where the id is one of our making, which the platform would not know.
    id_assumed: bool = False
    # A table's id, such as m1, which another room may use too.
    local_id: bool = False
    # True where neither the table nor the caller names the room.
    room_assumed: bool = False
    # A label such as SPEAKER_00 means nothing outside its own file.
    local_speaker: bool = False
    # True where the date is the reader's default and not the file's or the caller's word.
    time_assumed: bool = False
    # Where it stood: the file's name inside an archive or folder, and the line or item, from 1.
    source: str = ""
    line: int = 0
    # A table's other columns, by lower-case header: `label`, `group` and the like.
    extra: Mapping[str, str] = field(default_factory=dict)

    def wordings(self) -> list["Record"]:
        """The message as it was first said, and as each edit left it."""
        before = (
            replace(self, text=text, quoted=quoted, earlier=()) for text, quoted in self.earlier
        )
        return [*before, replace(self, earlier=())] if self.earlier else [self]


@dataclass(frozen=True, slots=True)
class Skipped:
    """A row that could not be read. The reason names the field and never quotes the row."""

    line: int
    reason: str
    source: str = ""


Item = Record | Skipped


class FormatError(ValueError):
    """The file as a whole cannot be read. The message names the cause and what settles it."""

    # The headers that were seen, where the remedy is to say which column is which.
    headers: tuple[str, ...] = ()


class MissingColumn(FormatError):  # noqa: N818
    """A table lacks its text column, or one that the caller named."""

    def __init__(self, message: str, headers: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.headers = tuple(headers)


class AmbiguousDates(FormatError):  # noqa: N818
    """Either the day or the month could come first, and only `Options.date_order` can say."""


class AudioFile(FormatError):  # noqa: N818
    """A recording, or an archive of nothing else: it needs transcribing, not reading."""


class RowError(ValueError):
    """One row cannot be read. The message becomes the reason of its `Skipped`."""


class UnknownRow(RowError):  # noqa: N818
    """A row that is neither speech nor anything else that its reader knows."""

    def __init__(self) -> None:
        super().__init__(UNKNOWN)
