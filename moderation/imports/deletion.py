"""Taking a mistaken import out again.

A case that a person has decided, merged, split or complained about stays, with its evidence.
So does a message that another import holds too.
"""

from collections.abc import Collection, Sequence
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from moderation.cases.detection.episodes import regroup
from moderation.cases.evidence import copies
from moderation.cases.models import Case, Evidence, Flag, Status
from moderation.common.db.locks import lock
from moderation.imports import actions, duplicates, queries
from moderation.imports.models import Import, State
from moderation.transcripts import signals
from moderation.transcripts.models import Message, Pending
from moderation.vault.keys import destroy

BATCH = 2000


@transaction.atomic
def delete_batch(import_id: int) -> bool:
    """Returns whether there is more to delete."""
    jobs = Import.objects.filter(pk=import_id, state=State.DELETING)
    if not (job := jobs.select_related("space").first()):
        return False
    lock(duplicates.LOCK, [job.space_id])
    jobs.update(touched_at=timezone.now())
    # A hold may have been placed since the deletion was asked for.
    rows = Message.objects.filter(import_id=import_id).exclude(queries.held(job.space_id))
    if not (batch := list(rows.defer("text", "details", "originals")[:BATCH])):
        actions.forget(jobs)
        return False
    kept = duplicates.hand_over([message.pk for message in batch])
    messages = [message for message in batch if message.pk not in kept]
    ids = [message.pk for message in messages]
    # Lock in the same order as the scoring worker: pending rows, then rooms. Signal receivers take
    # their locks before either.
    Pending.objects.filter(pk__in=ids).delete()
    signals.retracted.send(Message, space=job.space, messages=messages)
    lock("room", (message.room_id for message in messages))
    Message.objects.filter(pk__in=ids).delete()
    _withdraw(job, messages)
    return True


def _withdraw(job: Import, messages: Sequence[Message]) -> None:
    gone = {message.fingerprint for message in messages}
    flags = Flag.objects.filter(fingerprint__in=gone, case__status=Status.OPEN)
    samples = flags.filter(case__sample_weight__isnull=False, case__reporter_count=0)
    destroy(samples.values_list("case__key", flat=True))
    changed = regroup(job.space, [], list(flags.defer("details", "scores")))
    copies.collect(job.space, changed, changed)
    emptied = Case.objects.filter(pk__in=changed, status=Status.WITHDRAWN, decisions=None)
    destroy(emptied.values_list("key", flat=True))
    _remove_from_evidence(copies.holding(messages), gone)


def _remove_from_evidence(part_ids: Collection[int], gone: Collection[UUID]) -> None:
    """Take the lines out of the open cases that had them as context."""
    untouched = Case.objects.filter(
        status=Status.OPEN, arranged=False, reporter_count=0, on_hold=False
    )
    for each in Evidence.objects.filter(pk__in=part_ids, case__in=untouched).select_related("key"):
        lines = copies.lines_of(each)
        kept = [line.dump() for line in lines if line.fingerprint not in gone]
        if len(kept) < len(lines):
            each.content = each.content | {"lines": kept}
            each.originals = {k: v for k, v in each.originals.items() if UUID(k) not in gone}
            each.save()
