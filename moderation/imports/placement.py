"""Giving a file's records the room, time and id that ingest needs, the same on every reading."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import chain, groupby, islice
from pathlib import PurePosixPath
from typing import NamedTuple
from uuid import UUID

from django.db import connection

from moderation.common.limits import MAX_NAME, MAX_NEARBY
from moderation.imports import labels
from moderation.imports.models import Import, LineCount
from moderation.transcripts.formats import Options, Record, Skipped, cells
from moderation.transcripts.formats.clock import DEFAULT_DAY
from moderation.transcripts.formats.times import parse_iso, parse_zone

# A file is known by this many of its first lines, so a log that has grown is still the same log.
OPENING = 20
# Rows with no time come at the pace of a conversation. With no speaker either they have nothing to
# do with each other, and stand too far apart to be each other's context.
PACE = timedelta(seconds=20)
APART = timedelta(minutes=31)
_LONGEST = timedelta(days=5000 * 365)


class Placed(NamedTuple):
    record: Record
    # What the line is, for a record with no id. Lines that are alike differ only by occurrence.
    likeness: str
    # A table's id that was too small to trust beyond its own file.
    number: str = ""
    # What its `label` column holds.
    label: str | None = None


class Placer:
    """`rooms` gives the earlier room that one of the file's turned out to be."""

    def __init__(self, name: str, options: Options, rooms: Mapping[str, str] | None = None) -> None:
        self._name = name
        self._rooms = rooms or {}
        self._dated = bool(options.start)
        self._origin = start_of(options) or datetime(*DEFAULT_DAY.timetuple()[:3], tzinfo=UTC)
        self.notes: dict[str, None] = {}

    def place(self, items: Iterable[Record | Skipped]) -> Iterator[Placed | Skipped]:
        for source, group in groupby(items, lambda item: item.source):
            yield from self._place_file(source or self._name, group)

    def _place_file(
        self, name: str, items: Iterator[Record | Skipped]
    ) -> Iterator[Placed | Skipped]:
        opening = list(islice(items, OPENING))
        scope = _hash([(r.speaker, r.time, r.text) for r in opening if isinstance(r, Record)])
        stem = PurePosixPath(name).name.partition(".")[0] or "chat"
        timed: Record | None = None
        for item in chain(opening, items):
            if isinstance(item, Skipped):
                yield item
            elif fault := _fault(item):
                yield Skipped(item.line, fault, item.source)
            else:
                timed = item if item.time else timed
                yield self._place(item, scope, stem, timed)

    def _place(self, record: Record, scope: str, stem: str, timed: Record | None) -> Placed:
        if record.room and self._rooms.get(record.room, record.room) != record.room:
            self.notes["The file overlaps an earlier import, and carries on in its room."] = None
            record = replace(record, room=self._rooms[record.room])
        room, speaker, name = record.room or stem, record.speaker, record.speaker_name
        assumed = record.time_assumed or not (timed or self._dated)
        if not record.room:
            self.notes["Rows that name no room are put in one named after the file."] = None
        if assumed:
            # Every undated file begins on the same day. A room of its own keeps them apart.
            room = f"{room} ({scope[:6]})"
        if record.local_speaker:
            speaker, name = f"{speaker} ({scope[:12]})", None
        time = record.time or self._invent_time(record, timed)
        where = scope if record.time_assumed or not timed else record.room
        said = replace(record, speaker=speaker) if record.local_speaker else record
        likeness = "" if record.id else likeness_of(where, said)
        if likeness and timed and not record.time:
            likeness = _hash([likeness, timed.time])
        placed = replace(said, room=room, time=time, speaker_name=name, extra={})
        number = record.extra.get("id", "") if likeness and record.time else ""
        return Placed(placed, likeness, number, cells.cell(record, labels.HEADER))

    def _invent_time(self, record: Record, timed: Record | None) -> datetime:
        if timed and timed.time:
            self.notes["A row with no time follows the last row that has one."] = None
            return timed.time + timedelta(milliseconds=record.line - timed.line)
        day = self._origin.date()
        self.notes[f"Rows with no time are spaced out, in order, from {day}."] = None
        return self._origin + (PACE if record.speaker else APART) * record.line % _LONGEST


def likeness_of(where: str | None, record: Record) -> str:
    # By its first wording, a line is the same before and after an edit.
    return _hash([where, record.speaker, record.time, record.wordings()[0].text])


def line_id(likeness: str, occurrence: int) -> str:
    return f"{likeness}:{occurrence}"


def _fault(record: Record) -> str:
    """The API's limits hold for a file's rows too."""
    for field in ("id", "room", "speaker", "speaker_name", "to", "language"):
        if len(getattr(record, field) or "") > MAX_NAME:
            return f"{field} is longer than {MAX_NAME} characters"
    if len(record.nearby) > MAX_NEARBY or any(len(name) > MAX_NAME for name in record.nearby):
        return f"nearby has more than {MAX_NEARBY} names, or one that is too long"
    return ""


def start_of(options: Options) -> datetime | None:
    if not options.start:
        return None
    start = parse_iso(options.start)
    zone = parse_zone(options.timezone) if options.timezone else UTC
    return start.replace(tzinfo=start.tzinfo or zone).astimezone(UTC)


def identify(job: Import, rows: Sequence[Placed]) -> tuple[list[Record], Counter[UUID]]:
    """The next rows of an import, each with an id, and what to `add_to_tally` as they are stored.

    The second of two like lines in one file has the same id in every export that holds both.
    """
    more: Counter[UUID] = Counter()
    # A row that comes again with its number was written twice, and said once.
    numbered = [row.number and (row.record.source, row.likeness, row.number) for row in rows]
    lines = [
        (row.record.source, row.likeness) if row.likeness and copy < 2 else ()
        for row, copy in zip(rows, _occurrences(job, numbered, more), strict=True)
    ]
    records = [
        replace(row.record, id=line_id(row.likeness, count or 1), id_assumed=True)
        if row.likeness
        else row.record
        for row, count in zip(rows, _occurrences(job, lines, more), strict=True)
    ]
    return records, more


def _occurrences(job: Import, keys: Sequence[Sequence[str]], more: Counter[UUID]) -> list[int]:
    """For each key, which occurrence it is in the import, from 1. An empty key gets 0."""
    digests = [job.key.digest(*key) if key else None for key in keys]
    tally = LineCount.objects.filter(import_id=job.pk, digest__in={*digests} - {None})
    before = dict(tally.values_list("digest", "count")) if any(digests) else {}
    counts = []
    for digest in digests:
        if digest:
            more[digest] += 1
        counts.append(before.get(digest, 0) + more[digest] if digest else 0)
    return counts


def add_to_tally(job: Import, more: Counter[UUID]) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {LineCount._meta.db_table} AS tally (import_id, digest, count)"
            " SELECT %s, * FROM unnest(%s::uuid[], %s::integer[])"
            " ON CONFLICT (import_id, digest) DO UPDATE SET count = tally.count + excluded.count",
            [job.pk, list(more), list(more.values())],
        )


def _hash(parts: Sequence[object]) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]
