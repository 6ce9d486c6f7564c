"""Keeping out what an erasure removed, when the platform or a file brings it again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from uuid import UUID

from moderation.accounts.models import Space
from moderation.common.text import well_formed
from moderation.transcripts.formats import Record
from moderation.transcripts.models import Tombstone
from moderation.transcripts.pseudonyms.handles import Word, split
from moderation.transcripts.pseudonyms.redaction import Find, substitute
from moderation.transcripts.pseudonyms.vocabulary import Familiarity, familiarity


def add(space: Space, digests: Iterable[UUID], erased_at: datetime) -> None:
    Tombstone.objects.bulk_create(
        (Tombstone(pk=pk, space=space, erased_at=erased_at) for pk in set(digests)),
        batch_size=5000,
        update_conflicts=True,
        unique_fields=["digest"],
        update_fields=["erased_at"],
    )


def of_wording(space: Space, original: UUID, text: str) -> UUID:
    """For someone else's message, as it was written before a name was taken out of it."""
    return space.key.digest("wording", original.hex, well_formed(text))


def of_names(space: Space, original: UUID, before: str, after: str) -> set[UUID]:
    """For each word of a name that was taken out of someone else's message."""
    left = {digest for digest, _ in _possible_names(space, original, after)}
    return {digest for digest, _ in _possible_names(space, original, before)} - left


def without_names(space: Space, edits: Sequence[tuple[UUID, str]]) -> list[str]:
    """Each new wording, blanked where it repeats a name that its message lost. No offset moves."""
    words = [_possible_names(space, original, text) for original, text in edits]
    struck = among({digest for each in words for digest, _ in each})
    texts = []
    for (_, text), each in zip(edits, words, strict=True):
        finds = (Find(word.start, word.end, "") for digest, word in each if digest in struck)
        texts.append(substitute(text, [(f, "_" * (f.end - f.start)) for f in finds]).text)
    return texts


def _possible_names(space: Space, original: UUID, text: str) -> list[tuple[UUID, Word]]:
    """No everyday word, or an erased "yourself lolz" would blank the abuse in an edit."""
    return [
        (space.key.digest("struck", original.hex, well_formed(word.text)), word)
        for word in split(text)
        if familiarity((word.text,)) is not Familiarity.EVERYDAY
    ]


def screen(space: Space, records: Sequence[Record]) -> list[Record | None]:
    """Each record less those who were erased after it was said, or None if it is theirs."""
    digest = space.key.digest
    ids = {id_ for r in records for id_ in (r.speaker, r.to, *r.nearby) if id_}
    people = {digest("speaker", well_formed(id_)): id_ for id_ in ids}
    found = Tombstone.objects.filter(pk__in=people).values_list("pk", "erased_at")
    erased = {people[pk]: erased_at for pk, erased_at in found}
    # An erased line is known by its id too, since it can come with no speaker or a later time.
    doubtful = (r.id for r in records if r.id and (not r.speaker or r.speaker in erased))
    lines = {digest("message", id_): id_ for id_ in doubtful}
    gone = {lines[pk] for pk in among(lines)}
    return [None if record.id in gone else _without(erased, record) for record in records]


def among(digests: Iterable[UUID]) -> set[UUID]:
    return set(Tombstone.objects.filter(pk__in=digests).values_list("pk", flat=True))


def _without(erased: Mapping[str, datetime], record: Record) -> Record | None:
    if not erased:
        return record
    gone = {
        id_
        for id_ in (record.speaker, record.to, *record.nearby)
        if id_ and id_ in erased and (record.time is None or record.time <= erased[id_])
    }
    if record.speaker in gone:
        return None
    nearby = tuple(id_ for id_ in record.nearby if id_ not in gone)
    return replace(record, to=None if record.to in gone else record.to, nearby=nearby)
