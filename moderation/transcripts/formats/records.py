"""What every reader yields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from scoring.messages import Kind, Word

MAX_TEXT = 20_000
# The longest line, table row or JSON item, in characters. It bounds a reader's memory.
MAX_LINE = 4_000_000
MAX_UNPACKED = 2**30


@dataclass(frozen=True, slots=True)
class Record:
    """One message as its platform gave it, before pseudonyms."""

    text: str
    # The platform's stable id for the person, and the name that others call them by.
    speaker: str | None = None
    speaker_name: str | None = None
    room: str | None = None
    time: datetime | None = None
    # The platform's id for the message, unique across rooms and files; None if it has none.
    id: str | None = None
    language: str | None = None
    kind: Kind = Kind.TYPED
    to: str | None = None
    nearby: tuple[str, ...] = ()
    words: tuple[Word, ...] = ()
    lead: str = ""
    # A label such as SPEAKER_00 means nothing outside its own file.
    local_speaker: bool = False
    # True where the date is the reader's default and not the file's or the caller's word.
    time_assumed: bool = False
    # Where it stood: the file's name inside an archive or folder, and the line or item, from 1.
    source: str = ""
    line: int = 0
    # A table's other columns, by lower-case header: `label`, `group` and the like.
    extra: Mapping[str, str] = field(default_factory=dict)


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
