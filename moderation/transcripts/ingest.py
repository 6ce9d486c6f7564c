"""Every message is pseudonymized, sealed and committed here, whatever brought it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import islice
from typing import Any, TypeVar
from uuid import UUID

from django.db import connection, transaction
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.common.db.bulk import insert
from moderation.common.db.locks import lock
from moderation.common.task_queue import enqueue, enqueue_soon
from moderation.common.text import well_formed
from moderation.transcripts import directory, signals, tombstones
from moderation.transcripts.aliases import mentions_in
from moderation.transcripts.formats import Record
from moderation.transcripts.mentions import Mention, Passage, find_mentions
from moderation.transcripts.models import Amendment, Change, Message, Room, Speaker
from moderation.transcripts.pseudonyms import originals
from moderation.transcripts.pseudonyms.handles import Words
from moderation.transcripts.pseudonyms.redaction import Redacted, substitute
from moderation.vault.keys import day_key
from scoring import Kind
from scoring.conversation.room_language import TELLING_WORDS

K = TypeVar("K")
V = TypeVar("V")
MAX_STRANGERS = 10
# Abusers delete what they wrote. A deleted message is kept this long, so a complaint can find it.
WIPE_AFTER = timedelta(days=1)


@dataclass(frozen=True)
class IngestResult:
    accepted: int
    duplicates: int


def fingerprint_of_id(space: Space, platform_id: str) -> UUID:
    return space.key.digest("message", platform_id)


def introduce(space: Space, records: Sequence[Record]) -> None:
    """Learn who speaks in these, ahead of any text that names them."""
    with transaction.atomic():
        directory.speakers(space, _names_by_id(records))


@directory.blocks_erasure
def ingest(
    space: Space, records: Sequence[Record], *, bulk: bool = False, import_id: int | None = None
) -> IngestResult:
    """Store the records whose id is new. Each needs an id, a room and a time."""
    accepted = keep(space, admit(space, records, import_id), bulk=bulk)
    return IngestResult(accepted=accepted, duplicates=len(records) - accepted)


def admit(space: Space, records: Sequence[Record], import_id: int | None = None) -> list[Message]:
    """The slow half of `ingest`. In a transaction, it could keep the directory locked."""
    fresh: dict[UUID, Record] = {}
    for record in filter(None, tombstones.screen(space, records)):
        if record.id is None or record.room is None or record.time is None:
            raise ValueError("A record needs an id, a room and a time to be stored.")
        fresh.setdefault(fingerprint_of_id(space, record.id), record)
    for fingerprint in (stored := _stored(fresh)):
        del fresh[fingerprint]
    if stored and import_id is None:  # The platform has sent them too, so they outlast an import.
        imported = Message.objects.filter(fingerprint__in=stored, import_id__isnull=False)
        imported.update(import_id=None)
    return [each.seal() for each in prepare(space, fresh, import_id)] if fresh else []


@transaction.atomic
def keep(
    space: Space, admitted: Sequence[Message], *, bulk: bool = False, at_once: bool = True
) -> int:
    """The other half, within the same `directory.blocks_erasure`. Returns how many were new."""
    if messages := store(space, admitted, bulk=bulk, at_once=at_once):
        signals.stored.send(Message, space=space, messages=messages)
    return len(messages)


def store(
    space: Space, messages: Sequence[Message], *, bulk: bool = False, at_once: bool = True
) -> list[Message]:
    """In a transaction, queue for scoring those that are new, and return them.

    Unless `at_once`, a worker is woken a moment later, so that it finds a larger batch.
    """
    # Looked for again under the lock: the same batch may be arriving twice at once.
    lock("ingest", [space.pk])
    stored = _stored([message.fingerprint for message in messages])
    new = insert(_amended([m for m in messages if m.fingerprint not in stored]))
    if new:
        _queue(space, new, bulk)
        wake = enqueue if at_once else enqueue_soon
        wake("cases.score", queue="live")
    return new


def _queue(space: Space, messages: Sequence[Message], bulk: bool) -> None:
    """In SQL, since making a `Pending` for each would add a tenth to ingest."""
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO transcripts_pending"
            " (message_id, import_id, space_id, since, bulk, failed, attempts, alone)"
            " SELECT id, import_id, space_id, %s, %s, false, 0, false FROM transcripts_message"
            " WHERE id = ANY(%s::bigint[])",
            [timezone.now(), bulk, [each.pk for each in messages]],
        )


def _stored(fingerprints: Collection[UUID]) -> set[UUID]:
    stored = Message.objects.filter(fingerprint__in=fingerprints)
    return set(stored.values_list("fingerprint", flat=True))


def _amended(messages: Sequence[Message]) -> Iterator[Message]:
    """A message that arrives after its edit or deletion is still scored, unless it was wiped."""
    known = Amendment.objects.filter(pk__in=[each.original for each in messages]).in_bulk()
    for message in messages:
        if amendment := known.get(message.original):
            if amendment.wiped and not message.is_edit:
                continue
            if amendment.change == Change.DELETED:
                amendment.wipe_at = timezone.now() + WIPE_AFTER
                amendment.save(update_fields=["wipe_at"])
            if amendment.change == Change.DELETED or not message.is_edit:
                message.change = amendment.change
        yield message


def prepare(
    space: Space,
    records: Mapping[UUID, Record],
    import_id: int | None = None,
    known_rooms: Mapping[str, Room] | None = None,
) -> list[Message]:
    """Pseudonymized, and not yet saved. A record's room is looked for in `known_rooms` first."""
    rooms = dict(known_rooms or {})
    # Short transactions, so that the directory is not locked while texts are searched.
    with transaction.atomic():
        names = {well_formed(record.room or "") for record in records.values()}
        rooms |= directory.rooms(space, names - rooms.keys())
    titled = (each for each in records.values() if each.room_name)
    directory.set_titles({rooms[well_formed(x.room or "")]: x.room_name or "" for x in titled})
    speakers: dict[str, Speaker] = {}
    for some in _in_chunks(_names_by_id(list(records.values()))):
        with transaction.atomic():
            speakers |= directory.speakers(space, some)
    _note_accounts(space, speakers, records.values())
    passages = {
        fingerprint: _passage(record, rooms[well_formed(record.room or "")].pk, speakers)
        for fingerprint, record in records.items()
    }
    leads = {
        fingerprint: replace(passages[fingerprint], text=well_formed(record.lead))
        for fingerprint, record in records.items()
        if record.lead
    }
    texts = _pseudonymize(space, [*passages.values(), *leads.values()])
    said = dict(zip(passages, texts, strict=False))
    led = {each: text.text for each, text in zip(leads, texts[len(passages) :], strict=True)}
    key = day_key(space.pk, "messages")
    messages = [
        Message(
            space_id=space.pk,
            key=key,
            fingerprint=fingerprint,
            import_id=import_id,
            speaker_id=speakers[well_formed(record.speaker)].pk if record.speaker else None,
            **_columns(record, passages[fingerprint], said[fingerprint], led.get(fingerprint, "")),
        )
        for fingerprint, record in records.items()
    ]
    for message in messages:
        message.mentions = mentions_in(space, message)
        message.tells_language = len(message.text.split(maxsplit=TELLING_WORDS)) >= TELLING_WORDS
    return messages


def _names_by_id(records: Sequence[Record]) -> dict[str, set[str]]:
    names: dict[str, set[str]] = defaultdict(set)
    for record in records:
        for id_ in filter(None, (record.speaker, record.to, *record.nearby)):
            names.setdefault(well_formed(id_), set())
        if record.speaker and record.speaker_name:
            names[well_formed(record.speaker)].add(well_formed(record.speaker_name))
    return names


def _note_accounts(
    space: Space, speakers: Mapping[str, Speaker], records: Collection[Record]
) -> None:
    """A message that does not say where its speaker is from leaves what is known as it is."""
    for column in ("platform", "vouched"):
        stale = defaultdict(set)
        for record in records:
            if record.speaker and (value := getattr(record, column)) is not None:
                speaker = speakers[well_formed(record.speaker)]
                if getattr(speaker, column) != value:
                    stale[value].add(speaker.pk)
        for value, ids in stale.items():
            with transaction.atomic():
                directory.lock_directory(space)
                Speaker.objects.filter(pk__in=ids).update(**{column: value})


def _in_chunks(items: Mapping[K, V]) -> Iterator[dict[K, V]]:
    rest = iter(items.items())
    while chunk := dict(islice(rest, directory.CHUNK)):
        yield chunk


def _passage(record: Record, room_id: int, speakers: Mapping[str, Speaker]) -> Passage:
    def pseudonym(platform_id: str) -> str:
        return speakers[well_formed(platform_id)].pseudonym

    return Passage(
        well_formed(record.text),
        room_id,
        record.time,
        speaker=pseudonym(record.speaker) if record.speaker else None,
        to=pseudonym(record.to) if record.to else None,
        nearby=tuple(map(pseudonym, filter(None, record.nearby))),
    )


def _pseudonymize(space: Space, passages: Sequence[Passage]) -> list[Redacted]:
    found = find_mentions(space, passages, learn=True)
    strangers: dict[Words, str] = {}
    for passage, mentions in zip(passages, found, strict=True):
        # Each unknown @name makes a speaker and a key, so one message can bring only so many.
        unknown = {each.find.handle: each.find for each in mentions if each.is_unknown}
        for handle, find in islice(unknown.items(), MAX_STRANGERS):
            strangers.setdefault(handle, passage.text[find.start + 1 : find.end].lstrip("!"))
    met: dict[Words, Speaker] = {}
    for some in _in_chunks(strangers):
        with transaction.atomic():
            met |= directory.mentioned(space, some)
    with transaction.atomic():
        kept = directory.seen(space, (m.bearer.id for each in found for m in each if m.bearer))

    def stand_in(mention: Mention) -> str:
        if mention.is_unknown and mention.find.handle in met:
            return f"@{met[mention.find.handle].pseudonym}"
        is_kept = mention.bearer and mention.bearer.id in kept
        return (mention if is_kept else Mention(mention.find)).stand_in

    return [
        substitute(passage.text, [(each.find, stand_in(each)) for each in mentions])
        for passage, mentions in zip(passages, found, strict=True)
    ]


def _columns(record: Record, passage: Passage, said: Redacted, lead: str) -> dict[str, Any]:
    details = {
        "language": record.language,
        "to": passage.to,
        "nearby": list(passage.nearby),
        "words": [[said.offset(w.start), said.offset(w.end), w.confidence] for w in record.words],
        "quoted": [[said.offset(start), said.offset(end)] for start, end in record.quoted],
        "lead": lead,
    }
    as_sent = {
        "words": [[w.start, w.end, w.confidence] for w in record.words],
        "quoted": [list(each) for each in record.quoted],
        "lead": well_formed(record.lead),
    }
    taken_out = {
        "replaced": originals.record(passage.text, said) if said.changes else [],
        "details": {name: value for name, value in as_sent.items() if value != details[name]},
    }
    return {
        "room_id": passage.room_id,
        "time": record.time,
        "platform_id": "" if record.id_assumed else well_formed(record.id or ""),
        "kind": Kind(record.kind).value,
        "text": said.text,
        "details": {name: value for name, value in details.items() if value},
        "originals": {name: value for name, value in taken_out.items() if value},
    }
