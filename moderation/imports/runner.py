"""Reading a transcript into a space, a batch and a transaction at a time.

Each batch commits with the import's position, so whoever comes next carries on from there.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager, suppress
from itertools import islice
from typing import NamedTuple

from django.db import connection, transaction
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.evidence import platform_edits
from moderation.common.db.locks import lock, sharing
from moderation.common.errors import Refused
from moderation.imports import duplicates, labels, overlaps, queries, storage, table_ids
from moderation.imports.models import Import, LineCount, State
from moderation.imports.placement import Placed, Placer, add_to_tally, identify
from moderation.imports.preview import reading_options
from moderation.transcripts import directory, message_edits, tombstones
from moderation.transcripts.formats import FormatError, Record, Skipped, Transcript, read
from moderation.transcripts.ingest import admit, ingest, introduce, keep
from moderation.transcripts.models import Message

BATCH = 1000
BATCH_CHARACTERS = 1_000_000
SLICE_SECONDS = 20.0
SLICE_RATIO = 10
MAX_ATTEMPTS = 10
MAX_LISTED = 1000
_MAX_REMEMBERED = 50_000
_LOCKS = 0x696D70

Watch = Callable[[Import], None]


class Overtaken(Exception):  # noqa: N818
    """The import was deleted, or someone else has carried it on."""


def run_slice(job: Import) -> bool:
    """Carry an uploaded transcript on for a while. Returns whether there is more to do."""
    with working_on(job, State.READING) as mine:
        if mine:
            with storage.open_upload(job) as stream:
                transcript = read(stream, queries.reading_name(job), reading_options(job.options))
                run(job, transcript, sliced=True)
            return job.running
    return False


@contextmanager
def working_on(job: Import, state: State) -> Iterator[bool]:
    """Lock the import, and yield whether that succeeded.

    A fault in the file ends the import with its message. The lock belongs to the connection, so it
    is freed if the worker is killed.
    """
    if not _advise("pg_try_advisory_lock", job):
        yield False
        return
    try:
        yield _attempt(job, state)
    except (FormatError, Refused) as error:
        with suppress(Overtaken):
            finish(job, str(error))
    except Overtaken:
        pass
    finally:
        _advise("pg_advisory_unlock", job)


@transaction.atomic
def _attempt(job: Import, state: State) -> bool:
    """A file that brings down every worker must not be tried for ever."""
    if not Import.objects.filter(pk=job.pk, state=state).update(touched_at=timezone.now()):
        return False
    job.refresh_from_db()
    position, attempts = job.report.get("attempts", [0, 0])
    attempts = attempts + 1 if position == job.position else 1
    job.report = job.report | {"attempts": [job.position, attempts]}
    job.save(update_fields=["report"])
    if attempts > MAX_ATTEMPTS:
        finish(job, f"It stopped at the same place {MAX_ATTEMPTS} times. See the server's log.")
    return job.running


def _advise(function: str, job: Import) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s, %s)", [_LOCKS, job.pk % 2**31])
        return bool(cursor.fetchone()[0])


def run(
    job: Import, transcript: Transcript, watch: Watch | None = None, *, sliced: bool = False
) -> None:
    """Import to the end, or for one slice."""
    name, options = queries.reading_name(job), reading_options(job.options)
    if job.total is None:
        _survey(job, Placer(name, options).place(transcript), transcript.assumed_rooms)
    placer = Placer(name, options, job.report.get("rooms"))
    began = time.monotonic()
    rows = islice(placer.place(transcript), job.position, None)
    deadline = None
    for batch in _batches(rows):
        if sliced and deadline is None:
            deadline = began + budget(time.monotonic() - began)
        _store(job.space, job, batch, [*transcript.notes, *placer.notes])
        if watch:
            watch(job)
        if deadline and time.monotonic() >= deadline and job.position != job.total:
            return
    job.report = job.report | {"notes": [*transcript.notes, *placer.notes]}
    finish(job)


def budget(seeking: float) -> float:
    """How long a slice lasts, given how long it took to find its place.

    That costs more each time. Slices grow to match, or the whole would take quadratic time.
    """
    return max(SLICE_SECONDS, SLICE_RATIO * seeking)


def _survey(job: Import, rows: Iterable[Placed | Skipped], assumed_rooms: Set[str]) -> None:
    """Count the rows, and meet every speaker, so that a name is known before its bearer speaks."""
    rooms: dict[str, str] = {}
    met: set[tuple[str | None, str | None]] = set()
    total = 0
    # A file that breaks off is imported as far as it goes. Reading it again meets the fault.
    with suppress(FormatError):
        for batch in _batches(rows):
            total += len(batch)
            people = {(r.speaker, r.speaker_name): r for r in _records(batch) if r.speaker}
            _introduce(job.space, job, [people[person] for person in people.keys() - met])
            if len(met) > _MAX_REMEMBERED:
                met.clear()
            met.update(people)
            unsure = [r for r in _records(batch) if r.room in assumed_rooms and r.room not in rooms]
            rooms |= overlaps.earlier_rooms(job.space, unsure)
    with advancing(job):
        job.total, job.report = total, job.report | {"rooms": rooms}


@directory.blocks_erasure
def _introduce(space: Space, job: Import, records: Sequence[Record]) -> None:
    with advancing(job):
        introduce(space, [*filter(None, tombstones.screen(space, records))])


def _batches(rows: Iterable[Placed | Skipped]) -> Iterator[list[Placed | Skipped]]:
    batch: list[Placed | Skipped] = []
    characters = 0
    try:
        for row in rows:
            batch.append(row)
            characters += len(row.record.text) if isinstance(row, Placed) else 0
            if len(batch) == BATCH or characters > BATCH_CHARACTERS:
                yield batch
                batch, characters = [], 0
    except FormatError:
        yield batch
        raise
    if batch:
        yield batch


def _records(batch: Iterable[Placed | Skipped]) -> Iterator[Record]:
    return (row.record for row in batch if isinstance(row, Placed))


@directory.blocks_erasure
def _store(
    space: Space, job: Import, batch: Sequence[Placed | Skipped], notes: Sequence[str]
) -> None:
    placed = [row for row in batch if isinstance(row, Placed)]
    with advancing(job):
        rows, occurrences = identify(job, placed)
    with sharing(duplicates.LOCK, space.pk):
        ready = _admit(job, table_ids.resolve(space, rows))
        with advancing(job):
            # Another import may have taken one of a table's ids meanwhile.
            lock("ingest", [space.pk])
            if (resolved := table_ids.resolve(space, rows)) != ready.records:
                ready = _admit(job, resolved)
            add_to_tally(job, occurrences)
            _count(job, ready.records, keep(space, ready.messages, bulk=True))
            if ready.edits:
                message_edits.keep(space, ready.later_wordings, bulk=True)
            labels.keep(job, ready.records, [row.label for row in placed])
            skip(job, [row for row in batch if isinstance(row, Skipped)])
            job.report = job.report | {"notes": notes}
            job.position += len(batch)
    if ready.edits:
        platform_edits.mark_edited(space, ready.edits)


class _Admitted(NamedTuple):
    """A batch's records, pseudonymized and ready to be stored."""

    records: Sequence[Record]
    messages: Sequence[Message]
    edits: Sequence[message_edits.Edit]
    later_wordings: Sequence[Message]


def _admit(job: Import, records: Sequence[Record]) -> _Admitted:
    """An edited message is stored as if it had come live: as first said, then each edit."""
    wordings = [record.wordings() for record in records]
    messages = admit(job.space, [first for first, *_ in wordings], job.pk)
    edits = [message_edits.Edit(each) for _, *later in wordings for each in later]
    changed = message_edits.admit(job.space, edits, job.pk)[0] if edits else []
    return _Admitted(records, messages, edits, changed)


def add(job: Import, records: Sequence[Record], *, bulk: bool = True) -> None:
    with sharing(duplicates.LOCK, job.space_id):
        _count(job, records, ingest(job.space, records, bulk=bulk, import_id=job.pk).accepted)


def _count(job: Import, records: Sequence[Record], accepted: int) -> None:
    job.imported += accepted
    job.duplicates += len(records) - accepted
    if accepted < len(records):
        duplicates.record(job, records)
        if erased := tombstones.screen(job.space, records).count(None):
            job.report = job.report | {"erased": job.report.get("erased", 0) + erased}


def skip(job: Import, rows: Sequence[Skipped]) -> None:
    listed = [*job.report.get("skipped", []), *([r.line, r.reason, r.source] for r in rows)]
    job.report = job.report | {"skipped": listed[:MAX_LISTED]}
    job.skipped += len(rows)


@contextmanager
def advancing(job: Import) -> Iterator[None]:
    """Change a running import, and commit it with whatever the block stores."""
    with transaction.atomic():
        same = Import.objects.filter(pk=job.pk, state=job.state, position=job.position)
        if not same.update(touched_at=timezone.now()):
            raise Overtaken
        yield
        job.touched_at = timezone.now()
        job.save()


def finish(job: Import, error: str = "") -> None:
    with advancing(job):
        job.state = State.FAILED if error else State.DONE
        job.report = job.report | {"error": error}
        if erased := job.report.get("erased"):
            note = f"The duplicates include {erased:,} by erased speakers, which stay out."
            job.report["notes"] = [*job.report.get("notes", []), note]
        if told := [*labels.notes(job.options, job.report.get("labels", {}))]:
            job.report["notes"] = [*job.report.get("notes", []), *told]
        storage.drop_upload(job)
        LineCount.objects.filter(import_id=job.pk).delete()
