"""Whom the names in some texts stand for, going by who is in each conversation."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Max, Min
from django.db.models.functions import TruncHour

from moderation.accounts.models import Space
from moderation.transcripts.directory import Bearer, HandleIndex
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms.handles import Words, words_of
from moderation.transcripts.pseudonyms.redaction import Find, find_identifiers
from moderation.transcripts.pseudonyms.vocabulary import is_made_up

# Someone is in a conversation if they spoke in its room within this long of the line.
PRESENCE = timedelta(days=1)
# Namesakes who both spoke this lately cannot be told apart.
_TOGETHER = timedelta(minutes=10)


@dataclass(frozen=True, slots=True)
class Passage:
    """A text in its conversation. People are given by pseudonym."""

    text: str
    room_id: int | None = None
    # Without a time, everyone who has spoken in the room is present.
    time: datetime | None = None
    speaker: str | None = None
    to: str | None = None
    nearby: Collection[str] = ()


class Mention(NamedTuple):
    find: Find
    # None for a contact, for a name that nobody is known by, and for one that several could mean.
    bearer: Bearer | None = None
    is_unknown: bool = False

    @property
    def stand_in(self) -> str:
        if not self.find.handle:
            return self.find.stand_in
        if self.bearer:
            return self.find.stand_in + self.bearer.pseudonym
        return "@someone" if self.find.stand_in else "[name]"


def find_mentions(
    space: Space, passages: Sequence[Passage], *, in_prose: bool = True, learn: bool = False
) -> list[list[Mention]]:
    """For each passage, what is to be replaced in it.

    Nothing is written, except that `learn` counts how these texts use each handle.
    """
    words = {passage.text: words_of(passage.text) for passage in passages}
    index = HandleIndex.within(space, words.values())
    finds = {
        text: find_identifiers(
            text, index.match if index.begins_in(each) else None, in_prose=in_prose
        )
        for text, each in words.items()
    }
    if learn:
        uses = Counter[Words]()
        for find in (each for some in finds.values() for each in some if each.thing_use):
            uses[find.handle] += find.thing_use
        index.count_uses(uses)
    open_questions = [
        (passage, find)
        for passage in passages
        for find in finds[passage.text]
        if find.handle and not _is_settled(find, index.details(find.handle))
    ]
    presence = _Presence(passages)
    presence.recall(
        {passage for passage, _ in open_questions},
        {
            each
            for handle in {f.handle for _, f in open_questions}
            for each in index.details(handle)
        },
    )
    return [list(_resolve(each, finds[each.text], index, presence)) for each in passages]


class _Presence:
    """When people spoke in each room: in the passages themselves, and in stored messages."""

    def __init__(self, passages: Iterable[Passage]) -> None:
        self._times: dict[tuple[int | None, str], list[datetime]] = defaultdict(list)
        for each in passages:
            if each.speaker and each.time:
                self._times[each.room_id, each.speaker].append(each.time)

    def recall(self, passages: Collection[Passage], bearers: Iterable[Bearer]) -> None:
        if not passages:
            return
        pseudonyms = {each.id: each.pseudonym for each in bearers if not each.is_silent}
        rooms = {each.room_id for each in passages if each.room_id}
        said = Message.objects.filter(room__in=rooms, speaker__in=pseudonyms)
        times = [each.time for each in passages if each.time]
        if times and len(times) == len(passages):
            said = said.filter(time__range=(min(times) - PRESENCE, max(times) + PRESENCE))
        hours = said.values("room", "speaker", hour=TruncHour("time"))
        for row in hours.annotate(first=Min("time"), last=Max("time")):
            self._times[row["room"], pseudonyms[row["speaker"]]] += row["first"], row["last"]
        for each in self._times.values():
            each.sort()

    def includes(self, passage: Passage, pseudonym: str) -> bool:
        if pseudonym in (passage.speaker, passage.to) or pseudonym in passage.nearby:
            return True
        times = self._times.get((passage.room_id, pseudonym), [])
        if not passage.time:
            return bool(times)
        count = bisect_right(times, passage.time + PRESENCE)
        return count > 0 and times[count - 1] >= passage.time - PRESENCE

    def silence(self, passage: Passage, pseudonym: str) -> timedelta:
        """How long before the passage they last spoke. What comes later may not have arrived."""
        times = self._times.get((passage.room_id, pseudonym), [])
        if not passage.time or not (count := bisect_right(times, passage.time)):
            return timedelta.max
        return passage.time - times[count - 1]


def _is_settled(find: Find, bearers: Sequence[Bearer]) -> bool:
    return not bearers or (len(bearers) == 1 and not _needs_presence(find, bearers))


def _needs_presence(find: Find, bearers: Sequence[Bearer]) -> bool:
    """A part of a name may be jargon too, as "xorg" is in "xorg_fan"."""
    if find.doubtful or _is_jargon(find, bearers):
        return True
    is_a_part = all(each.is_partial for each in bearers)
    return is_a_part and not find.pointed and not is_made_up(find.handle)


def _is_jargon(find: Find, bearers: Sequence[Bearer]) -> bool:
    """Without an @, it is then a name only as any everyday word is."""
    return not find.stand_in and any(each.is_jargon for each in bearers)


def _resolve(
    passage: Passage, finds: Sequence[Find], index: HandleIndex, presence: _Presence
) -> Iterator[Mention]:
    for find in finds:
        bearers = index.details(find.handle) if find.handle else []
        if _is_settled(find, bearers):
            unknown = bool(find.handle and not bearers)
            yield Mention(find, next(iter(bearers), None), unknown)
            continue
        if _is_jargon(find, bearers) and not find.pointed:
            continue
        present = [each for each in bearers if presence.includes(passage, each.pseudonym)]
        if present:
            yield Mention(find, _among_present(passage, present, presence))
        elif not _needs_presence(find, bearers):
            best = min(map(_rank, bearers))
            yield Mention(find, _only([each for each in bearers if _rank(each) == best]))


def _among_present(
    passage: Passage, present: Sequence[Bearer], presence: _Presence
) -> Bearer | None:
    """A wrong guess could pass an insult as banter between friends, so a tie gives nobody."""
    others = [each for each in present if each.pseudonym != passage.speaker] or present
    silences = {each: presence.silence(passage, each.pseudonym) for each in others}
    shortest = min(silences.values())
    lately = [each for each in others if silences[each] - shortest <= _TOGETHER]
    return (
        _only([each for each in others if each.pseudonym == passage.to])
        or _only([each for each in others if each.pseudonym in passage.nearby])
        or _only(lately)
        or _only([each for each in lately if not each.is_partial])
    )


def _rank(bearer: Bearer) -> tuple[bool, bool]:
    return bearer.is_silent, bearer.is_partial


def _only(bearers: Sequence[Bearer]) -> Bearer | None:
    return bearers[0] if len(bearers) == 1 else None
