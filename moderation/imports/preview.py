"""What an upload would become. It is worked out for each request, and never stored."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from typing import IO, Any

from moderation.common.errors import Refused
from moderation.imports import labels, queries, recordings, storage
from moderation.imports.models import Import
from moderation.imports.placement import Placer
from moderation.transcripts.formats import AudioFile, FormatError, Options, Record, Skipped, read

SAMPLE = 20_000
SHOWN = 8


@dataclass
class Preview:
    format: str = ""
    # Why it cannot be imported with these options.
    problem: str = ""
    headers: Sequence[str] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    first: list[Record] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    messages: int = 0
    speakers: Counter[str] = field(default_factory=Counter)
    rooms: set[str | None] = field(default_factory=set)
    since: datetime | None = None
    until: datetime | None = None
    # Whether the file goes on beyond what was looked at.
    partial: bool = False
    # As `labels.tally` counts them.
    labels: Counter[str] = field(default_factory=Counter)

    @property
    def voices(self) -> list[str]:
        return [name for name, _ in self.speakers.most_common(SHOWN)]


def reading_options(options: Mapping[str, Any]) -> Options:
    others = (*recordings.OPTIONS, *labels.OPTIONS)
    return Options(**{k: v for k, v in options.items() if k not in others})


def look(job: Import, options: Mapping[str, Any], rows: int = SAMPLE) -> Preview:
    preview, name = Preview(), queries.reading_name(job)
    try:
        with storage.open_upload(job) as stream:
            try:
                _read(preview, stream, name, reading_options(options), rows)
            except AudioFile:
                preview.format = recordings.FORMAT
                recordings.require_voice()
                tracks = filter(None, recordings.tracks(stream, name))
                preview.speakers.update(map(recordings.speaker_of, tracks))
    except (FormatError, Refused) as error:
        if preview.messages:
            preview.notes = [f"Only the rows before this fault will be imported: {error}"]
        else:
            preview.problem = str(error)
            _find_columns(preview, job, name, options)
    return preview


def _find_columns(preview: Preview, job: Import, name: str, options: Mapping[str, Any]) -> None:
    """A table's columns can be mapped while its times are still in doubt."""
    shape = {key: options[key] for key in ("format", "encoding", "columns") if key in options}
    try:
        with storage.open_upload(job) as stream:
            table = read(stream, name, Options(**shape, loose_times=True))
        preview.headers, preview.columns = table.headers, table.columns
    except (FormatError, Refused) as error:
        preview.headers = getattr(error, "headers", ())


def _read(preview: Preview, stream: IO[bytes], name: str, options: Options, rows: int) -> None:
    transcript, placer = read(stream, name, options), Placer(name, options)
    preview.format = transcript.format
    preview.headers, preview.columns = transcript.headers, transcript.columns
    placed = placer.place(transcript)
    for row in islice(placed, rows):
        if isinstance(row, Skipped):
            preview.skipped.append(row)
        else:
            _note(preview, row.record)
            preview.labels.update(labels.tally([row.label]))
    preview.partial = next(placed, None) is not None
    preview.notes = [*transcript.notes, *placer.notes]


def _note(preview: Preview, record: Record) -> None:
    preview.messages += 1
    preview.rooms.add(record.room)
    if record.speaker:
        preview.speakers[record.speaker_name or record.speaker] += 1
    if record.time:
        preview.since = min(record.time, preview.since or record.time)
        preview.until = max(record.time, preview.until or record.time)
    if len(preview.first) < SHOWN:
        preview.first.append(record)
