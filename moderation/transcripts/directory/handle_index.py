"""Finding handles in running text, and who bears them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, Self
from uuid import UUID

from django.db import connection, transaction

from moderation.accounts.models import Space
from moderation.transcripts.models import Handle
from moderation.transcripts.pseudonyms.handles import MAX_WORDS, Words
from moderation.transcripts.pseudonyms.vocabulary import Familiarity, familiarity

# A handle is a community's jargon once it has been used of a thing this much more than of a person.
_JARGON = 6
# So that it is a name again soon after people begin to use it as one.
_MAX_THING_USES = 20


class Bearer(NamedTuple):
    id: int
    pseudonym: str
    # Whether the handle is only a short form of their name.
    is_partial: bool
    # Whether they have been mentioned, and have no id.
    is_silent: bool
    thing_uses: int = 0

    @property
    def is_jargon(self) -> bool:
        """As "ubuntu" is where everyone installs it, though someone has it for a nickname."""
        return self.thing_uses >= _JARGON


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
        for digest, pk, name, partial, has_id, uses in rows.values_list(*columns, "thing_uses"):
            self._bearers[digests[digest]].append(Bearer(pk, name, bool(partial), not has_id, uses))

    def count_uses(self, thing_uses: Mapping[Words, int]) -> None:
        """Add these to the handles' counts. Most handles stay at zero, and cost no write."""
        changed = defaultdict(list)
        for handle, more in thing_uses.items():
            counts = {each.thing_uses for each in self.details(handle)}
            count = min(max(max(counts, default=0) + more, 0), _MAX_THING_USES)
            if counts - {count}:
                changed[count].append(self._space.key.digest("handle", *handle))
                self._bearers[handle] = [b._replace(thing_uses=count) for b in self.details(handle)]
        for count, digests in changed.items():
            # A lost count does no harm, so ingest never waits for one.
            with transaction.atomic():
                free = Handle.objects.filter(digest__in=digests).select_for_update(skip_locked=True)
                Handle.objects.filter(pk__in=free.values("pk")).update(thing_uses=count)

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
            kind = familiarity(handle) if bearers else None
            if kind is Familiarity.RARE or (kind is Familiarity.UNCOMMON and len(handle) > 1):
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
