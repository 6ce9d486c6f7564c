"""A space's speakers, including those who have only been mentioned."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from django.db.models import OuterRef

from moderation.accounts.models import Space
from moderation.common.db.bulk import insert
from moderation.transcripts.directory.handle_index import HandleIndex
from moderation.transcripts.directory.known_names import learn_names, silent_bearers, sure_digests
from moderation.transcripts.directory.locks import lock_directory
from moderation.transcripts.directory.retention import keep
from moderation.transcripts.models import Speaker
from moderation.transcripts.pseudonyms.handles import Words
from moderation.transcripts.pseudonyms.names import new_pseudonym
from moderation.vault.keys import new_keys, today


def speakers(space: Space, names_by_id: Mapping[str, Collection[str]]) -> dict[str, Speaker]:
    """The speakers with these platform ids, now known by these names too."""
    digests = {space.key.digest("speaker", id_): id_ for id_ in names_by_id}
    rows = Speaker.objects.filter(space=space, digest__in=digests)
    found = {digests[s.digest]: s for s in keep(space, rows, len(digests)) if s.digest}
    if missing := {id_: names for id_, names in names_by_id.items() if id_ not in found}:
        found |= _introduce(space, missing)
    # An id is a handle from the moment that its speaker is introduced.
    named = {id_: names for id_, names in names_by_id.items() if names or id_ in missing}
    learn_names(space, {found[id_]: {id_, *names} for id_, names in named.items()})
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
    learn_names(space, {found[words]: {names[words]} for words in new})
    return found


def seen(space: Space, ids: Iterable[int]) -> dict[int, Speaker]:
    """Keep these speakers from expiring. Any that just have are left out."""
    wanted = set(ids)
    return {s.pk: s for s in keep(space, Speaker.objects.filter(pk__in=wanted), len(wanted))}


def joined(space_id: int, pseudonyms: Iterable[str]) -> dict[str, str]:
    """For those given to an @name before its bearer was known by it, the bearer's own."""
    if not (wanted := set(pseudonyms)):
        return {}
    bearer = Speaker.objects.filter(pk=OuterRef("same_as")).values("pseudonym")
    rows = Speaker.objects.filter(space=space_id, pseudonym__in=wanted)
    pairs = rows.exclude(same_as=None).annotate(own=bearer).values_list("pseudonym", "own")
    return {given: own for given, own in pairs if own}


def _introduce(space: Space, names_by_id: Mapping[str, Collection[str]]) -> dict[str, Speaker]:
    forms = {id_: sure_digests(space, {id_, *names}) for id_, names in names_by_id.items()}
    waiting = silent_bearers(digest for each in forms.values() for digest in each)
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
