"""Noting what the worker for pairs has to look at. Every scored batch passes here."""

from collections.abc import Collection, Mapping, Sequence

from moderation.accounts.models import Space
from moderation.cases.detection.batches import BATCH
from moderation.common.task_queue import enqueue
from moderation.incidents.models import LineSigns, PendingPairs
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms.names import PATTERN
from moderation.transcripts.queries import for_scoring
from scoring import Reading
from scoring.pairs.signs import signs_of


def note_scored(space: Space, messages: Sequence[Message], readings: Mapping[int, Reading]) -> None:
    """Keep the lines' signs, which only the scoring worker has at hand."""
    rows = [
        LineSigns(message_id=each.pk, key=each.key, speaker_id=each.speaker_id, signs=signs)
        for each in messages
        if each.speaker_id and (signs := signs_of(_own_words(each), readings[each.pk]))
    ]
    ids = [each.pk for each in messages if each.speaker_id]
    LineSigns.objects.filter(pk__in=ids).exclude(pk__in=[r.pk for r in rows]).update(signs={})
    LineSigns.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["message_id"], update_fields=["key", "signs"]
    )
    PendingPairs.objects.create(space=space, message_ids=[each.pk for each in messages])
    # After a full batch more are waiting. They are cheaper together, and the sweeper comes soon.
    if len(messages) < BATCH:
        enqueue("incidents.pairs", queue="live")


def add(
    space: Space, *, message_ids: Sequence[int] = (), speaker_ids: Collection[int] = ()
) -> None:
    chunks = (message_ids[at : at + BATCH] for at in range(0, len(message_ids), BATCH))
    rows = [PendingPairs(space=space, message_ids=list(each)) for each in chunks]
    if speaker_ids:
        rows.append(PendingPairs(space=space, speaker_ids=sorted(speaker_ids)))
    if PendingPairs.objects.bulk_create(rows):
        enqueue("incidents.pairs", queue="live")


def _own_words(message: Message) -> str:
    text = for_scoring(message).without_quotes().text if message.quoted else message.text
    return PATTERN.sub("", text) if "-" in text else text
