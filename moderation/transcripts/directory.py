"""A space's rooms and speakers: found by blind index, and made on first sight."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import timedelta
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar
from uuid import UUID

from django.db.models import Exists, Q, QuerySet

from moderation.accounts.models import Space
from moderation.common.db.bulk import insert
from moderation.common.db.locks import lock, sharing
from moderation.transcripts.models import Handle, Room, Speaker
from moderation.transcripts.pseudonyms.handles import MAX_WORDS, is_in_use, words_of
from moderation.transcripts.pseudonyms.names import new_pseudonym
from moderation.transcripts.pseudonyms.redaction import Words
from moderation.vault.keys import new_keys, today

Listed = TypeVar("Listed", Room, Speaker)
P = ParamSpec("P")
T = TypeVar("T")
MAX_NAMES = 20
# The retained data that can refer to an entry. It lies downstream, so is registered from there.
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
    """As `steady`, for the rest of a transaction. Take it before any other lock."""
    lock("door", [space.pk], shared=True)


def pause_ingest(space: Space) -> None:
    """Wait for every `steady` action, and hold up new ones until the transaction ends."""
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
    if not names:
        return {}
    lock_directory(space)
    index = HandleIndex(space, (words[0] for words in names))
    found = index.speakers(filter(index.bearers, names))
    new = [words for words in names if words not in found]
    found |= zip(new, _create_speakers(space, [None] * len(new)), strict=True)
    _learn_names(space, {found[words]: {names[words]} for words in new})
    return found


class HandleIndex:
    """The known handles that begin with any of some words."""

    def __init__(self, space: Space, words: Iterable[str]) -> None:
        self._space = space
        heads = {space.key.digest("handle", word): word for word in set(words)}
        self._lengths: dict[str, set[int]] = defaultdict(set)
        self._bearers: dict[UUID, list[int]] = defaultdict(list)
        self._silent: set[int] = set()
        found = Handle.objects.filter(head__in=heads).order_by("speaker_id")
        columns = ("head", "length", "digest", "speaker_id", "speaker__digest")
        for head, length, digest, bearer, has_id in found.values_list(*columns):
            self._lengths[heads[head]].add(length)
            self._bearers[digest].append(bearer)
            if not has_id:
                self._silent.add(bearer)

    def begins_in(self, words: Iterable[str]) -> bool:
        return not self._lengths.keys().isdisjoint(words)

    def match(self, words: Sequence[str]) -> Words | None:
        for length in sorted(self._lengths.get(words[0], ()), reverse=True):
            bearers = self.bearers(handle := tuple(words[:length]))
            # Anyone can write "@tonight", and that must not take the word from everyone else.
            if bearers and not (self._silent.issuperset(bearers) and is_in_use(handle)):
                return handle
        return None

    def bearers(self, handle: Words) -> list[int]:
        return self._bearers.get(self._space.key.digest("handle", *handle), [])

    def speakers(
        self, handles: Iterable[Words], present: Collection[int] = ()
    ) -> dict[Words, Speaker]:
        """Where several people share a handle, one who is `present` is taken to be meant."""
        ids = {h: min(self.bearers(h), key=lambda id_: id_ not in present) for h in handles}
        rows = Speaker.objects.filter(pk__in=ids.values())
        by_id = {s.pk: s for s in _keep(self._space, rows, len(set(ids.values())))}
        return {handle: by_id[id_] for handle, id_ in ids.items() if id_ in by_id}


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
    handles = {id_: handles_of({id_, *names}) for id_, names in names_by_id.items()}
    index = HandleIndex(space, (words[0] for each in handles.values() for words in each))
    bearers = {id_: [b for h in each for b in index.bearers(h)] for id_, each in handles.items()}
    ids = {bearer for each in bearers.values() for bearer in each}
    silent = Speaker.objects.filter(digest=None, pk__in=ids).in_bulk()
    found = {}
    for id_, candidates in bearers.items():
        if speaker := next((silent.pop(pk) for pk in candidates if pk in silent), None):
            speaker.digest, speaker.last_seen = space.key.digest("speaker", id_), today()
            speaker.identity = {"names": []} | speaker.identity | {"id": id_}
            speaker.save()
            found[id_] = speaker
    new = {id_: names for id_, names in names_by_id.items() if id_ not in found}
    return found | dict(zip(new, _create_speakers(space, list(new)), strict=True))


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
    new = {
        (speaker.pk, digest("handle", *words)): (speaker, name, words)
        for speaker, each in names.items()
        for words, name in handles_of(each).items()
    }
    if not (new := new and _unknown(new)):
        return
    lock_directory(space)
    insert(
        Handle(speaker_id=pk, digest=whole, head=digest("handle", words[0]), length=len(words))
        for (pk, whole), (_, _, words) in _unknown(new).items()
    )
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


def _unknown(handles: dict[tuple[int, UUID], T]) -> dict[tuple[int, UUID], T]:
    known = Handle.objects.filter(speaker__in={pk for pk, _ in handles})
    had = set(known.values_list("speaker_id", "digest"))
    return {which: value for which, value in handles.items() if which not in had}


def handles_of(names: Iterable[str]) -> dict[Words, str]:
    return {words: name for name in sorted(names) if 0 < len(words := words_of(name)) <= MAX_WORDS}
