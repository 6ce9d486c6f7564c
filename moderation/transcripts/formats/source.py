"""One file as a reader sees it, and what a reader is."""

import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import PurePosixPath
from typing import TextIO, TypeVar

from cachetools import FIFOCache

from moderation.transcripts.formats import charsets
from moderation.transcripts.formats.archives import InputFile
from moderation.transcripts.formats.jsonstream import Json, Outline, outline
from moderation.transcripts.formats.options import Options
from moderation.transcripts.formats.records import (
    MAX_LINE,
    FormatError,
    Item,
    Record,
    RowError,
    Skipped,
)
from moderation.transcripts.formats.times import EPOCH
from scoring.messages import Kind

T = TypeVar("T")

_HEAD = 1 << 16
_SORTED_RUN = 20_000
_ONE_WORD = re.compile(r"[\w.-]+")
_DATE_IN_NAME = re.compile(
    r"(?:GMT)?(?<!\d)(?:19|20)\d\d([-_.]?)[01]\d\1[0-3]\d"
    r"(?:[-_T ]\d\d[-_.]?\d\d[-_.]?\d\d|[-_]\d\d?)?(?!\d)"
)
_NAME_ENDING = re.compile(r"(?: \(\d+\))?(?:\.[A-Za-z][A-Za-z0-9]{1,9}){0,2}$")
# Names that an exporter gives to every file, which say nothing of the room.
_STOCK_NAMES = {"", "chat", "latest", "logs", "result", "stdin"} | {
    "meeting_saved_chat",
    "meeting_saved_closed_caption",
}
_GUESSED = (
    "Text that is not UTF-8 is read as {}, which is a guess. --encoding changes that. "
    "If é shows as Ã©, it is UTF-8 with a damaged character, so give utf-8."
)
_UNREADABLE = (
    "Some characters cannot be read as {}, and are shown as \ufffd. "
    "If there are many, give another --encoding."
)


@dataclass
class FileFacts:
    """What reading has learned, shared by all the files of one transcript."""

    notes: dict[str, None] = field(default_factory=dict)
    headers: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    # The rooms that have nothing but a file's name to go by.
    assumed_rooms: set[str] = field(default_factory=set)
    # For what is costly to read twice, such as an export's list of users.
    cache: dict[str, dict[str, str]] = field(default_factory=dict)


class Source:
    """A file that can be read from its start any number of times."""

    def __init__(
        self,
        entry: InputFile,
        options: Options,
        findings: FileFacts,
        bundle: Mapping[str, InputFile],
    ) -> None:
        self.entry = entry
        self.name = entry.name
        self.suffix = PurePosixPath(entry.name).suffix.lower()
        self.options = options
        self.findings = findings
        # All the files of the archive or folder that this one came in.
        self.bundle = bundle
        self.progress = 0.0

    def note(self, sentence: str) -> None:
        self.findings.notes[sentence] = None

    def sibling(self, name: str) -> "Source | None":
        entry = self.bundle.get(name)
        return Source(entry, self.options, self.findings, self.bundle) if entry else None

    @cached_property
    def room(self) -> str:
        """The caller's room, else the file's name without dates, else its folder's."""
        parts = reversed((self.entry.container, *PurePosixPath(self.name).parts))
        names = (_DATE_IN_NAME.sub("", _NAME_ENDING.sub("", part)).strip(" -_./") for part in parts)
        own = (name for name in names if name.lower() not in _STOCK_NAMES)
        if not (room := self.options.room):
            self.findings.assumed_rooms.add(room := unicodedata.normalize("NFC", next(own, "chat")))
        return room

    @cached_property
    def head(self) -> str:
        with self._open() as text:
            return _read(text.read, _HEAD).lstrip("\ufeff")

    @cached_property
    def head_lines(self) -> list[str]:
        """The first lines that are not blank, clipped, for telling formats apart."""
        return [line[:1000] for line in re.split(r"[\r\n]+", self.head) if line.strip()][:200]

    @cached_property
    def outline(self) -> Outline:
        return outline(self.chunks()) if self.head.lstrip()[:1] in ("{", "[") else Outline()

    def share(self, pattern: re.Pattern[str]) -> float:
        """How many of the first lines match, from 0 to 1."""
        matches = sum(bool(pattern.match(line)) for line in self.head_lines)
        return matches / (len(self.head_lines) or 1)

    def chunks(self) -> Iterator[str]:
        with self._open() as text:
            chunk = _read(text.read, _HEAD).lstrip("\ufeff")
            while chunk:
                self.progress = text.buffer.tell() / (self.entry.size or 1)
                yield self._checked(chunk)
                chunk = _read(text.read, _HEAD)

    def raw_lines(self) -> Iterator[str]:
        """Lines with their endings, whether those are LF, CRLF or CR."""
        with self._open() as text:
            number = 0
            while line := _read(text.readline, MAX_LINE + 1):
                if not number % 64:
                    self.progress = text.buffer.tell() / (self.entry.size or 1)
                number += 1
                if len(line) > MAX_LINE:
                    raise FormatError(f"Line {number} is longer than {MAX_LINE:,} characters.")
                yield self._checked(line if number > 1 else line.lstrip("\ufeff"))

    def lines(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(self.raw_lines(), 1):
            yield number, bare(line)

    @cached_property
    def _encoding(self) -> str:
        if self.options.encoding:
            return self.options.encoding
        with self.entry.open() as stream:
            name = charsets.detect(stream)
        if not name.startswith("utf"):
            self.note(_GUESSED.format(name))
        return name

    def _checked(self, text: str) -> str:
        if "\ufffd" in text:
            self.note(_UNREADABLE.format(self._encoding))
        return text

    def _open(self) -> TextIO:
        return io.TextIOWrapper(self.entry.open(), self._encoding, "replace", newline="")


def bare(line: str) -> str:
    # Files that were joined end to end have a byte-order mark at each seam.
    return line.rstrip("\r\n\x1a").removeprefix("\ufeff")


def _read(method: Callable[[int], str], size: int) -> str:
    try:
        return method(size)
    except UnicodeError:
        raise FormatError("The file is not in the encoding that --encoding names.") from None


@dataclass(frozen=True, slots=True)
class Format:
    """A reader. To add one, write a module with a `Format` and list it in `readers`."""

    name: str
    title: str
    recognizes: Callable[[Source], bool]
    read: Callable[[Source], Iterator[Item]]


class Authors:
    """Who wrote the latest messages, so that a reply can say whom it answers."""

    def __init__(self) -> None:
        self._latest: FIFOCache[str, str] = FIFOCache(10_000)

    def add(self, message_id: str, speaker: str | None) -> None:
        if message_id and speaker and len(message_id) + len(speaker) < 600:
            self._latest[message_id] = speaker

    def of(self, message_id: str) -> str | None:
        return self._latest.get(message_id)


def mention(identifier: str, name: str | None) -> str:
    """An `@name` that ends where a reader expects. A name of several words would leak the rest."""
    return f"@{name if name and _ONE_WORD.fullmatch(name) else identifier}"


def relayed(account: str, name: str) -> str:
    """The id of one of the people for whom a bridge or webhook posts under a single account."""
    return f"{account}:{name}"


def require_object(value: object) -> Json:
    if isinstance(value, RowError):
        raise value
    if not isinstance(value, dict):
        raise RowError("the item is not an object")
    return value


def each(
    rows: Iterable[tuple[int, T]], convert: Callable[[int, T], Record | None]
) -> Iterator[Item]:
    """Convert numbered rows, so that a bad one costs only itself. None is a row with no speech."""
    for line, row in rows:
        try:
            if record := convert(line, row):
                yield record
        except RowError as error:
            yield Skipped(line, str(error))


def oldest_first(items: Iterator[Item]) -> Iterator[Item]:
    """For exports that list the newest first. Sorts in runs longer than their files are."""
    run: list[Record] = []
    fault = None
    try:
        for item in items:
            if isinstance(item, Skipped):
                yield item
                continue
            run.append(item)
            if len(run) == _SORTED_RUN:
                yield from _by_time(run)
                run = []
    except FormatError as error:
        fault = error
    yield from _by_time(run)
    if fault:
        raise fault


def _by_time(records: list[Record]) -> list[Record]:
    return sorted(records, key=lambda record: record.time or EPOCH)


def join(speaker: str, name: str | None, room: str, time: datetime | None, line: int) -> Record:
    return Record("", speaker, name, room, time, kind=Kind.JOINED, line=line)
