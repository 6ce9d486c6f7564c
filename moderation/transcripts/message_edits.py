"""Edits and deletions by the platform. No stored word is ever overwritten."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.common.db.locks import lock
from moderation.transcripts import directory, ingest, queries, tombstones
from moderation.transcripts.formats import Record
from moderation.transcripts.models import Amendment, Change, Checked, Message, Room
from moderation.vault.keys import day_key, today
from scoring import Kind

# Edits that a later one has replaced. Reading them all would make each edit dearer than the last.
_SUPERSEDED = Q(edit_of__isnull=False, change=Change.EDITED)


@dataclass(frozen=True)
class Edit:
    """`record` needs its room, time and speaker only if the message itself is not held."""

    record: Record
    edited_at: datetime | None = None


@dataclass(frozen=True)
class EditResult:
    accepted: int
    duplicates: int
    # The ids of messages that are not held.
    unknown: list[str]


def wordings_of(
    space: Space, originals: Collection[UUID], without: Q | None = None
) -> dict[UUID, list[Message]]:
    """Each message's retained wordings, the latest last."""
    found = defaultdict(list)
    rows = queries.retained(space).filter(queries.wordings(originals)).exclude(without or Q())
    for message in sorted(rows, key=lambda message: message.edit_order):
        found[message.original].append(message)
    return dict(found)


@directory.blocks_erasure
def edit(space: Space, edits: Sequence[Edit]) -> EditResult:
    """Store each new wording beside the old, to be scored like any message."""
    changed, unknown = admit(space, edits)
    accepted = keep(space, changed) + _bring_back(space, edits)
    return EditResult(accepted, len(edits) - accepted - len(unknown), unknown)


def admit(
    space: Space, edits: Sequence[Edit], import_id: int | None = None
) -> tuple[list[Message], list[str]]:
    """The slow half of `edit`: the wordings to store, and the ids of messages that are not held."""
    originals = [ingest.fingerprint_of_id(space, each.record.id or "") for each in edits]
    current = wordings_of(space, originals, without=_SUPERSEDED)
    latest = {original: each[-1] for original, each in current.items()}
    # Not by name, since an erasure may have blanked a part of it.
    rooms = {held.room.digest.hex: held.room for held in latest.values()}
    records = [
        _in_place_of(latest[original], each.record) if original in latest else each.record
        for original, each in zip(originals, edits, strict=True)
    ]
    asked: dict[UUID, tuple[UUID, Edit]] = {}
    unknown = []
    for original, each, record in zip(originals, edits, _unerased(space, records), strict=True):
        if record is None:
            continue
        if original not in latest and not (record.room and record.time and record.speaker):
            unknown.append(record.id or "")
            continue
        fingerprint = _fingerprint(space, original, record.text, each.edited_at)
        asked.setdefault(fingerprint, (original, replace(each, record=record)))
    wordings = {key: each.record for key, (_, each) in asked.items()}
    prepared = ingest.prepare(space, wordings, import_id, known_rooms=rooms)
    in_use = Room.objects.filter(pk__in={message.room_id for message in prepared})
    in_use.filter(last_seen__lt=today()).update(last_seen=today())
    return list(_changed(prepared, asked, latest)), unknown


@transaction.atomic
def keep(space: Space, admitted: Sequence[Message], *, bulk: bool = False) -> int:
    """The other half, within the same `directory.blocks_erasure`. Returns how many were new."""
    new = ingest.store(space, admitted, bulk=bulk)
    _record(space, {message.original for message in new}, Change.EDITED)
    return len(new)


@transaction.atomic
def delete(space: Space, ids: Sequence[str]) -> ingest.IngestResult:
    """It holds for a message that has yet to arrive, too."""
    lock("ingest", [space.pk])
    originals = {ingest.fingerprint_of_id(space, id_) for id_ in ids}
    accepted = _record(space, originals, Change.DELETED)
    return ingest.IngestResult(accepted, len(ids) - accepted)


def mark(space: Space, originals: Collection[UUID]) -> list[Message]:
    """Bring `change` up to date. Returns the wordings looked at. The caller holds the rooms."""
    deleted = set(_deleted(originals))
    marked: dict[str, list[Message]] = defaultdict(list)
    settled = _SUPERSEDED & ~Q(edit_of__in=deleted)
    for original, each in wordings_of(space, originals, without=settled).items():
        # Nobody saw a blocked edit, so the platform still shows the wording before it.
        seen = [message for message in each if message.checked != Checked.BLOCKED]
        for message in each:
            change = "" if message in (each[-1], *seen[-1:]) else Change.EDITED
            marked[Change.DELETED if original in deleted else change].append(message)
    for change, messages in marked.items():
        stale = [message.pk for message in messages if message.change != change]
        Message.objects.filter(pk__in=stale).update(change=change)
        for message in messages:
            message.change = change
    return [message for messages in marked.values() for message in messages]


def fingerprint_of(space: Space, edit: Edit) -> UUID:
    """Of the wording that it is stored as."""
    original = ingest.fingerprint_of_id(space, edit.record.id or "")
    return _fingerprint(space, original, edit.record.text, edit.edited_at)


def _fingerprint(space: Space, original: UUID, text: str, edited_at: datetime | None) -> UUID:
    when = str(edited_at.timestamp()) if edited_at else ""
    return space.key.digest("edit", original.hex, when, text)


@transaction.atomic
def _bring_back(space: Space, edits: Sequence[Edit]) -> int:
    """With no `edited_at`, the last wording to arrive is current, even if it was seen before.

    It is not stored or scored again, so that sending edits twice raises no second flag.
    """
    last = {ingest.fingerprint_of_id(space, each.record.id or ""): each for each in edits}
    untimed = {original: each for original, each in last.items() if each.edited_at is None}
    if not untimed:
        return 0
    lock("ingest", [space.pk])
    current = wordings_of(space, untimed, without=_SUPERSEDED)
    asked = {_fingerprint(space, key, each.record.text, None) for key, each in untimed.items()}
    asked -= {each[-1].fingerprint for each in current.values()}
    earlier = queries.retained(space).filter(fingerprint__in=asked).exclude(change=Change.DELETED)
    for message in earlier:
        message.details |= {"edited_at": timezone.now().timestamp()}
        message.change = ""
        message.save(update_fields=["details", "change"])
    return len(earlier)


def _in_place_of(held: Message, record: Record) -> Record:
    """An edit changes what was said, and never who said it, where or when."""
    return replace(
        record,
        room=held.room.digest.hex,
        time=held.time,
        speaker=held.speaker.identity.get("id") if held.speaker else None,
        language=record.language or held.details.get("language"),
        kind=Kind.TYPED if held.kind != Kind.SPOKEN else Kind.SPOKEN,
    )


def _unerased(space: Space, records: Sequence[Record]) -> list[Record | None]:
    """Without erased names. None for an erased speaker's, and for a wording that lost a name."""
    edits = [(ingest.fingerprint_of_id(space, each.id or ""), each.text) for each in records]
    digests = [tombstones.of_wording(space, *each) for each in edits]
    struck, screened = tombstones.among(digests), tombstones.screen(space, records)
    texts = tombstones.without_names(space, edits)
    return [
        replace(each, text=text) if each and pk not in struck else None
        for pk, each, text in zip(digests, screened, texts, strict=True)
    ]


def _changed(
    prepared: Sequence[Message], asked: dict[UUID, tuple[UUID, Edit]], latest: dict[UUID, Message]
) -> Iterator[Message]:
    """Platforms also report an edit when a link's preview loads. That changes no word."""
    latest, now = dict(latest), timezone.now()
    for message in prepared:
        message.edit_of, each = asked[message.fingerprint]
        if before := latest.get(message.original):
            same = (before.text, before.originals) == (message.text, message.originals)
            if same and each.edited_at is None:
                continue
            heard_by = {k: v for k, v in before.details.items() if k in ("to", "nearby")}
            message.details = heard_by | message.details
        message.details |= {"edited_at": (each.edited_at or now).timestamp()}
        latest[message.original] = message
        yield message


def _record(space: Space, originals: Collection[UUID], change: Change) -> int:
    """Nothing undoes a deletion. The caller holds the lock on ingest."""
    wipe_at = timezone.now() + ingest.WIPE_AFTER if change == Change.DELETED else None
    key, fresh = day_key(space.pk, "messages"), set(originals).difference(_deleted(originals))
    Amendment.objects.bulk_create(
        (Amendment(pk=pk, space=space, key=key, change=change, wipe_at=wipe_at) for pk in fresh),
        update_conflicts=True,
        unique_fields=["fingerprint"],
        update_fields=["key", "change", "wipe_at"],
    )
    return len(fresh)


def _deleted(originals: Collection[UUID]) -> list[UUID]:
    rows = Amendment.objects.filter(pk__in=originals, change=Change.DELETED)
    return list(rows.values_list("pk", flat=True))
