"""Noting what each message could have in common with a raid, as it is scored."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date

from moderation.accounts.models import Space
from moderation.cases.signals import Batch
from moderation.common.db.bulk import insert
from moderation.incidents.models import Trace, Unjudged
from moderation.transcripts.models import Message, Speaker
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.queries import for_scoring
from scoring import Kind, Score
from scoring.raids import Sign, clues_in

_NAME = re.compile(f"@?({PATTERN.pattern})")
_UNREMARKABLE = Score()
_CLUE = ("message_id", "subject", "target", "objects_to", "mild")


def note(batch: Batch) -> None:
    """A line that is judged again keeps the traces that still hold."""
    scores = dict.fromkeys(batch.messages, _UNREMARKABLE) | dict(batch.scores)
    wanted = {
        tuple(getattr(trace, column) for column in _CLUE): trace
        for message, score in scores.items()
        for trace in _traces(batch, message, score)
    }
    held = Trace.objects.filter(message_id__in=[message.pk for message in scores])
    if stale := [pk for pk, *clue in held.values_list("pk", *_CLUE) if not wanted.pop((*clue,), 0)]:
        Trace.objects.filter(pk__in=stale).delete()
    _mark_unjudged(batch.space, scores, insert(wanted.values()))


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


def subject_of(space: Space, sign: Sign, room_id: int, about: str = "") -> int:
    """It fits a bigint, and tells nothing without the space's key."""
    return (
        space.key.digest("raid", sign, "" if sign.crosses_rooms else str(room_id), about).int >> 65
    )


def of_target(space: Space, pseudonym: str) -> int:
    return subject_of(space, Sign.TARGET, 0, pseudonym)


def _traces(batch: Batch, message: Message, score: Score) -> Iterator[Trace]:
    if message.speaker_id is None or message.kind not in (Kind.TYPED, Kind.SPOKEN):
        return
    space, room_id = batch.space, message.room_id
    text = for_scoring(message).without_quotes().text if message.quoted else message.text
    reading = batch.readings.get(message.pk)
    protest = reading.protest if reading else message.protest
    for clue in clues_in(_NAME.sub(r"@\1", text), score, protest=protest):
        yield Trace(
            space_id=space.pk,
            key_id=message.key_id,
            message_id=message.pk,
            room_id=room_id,
            speaker_id=message.speaker_id,
            time=message.time,
            backfill=room_id in batch.backfilled,
            sign=clue.sign,
            subject=subject_of(space, clue.sign, room_id, clue.about),
            target=of_target(space, clue.target) if clue.target else None,
            objects_to=clue.objects,
            mild=clue.mild,
        )


def _mark_unjudged(space: Space, messages: Iterable[Message], new: Sequence[Trace]) -> None:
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
            first_trace=new[0].pk if new else 0,
            last_trace=new[-1].pk if new else 0,
        )
        for each in said.values()
    )
