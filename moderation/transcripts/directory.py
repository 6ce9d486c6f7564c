"""A space's rooms and speakers: found by blind index, and created when first seen."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import timedelta
from functools import wraps
from typing import Concatenate, NamedTuple, ParamSpec, Self, TypeVar
from uuid import UUID

from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from moderation.accounts.models import Space
from moderation.common.db.bulk import insert
from moderation.common.db.locks import lock, sharing
from moderation.transcripts.models import Handle, Room, Speaker
from moderation.transcripts.pseudonyms.handles import MAX_WORDS, Words, words_of
from moderation.transcripts.pseudonyms.names import new_pseudonym
from moderation.transcripts.pseudonyms.nicknames import forms_of, sure_forms_of
from moderation.transcripts.pseudonyms.vocabulary import Familiarity, familiarity
from moderation.vault.keys import new_keys, today

Listed = TypeVar("Listed", Room, Speaker)
P = ParamSpec("P")
T = TypeVar("T")
# A speaker's id, and the digest of something that they are called.
_Naming = tuple[int, UUID]
MAX_NAMES = 20
# How many speakers to add in one transaction. Other ingest waits for each, and goes on between.
CHUNK = 500
# The retained data that can refer to an entry. Later apps own it, and register it here.
referrers: list[Callable[[Space, type[Room | Speaker]], list[Exists]]] = []


def expired(space: Space, model: type[Room | Speaker]) -> Q:
    """Entries that have not been seen lately, and that nothing retained refers to."""
    unused = (~each for find in referrers for each in find(space, model))
    return unseen(space) & Q(*unused)


def unseen(space: Space) -> Q:
    return Q(last_seen__lte=today() - timedelta(space.message_days))


def blocks_erasure(
    action: Callable[Concatenate[Space, P], T],
) -> Callable[Concatenate[Space, P], T]:
    """For whatever finds speakers and later stores rows about them: no erasure begins between."""

    @wraps(action)
    def guarded(space: Space, /, *args: P.args, **kwargs: P.kwargs) -> T:
        with sharing("door", space.pk):
            return action(space, *args, **kwargs)

    return guarded


def block_erasure(space: Space) -> None:
    """As `blocks_erasure`, for the rest of a transaction. Take it before any other lock."""
    lock("door", [space.pk], shared=True)


def pause_ingest(space: Space) -> None:
    """Wait for actions that block erasure, and hold up new ones until the transaction ends."""
    lock("door", [space.pk])
    lock_directory(space)


def lock_directory(space: Space) -> None:
    """Taken to add, keep or expire entries. Finding those already seen today needs no lock."""
    lock("directory", [space.pk])


def rooms(space: Space, names: Iterable[str]) -> dict[str, Room]:
    digests = {space.key.digest("room", name): name for name in set(names)}
    found = _keep(space, Room.objects.filter(space=space, digest__in=digests), len(digests))
    missing, day = digests.keys() - {room.digest for room in found}, today()
    found += insert(
        Room(space_id=space.pk, key=key, digest=digest, name=digests[digest], last_seen=day)
        for digest, key in zip(missing, new_keys(space.pk, "room", len(missing)), strict=True)
    )
    return {digests[room.digest]: room for room in found}


def speakers(space: Space, names_by_id: Mapping[str, Collection[str]]) -> dict[str, Speaker]:
    """The speakers with these platform ids, now known by these names too."""
    digests = {space.key.digest("speaker", id_): id_ for id_ in names_by_id}
    rows = Speaker.objects.filter(space=space, digest__in=digests)
    found = {digests[s.digest]: s for s in _keep(space, rows, len(digests)) if s.digest}
    if missing := {id_: names for id_, names in names_by_id.items() if id_ not in found}:
        found |= _introduce(space, missing)
    # An id is a handle from the moment that its speaker is introduced.
    named = {id_: names for id_, names in names_by_id.items() if names or id_ in missing}
    _learn_names(space, {found[id_]: {id_, *names} for id_, names in named.items()})
    return found


def mentioned(space: Space, names: Mapping[Words, str]) -> dict[Words, Speaker]:
    """Speakers for @names that nobody is known by. They keep the pseudonym once they speak."""
    lock_directory(space)
    index = HandleIndex(space, ())
    index.load(names)  # Another request may have met them meanwhile.
    ids = {words: bearers[0] for words in names if (bearers := index.bearers(words))}
    kept = seen(space, ids.values())
    found = {words: kept[pk] for words, pk in ids.items()}
    new = [words for words in names if words not in found]
    found |= zip(new, _create_speakers(space, [None] * len(new)), strict=True)
    _learn_names(space, {found[words]: {names[words]} for words in new})
    return found


def seen(space: Space, ids: Iterable[int]) -> dict[int, Speaker]:
    """Keep these speakers from expiring. Any that just have are left out."""
    wanted = set(ids)
    return {s.pk: s for s in _keep(space, Speaker.objects.filter(pk__in=wanted), len(wanted))}


def joined(space_id: int, pseudonyms: Iterable[str]) -> dict[str, str]:
    """For those given to an @name before its bearer was known by it, the bearer's own."""
    bearer = Speaker.objects.filter(pk=OuterRef("same_as")).values("pseudonym")
    rows = Speaker.objects.filter(space=space_id, pseudonym__in=set(pseudonyms))
    pairs = rows.exclude(same_as=None).annotate(own=bearer).values_list("pseudonym", "own")
    return {given: own for given, own in pairs if own}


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
    _learn_names(space, names)
    return True


class Bearer(NamedTuple):
    id: int
    pseudonym: str
    # Whether the handle is only a short form of their name.
    is_partial: bool
    # Whether they have been mentioned, and have no id.
    is_silent: bool


class HandleIndex:
    """The known handles that begin with any of some words.

    A million ids may begin with "user", so bearers are fetched only for whole handles.
    """

    def __init__(self, space: Space, words: Iterable[str]) -> None:
        self._space = space
        self._bearers: dict[Words, list[Bearer]] = {}
        heads = {space.key.digest("handle", word): word for word in set(words)}
        self._longest = {heads[head]: length for head, length in _longest_handles(heads)}

    @classmethod
    def within(cls, space: Space, texts: Collection[Words]) -> Self:
        """Ready to match anywhere in these texts, with no further query."""
        index = cls(space, (word for words in texts for word in words))
        index.load(
            handle
            for words in texts
            for at, word in enumerate(words)
            if word in index._longest
            for handle in index._beginnings(words[at : at + MAX_WORDS])
        )
        return index

    def load(self, handles: Iterable[Words]) -> None:
        """Fetch the bearers of these in one query."""
        if not (new := {each for each in handles if each not in self._bearers}):
            return
        digests = {self._space.key.digest("handle", *each): each for each in new}
        self._bearers |= {each: [] for each in new}
        rows = Handle.objects.filter(digest__in=digests, speaker__same_as=None).order_by("speaker")
        columns = ("digest", "speaker", "speaker__pseudonym", "partial", "speaker__digest")
        for digest, pk, pseudonym, partial, has_id in rows.values_list(*columns):
            self._bearers[digests[digest]].append(Bearer(pk, pseudonym, bool(partial), not has_id))

    def begins_in(self, words: Iterable[str]) -> bool:
        return not self._longest.keys().isdisjoint(words)

    def match(self, words: Sequence[str]) -> Words | None:
        """The longest handle that these words begin with."""
        if words[0] not in self._longest:
            return None
        for handle in self._beginnings(words):
            bearers = self.details(handle)
            # Anyone can write "@tonight", and that must not take the word from everyone else.
            if any(not each.is_silent for each in bearers):
                return handle
            if bearers and familiarity(handle) is Familiarity.RARE:
                return handle
        return None

    def details(self, handle: Words) -> list[Bearer]:
        if handle not in self._bearers:
            self.load([handle])
        return self._bearers[handle]

    def bearers(self, handle: Words) -> list[int]:
        """The ids of those called so. A short form counts if it is no speaker's whole name."""
        everyone = self.details(handle)
        whole = [each for each in everyone if not each.is_partial]
        return [each.id for each in (everyone if all(b.is_silent for b in whole) else whole)]

    def _beginnings(self, words: Sequence[str]) -> list[Words]:
        longest = min(len(words), self._longest[words[0]])
        return [tuple(words[:length]) for length in range(longest, 0, -1)]


def _longest_handles(heads: Collection[UUID]) -> list[tuple[UUID, int]]:
    """In SQL, which reads one index entry for each head, however many handles begin with it."""
    if not heads:
        return []
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT wanted, length FROM unnest(%s::uuid[]) wanted, LATERAL"
            " (SELECT length FROM transcripts_handle WHERE head = wanted"
            "  ORDER BY length DESC LIMIT 1) longest",
            [list(heads)],
        )
        return list(cursor.fetchall())


def _keep(space: Space, entries: QuerySet[Listed], expected: int) -> list[Listed]:
    """Fetch entries and mark them seen. Returns holding the lock if any are missing."""
    day = today()
    found = list(entries.filter(last_seen__gte=day))
    if len(found) == expected:
        return found
    lock_directory(space)
    entries.filter(last_seen__lt=day).update(last_seen=day)
    return list(entries.all())  # All of them again: the wait may have been for an erasure.


def _introduce(space: Space, names_by_id: Mapping[str, Collection[str]]) -> dict[str, Speaker]:
    forms = {id_: _sure_digests(space, {id_, *names}) for id_, names in names_by_id.items()}
    waiting = _silent_bearers(digest for each in forms.values() for digest in each)
    silent = Speaker.objects.in_bulk(waiting.values())
    found = {}
    for id_, digests in forms.items():
        candidates = (waiting[digest] for digest in digests if digest in waiting)
        if speaker := next((silent.pop(pk) for pk in candidates if pk in silent), None):
            speaker.digest, speaker.last_seen = space.key.digest("speaker", id_), today()
            speaker.identity = {"names": []} | speaker.identity | {"id": id_}
            speaker.save()
            found[id_] = speaker
    new = {id_: names for id_, names in names_by_id.items() if id_ not in found}
    return found | dict(zip(new, _create_speakers(space, list(new)), strict=True))


def _sure_digests(space: Space, names: Iterable[str]) -> list[UUID]:
    forms = (words for name in sorted(names) for words in sure_forms_of(name))
    return [space.key.digest("handle", *words) for words in forms]


def _silent_bearers(digests: Iterable[UUID]) -> dict[UUID, int]:
    rows = Handle.objects.filter(digest__in=set(digests), speaker__digest=None)
    return dict(rows.filter(speaker__same_as=None).values_list("digest", "speaker"))


def _create_speakers(space: Space, ids: Sequence[str | None]) -> list[Speaker]:
    keys, day = new_keys(space.pk, "speaker", len(ids)), today()
    return insert(
        Speaker(
            space_id=space.pk,
            key=key,
            pseudonym=pseudonym,
            digest=None if id_ is None else space.key.digest("speaker", id_),
            identity={"id": id_, "names": []},
            last_seen=day,
        )
        for id_, key, pseudonym in zip(ids, keys, _free_pseudonyms(space, len(ids)), strict=True)
    )


def _free_pseudonyms(space: Space, count: int) -> set[str]:
    """Short ones first: the numbers grow only as the space fills up."""
    free: set[str] = set()
    attempt = 0
    while len(free) < count:
        drawn = {new_pseudonym(digits=min(2 + attempt // 3, 7)) for _ in range(count - len(free))}
        taken = Speaker.objects.filter(space=space, pseudonym__in=drawn)
        free |= drawn - set(taken.values_list("pseudonym", flat=True))
        attempt += 1
    return free


def _learn_names(space: Space, names: Mapping[Speaker, Collection[str]]) -> None:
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


def _join_mentions(space: Space, names: Collection[tuple[Speaker, str]]) -> None:
    """Whoever was mentioned by one of these names, before it was known whose it was."""
    owners = {each: speaker for speaker, name in names for each in _sure_digests(space, [name])}
    for digest, pk in _silent_bearers(owners).items():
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


def handles_of(names: Iterable[str]) -> dict[Words, str]:
    return {words: name for name in sorted(names) if 0 < len(words := words_of(name)) <= MAX_WORDS}
