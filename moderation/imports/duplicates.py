"""A message that several imports hold lasts until the last of them is deleted."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from django.db.models import F

from moderation.imports.models import Duplicate, Import, State
from moderation.transcripts.formats import Record
from moderation.transcripts.ingest import fingerprint_of_id
from moderation.transcripts.models import Message, Pending
from moderation.transcripts.queries import wordings

# An import shares this lock from finding that a row is a duplicate until it has recorded that.
LOCK = "duplicates"


def record(job: Import, records: Sequence[Record]) -> None:
    """Note which of these records, and of their edits, other imports had brought."""
    fingerprints = [fingerprint_of_id(job.space, each.id or "") for each in records]
    imported = Message.objects.filter(wordings(fingerprints), import_id__isnull=False)
    ids = imported.exclude(import_id=job.pk).values_list("pk", flat=True)
    rows = (Duplicate(message_id=pk, job=job) for pk in ids)
    Duplicate.objects.bulk_create(rows, ignore_conflicts=True)


def hand_over(message_ids: Collection[int]) -> set[int]:
    """Give each message to the first other import that holds it too. Returns those given."""
    claims = Duplicate.objects.filter(message_id__in=message_ids)
    live = claims.exclude(job__state=State.DELETING)
    heirs = dict(live.order_by("-job").values_list("message_id", "job"))
    by_heir = defaultdict(list)
    for message_id, heir in heirs.items():
        by_heir[heir].append(message_id)
    for heir, ids in by_heir.items():
        Pending.objects.filter(pk__in=ids).update(import_id=heir)
        Message.objects.filter(pk__in=ids).update(import_id=heir)
        Duplicate.objects.filter(job=heir, message_id__in=ids).delete()
        # One that is running holds its own counts, and would write over these.
        Import.objects.filter(pk=heir, state__in=[State.DONE, State.FAILED]).update(
            imported=F("imported") + len(ids), duplicates=F("duplicates") - len(ids)
        )
    return set(heirs)
