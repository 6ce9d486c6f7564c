"""Noting what each message could have in common with a raid, as it is scored."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from moderation.accounts.models import Space
from moderation.cases.signals import Batch
from moderation.common.db import bulk
from moderation.incidents.models import Finding, Trace, Unjudged
from moderation.transcripts.models import Message, Speaker
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.queries import for_scoring
from scoring import Kind, Score
from scoring.raids import Sign, clues_in

_NAME = re.compile(f"@?({PATTERN.pattern})")
_UNREMARKABLE = Score()


class _Clue(NamedTuple):
    """The columns of a trace that can change when its line is judged again."""

    message_id: int
    sign: str
    subject: int
    target: int | None
    objects_to: bool
    mild: bool


_PLACE = ("space_id", "key_id", "room_id", "speaker_id", "time", "backfill")


def note(batch: Batch) -> None:
    """A line that is judged again keeps the traces that still hold."""
    scores = dict.fromkeys(batch.messages, _UNREMARKABLE) | dict(batch.scores)
    new = {clue: line for line, score in scores.items() for clue in _clues(batch, line, score)}
    held = Trace.objects.filter(message_id__in=[message.pk for message in scores])
    stale = []
    for pk, *clue in held.values_list("pk", *_Clue._fields):
        if not new.pop(_Clue(*clue), None):
            stale.append(pk)
    Trace.objects.filter(pk__in=stale).delete()
    ids = bulk.next_ids(Trace, len(new))
    rows = (
        (pk, *clue, *_place(batch, message), Finding.ALONE.value)
        for pk, (clue, message) in zip(ids, new.items(), strict=True)
    )
    bulk.copy(Trace, ("id", *_Clue._fields, *_PLACE, "finding"), rows)
    _mark_unjudged(batch.space, scores, ids)


def retract(space: Space, messages: Collection[Message]) -> None:
    """As though these messages had never come."""
    delete([message.pk for message in messages])
    _mark_unjudged(space, messages, ())


def delete(message_ids: Collection[int]) -> None:
    Trace.objects.filter(message_id__in=message_ids).delete()


def erase(space: Space, speaker: Speaker) -> None:
    """Those of their own lines, and every sign that a line was aimed at them."""
    Trace.objects.filter(speaker_id=speaker.pk).delete()
    aimed = Trace.objects.filter(subject=of_target(space, speaker.pseudonym))
    Trace.objects.filter(message_id__in=aimed.values("message_id")).update(target=None)
    aimed.delete()


def subject_of(space: Space, sign: Sign, room_id: Hashable, about: str = "") -> int:
    """It fits a bigint, and tells nothing without the space's key."""
    return (
        space.key.digest("raid", sign, "" if sign.crosses_rooms else str(room_id), about).int >> 65
    )


def of_target(space: Space, pseudonym: str) -> int:
    return subject_of(space, Sign.TARGET, 0, pseudonym)


def _clues(batch: Batch, message: Message, score: Score) -> Iterator[_Clue]:
    if message.speaker_id is None or message.kind not in (Kind.TYPED, Kind.SPOKEN):
        return
    text = for_scoring(message).without_quotes().text if message.quoted else message.text
    reading = batch.readings.get(message.pk)
    protest = reading.protest if reading else message.protest
    for clue in clues_in(_NAME.sub(r"@\1", text) if "-" in text else text, score, protest=protest):
        subject = subject_of(batch.space, clue.sign, message.room_id, clue.about)
        target = of_target(batch.space, clue.target) if clue.target else None
        yield _Clue(message.pk, clue.sign.value, subject, target, clue.objects, clue.mild)


def _place(batch: Batch, message: Message) -> tuple[object, ...]:
    room, backfill = message.room_id, message.room_id in batch.backfilled
    return message.space_id, message.key_id, room, message.speaker_id, message.time, backfill


def _mark_unjudged(space: Space, messages: Iterable[Message], new: Sequence[int]) -> None:
    """Any message counts, since it may show that a speaker was no newcomer.

    There is a row for each day, so that one stray time does not have months judged again.
    """
    said = defaultdict[date, list[Message]](list)
    for message in messages:
        said[message.time.date()].append(message)
    Unjudged.objects.bulk_create(
        Unjudged(
            space=space,
            since=min(message.time for message in each),
            until=max(message.time for message in each),
            rooms=list({message.room_id for message in each}),
            first_trace=new[0] if new else 0,
            last_trace=new[-1] if new else 0,
        )
        for each in said.values()
    )
