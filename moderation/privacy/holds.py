"""What legal holds cover, and keeping that past its retention.

A hold on a case covers the case. One on a speaker covers their identity, their messages, and
every case that is about them, that they complained in, or in whose evidence they speak.
"""

from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet

from moderation.accounts.models import Space
from moderation.cases.models import Case, Complaint, Evidence, Hold
from moderation.common.db.locks import lock
from moderation.transcripts.models import Message
from moderation.vault.keys import day_key, today
from moderation.vault.models import DataKey

# Held messages move to a key of this purpose and of the same day, so that their own can go.
KEY = "held"


def hold_still(space: Space) -> None:
    """Call this before deleting, or changing a hold. It also updates `Case.on_hold`."""
    lock("holds", [space.pk])
    holds = Hold.objects.filter(space=space)
    while hold := holds.filter(case__merged_into__isnull=False).select_related("case").first():
        holds.filter(pk=hold.pk).update(case=hold.case and hold.case.merged_into_id)
    covered = set(holds.exclude(case=None).values_list("case", flat=True))
    if ids := speakers(space):
        covered |= cases_involving(ids)
    marked = set(Case.objects.filter(space=space, on_hold=True).values_list("pk", flat=True))
    # One at a time and in order, as workers lock them.
    for pk in sorted(covered ^ marked):
        Case.objects.filter(pk=pk).update(on_hold=pk in covered)


def speakers(space: Space) -> list[int]:
    held = Hold.objects.filter(space=space).exclude(speaker=None)
    return list(held.values_list("speaker", flat=True))


def cases_involving(speaker_ids: list[int]) -> set[int]:
    parties = Q(reporter__in=speaker_ids) | Q(speaker__in=speaker_ids)
    return {
        *Case.objects.filter(speaker__in=speaker_ids).values_list("pk", flat=True),
        *Complaint.objects.filter(parties).values_list("case", flat=True),
        *Evidence.objects.filter(speakers__overlap=speaker_ids).values_list("case", flat=True),
    }


def preserve(space: Space, messages: QuerySet[Message], key: DataKey) -> None:
    """Reseal the held ones among these messages, so that their day's key can be destroyed."""
    if held := list(messages.filter(speaker__in=speakers(space))):
        shelter = day_key(space.pk, KEY, key.day)
        for message in held:
            message.key = key
            message.reseal(shelter)
        columns = ["key", *(field.name for field in Message.sealed_fields())]
        Message.objects.bulk_create(
            held, update_conflicts=True, unique_fields=["id"], update_fields=columns
        )


def released(space: Space) -> QuerySet[Message]:
    """Messages that only a hold had kept, and that none covers any more."""
    past = Message.objects.filter(key__in=list(expired_keys(space).values_list("pk", flat=True)))
    return past.exclude(speaker__in=speakers(space))


def expired_keys(space: Space) -> QuerySet[DataKey]:
    return _keys(space).filter(day__lte=today() - timedelta(space.message_days))


def spent_keys(space: Space) -> QuerySet[DataKey]:
    return _keys(space).filter(~Exists(Message.objects.filter(key=OuterRef("pk"))))


def _keys(space: Space) -> QuerySet[DataKey]:
    return DataKey.objects.filter(space_id=space.pk, purpose=KEY)
