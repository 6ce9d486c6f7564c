"""A file, archive or folder as one stream of records."""

import io
import unicodedata
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

from moderation.transcripts.formats.archives import InputFile, Unpacker, from_folder, from_stream
from moderation.transcripts.formats.options import Options
from moderation.transcripts.formats.quoted_words import QuoteChecker
from moderation.transcripts.formats.readers import FORMATS, choose
from moderation.transcripts.formats.records import (
    AmbiguousDates,
    AudioFile,
    FormatError,
    Item,
    MissingColumn,
    Record,
    Skipped,
)
from moderation.transcripts.formats.source import FileFacts, Source
from scoring.messages import Kind

_DEFAULTS = Options()
_NO_TEXT = (
    "The column {!r} is empty in every row, so there are no words to score. "
    "If they are in another column, name it with --column text=HEADER."
)


class Transcript:
    """Yields the same records and skipped rows, in file order, each time it is iterated.

    Making one reads as far as the first row, so most faults are raised at once. One that lies
    further in, such as JSON that is cut short, raises `FormatError` from the iteration. Among
    several files, a file that cannot be read is skipped at line 0 and costs only itself.
    """

    def __init__(self, entries: list[InputFile], options: Options) -> None:
        if options.format and options.format not in FORMATS:
            raise FormatError(f"--format must be one of: {', '.join(FORMATS)}.")
        if any(isinstance(entry.error, AudioFile) for entry in entries):
            # Multitrack recorders add this file, whose `Key: value` lines are not chat.
            entries = [entry for entry in entries if Path(entry.name).name != "info.txt"]
        self._entries = entries
        self._options = options
        self._findings = FileFacts()
        self._bundle = {entry.name: entry for entry in entries if entry.container}
        self._size = sum(entry.size for entry in entries) or 1
        self._done = 0
        self._current: Source | None = None
        self.format = self._recognize()

    @property
    def headers(self) -> tuple[str, ...]:
        return self._findings.headers

    @property
    def columns(self) -> Mapping[str, str]:
        return self._findings.columns

    @property
    def notes(self) -> list[str]:
        """The defaults that were applied so far, as sentences."""
        return list(self._findings.notes)

    @property
    def assumed_rooms(self) -> Set[str]:
        """The rooms that are named after their file. The set grows as the reading goes on."""
        return self._findings.assumed_rooms

    @property
    def progress(self) -> float:
        within = self._current.progress * self._current.entry.size if self._current else 0
        return min(1.0, (self._done + within) / self._size)

    def __iter__(self) -> Iterator[Item]:
        self._done = 0
        any_item = any_blank = any_text = False
        quotes = QuoteChecker()
        for entry in self._entries:
            self._current = source = self._source(entry)
            try:
                for item in choose(source).read(source):
                    any_item = True
                    if not any_text and isinstance(item, Record):
                        any_text = bool(item.text.strip())
                        any_blank = any_blank or item.kind in (Kind.TYPED, Kind.SPOKEN)
                    done = self._finish(item, entry)
                    yield quotes.checked(done) if isinstance(done, Record) else done
            except FormatError as error:
                if len(self._entries) == 1:
                    raise
                yield Skipped(0, str(error), entry.name)
            self._done += entry.size
        self._current, self._done = None, self._size
        if not any_item:
            self._findings.notes["The file holds no chat."] = None
        elif any_blank and not any_text:
            self._findings.notes[_NO_TEXT.format(self.columns.get("text", "text"))] = None

    def _source(self, entry: InputFile) -> Source:
        return Source(entry, self._options, self._findings, self._bundle)

    def _finish(self, item: Item, entry: InputFile) -> Item:
        if isinstance(item, Record):
            length = max(len(each.text) for each in item.wordings())
            if (limit := self._options.max_text) and length > limit:
                item = Skipped(item.line, f"text is longer than {limit:,} characters")
            elif not f"{item.speaker}{item.speaker_name}{item.room}{item.to}".isascii():
                # An accent has two spellings, which must not make two people of one.
                item = replace(
                    item,
                    speaker=_composed(item.speaker),
                    speaker_name=_composed(item.speaker_name),
                    room=_composed(item.room),
                    to=_composed(item.to),
                )
        return replace(item, source=entry.name) if entry.container else item

    def _recognize(self) -> str:
        """The format of the first file that holds anything."""
        errors: list[FormatError] = []
        empty = None
        for entry in self._entries:
            source = self._source(entry)
            try:
                reader = choose(source)
                if list(islice(reader.read(source), 1)):
                    return reader.name
                empty = empty or reader.name
            except FormatError as error:
                errors.append(error)
        if empty:
            return empty
        # A chat that needs an option says more than the voice notes and pictures beside it.
        for kind in (AmbiguousDates, AudioFile, MissingColumn, FormatError):
            if telling := next((error for error in errors if isinstance(error, kind)), None):
                raise telling
        raise FormatError("The archive or folder holds no files.")


def _composed(name: str | None) -> str | None:
    return name and unicodedata.normalize("NFC", name)


def read(stream: IO[bytes], name: str, options: Options = _DEFAULTS) -> Transcript:
    """Read a seekable stream, which stays the caller's to close."""
    return Transcript(Unpacker().files(from_stream(stream, name)), options)


@contextmanager
def read_path(path: str | Path, options: Options = _DEFAULTS) -> Iterator[Transcript]:
    """Read a file, or every file under a folder."""
    path = Path(path)
    if path.is_dir():
        yield Transcript([f for e in from_folder(path) for f in Unpacker().files(e)], options)
        return
    try:
        stream = path.open("rb")
    except OSError as error:
        raise FormatError(f"{path} cannot be opened: {error.strerror}.") from None
    with stream:
        # A pipe can be read only once.
        yield read(stream if stream.seekable() else io.BytesIO(stream.read()), path.name, options)
