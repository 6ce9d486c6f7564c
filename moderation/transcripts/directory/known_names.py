"""Writing what speakers are called to the blind index of handles."""

from collections.abc import Collection, Iterable, Mapping
from typing import TypeVar
from uuid import UUID

from django.db import transaction

from moderation.accounts.models import Space
from moderation.common.db.bulk import insert
from moderation.transcripts.directory.locks import block_erasure, lock_directory
from moderation.transcripts.models import Handle, Speaker
from moderation.transcripts.pseudonyms.nicknames import forms_of, sure_forms_of

T = TypeVar("T")
# A speaker's id, and the digest of something that they are called.
_Naming = tuple[int, UUID]
MAX_NAMES = 20
# How many speakers to add in one transaction. Other ingest waits for each, and goes on between.
CHUNK = 500


def learn_names(space: Space, names: Mapping[Speaker, Collection[str]]) -> None:
    digest = space.key.digest
    whole = {
        (speaker.pk, digest("handle", *forms[0])): (speaker, name, forms[0])
        for speaker, each in names.items()
        for name in sorted(each)
        if (forms := forms_of(name))
    }
    short = {
        (speaker.pk, digest("handle", *words)): (speaker, name, words)
        for speaker, each in names.items()
        if speaker.digest
        for name in each
        for words in forms_of(name)[1:]
    }
    if not (whole and _unknown(whole, short, _indexed(whole))):
        return
    lock_directory(space)
    new = _unknown(whole, short, had := _indexed(whole))
    # What was a short form may now be a name of its own.
    for pk, which in new.keys() & had.keys():
        Handle.objects.filter(speaker=pk, digest=which).delete()
    insert(
        Handle(
            speaker_id=pk,
            digest=which,
            head=digest("handle", words[0]),
            length=len(words),
            partial=(pk, which) not in whole,
        )
        for (pk, which), (_, _, words) in new.items()
    )
    _join_mentions(space, {(s, name) for s, name, _ in new.values() if s.digest})
    # An id is a handle too, and is in the identity already.
    named = [(s.pk, name) for s, name, _ in new.values() if s.digest != digest("speaker", name)]
    fresh = Speaker.objects.prefetch_related("key").in_bulk({pk for pk, _ in named})
    changed = {}
    for pk, name in named:
        if (identity := fresh[pk].identity) and name not in identity["names"]:
            identity["names"] = [*identity["names"], name][-MAX_NAMES:]
            changed[pk] = fresh[pk]
    Speaker.objects.bulk_create(
        changed.values(), update_conflicts=True, unique_fields=["id"], update_fields=["identity"]
    )


@transaction.atomic
def index_earlier_names() -> bool:
    """Index some speakers whose names an earlier release stored. False if none is left."""
    waiting = Handle.objects.filter(partial=None)
    if not (first := waiting.select_related("speaker__space__key").first()):
        return False
    space = first.speaker.space
    block_erasure(space)
    lock_directory(space)
    ids = set(waiting.filter(speaker__space=space).values_list("speaker", flat=True)[:CHUNK])
    waiting.filter(speaker__in=ids).update(partial=False)
    names = {
        speaker: {*filter(None, [speaker.identity.get("id")]), *speaker.identity.get("names", [])}
        for speaker in Speaker.objects.filter(pk__in=ids).prefetch_related("key")
    }
    learn_names(space, names)
    return True


def sure_digests(space: Space, names: Iterable[str]) -> list[UUID]:
    forms = (words for name in sorted(names) for words in sure_forms_of(name))
    return [space.key.digest("handle", *words) for words in forms]


def silent_bearers(digests: Iterable[UUID]) -> dict[UUID, int]:
    rows = Handle.objects.filter(digest__in=set(digests), speaker__digest=None)
    return dict(rows.filter(speaker__same_as=None).values_list("digest", "speaker"))


def _join_mentions(space: Space, names: Collection[tuple[Speaker, str]]) -> None:
    """Whoever was mentioned by one of these names, before it was known whose it was."""
    owners = {each: speaker for speaker, name in names for each in sure_digests(space, [name])}
    for digest, pk in silent_bearers(owners).items():
        Speaker.objects.filter(pk=pk).update(same_as=owners[digest].pk)


def _unknown(
    whole: dict[_Naming, T], short: dict[_Naming, T], had: Mapping[_Naming, bool | None]
) -> dict[_Naming, T]:
    new_names = {which: value for which, value in whole.items() if had.get(which, True)}
    return {which: value for which, value in short.items() if which not in had} | new_names


def _indexed(handles: Iterable[_Naming]) -> dict[_Naming, bool | None]:
    """All that these speakers are called, and whether each is a short form."""
    rows = Handle.objects.filter(speaker__in={pk for pk, _ in handles})
    found = rows.values_list("speaker", "digest", "partial")
    return {(pk, digest): partial for pk, digest, partial in found}
