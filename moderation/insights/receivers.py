"""Counting in the transaction of the change, so that nothing comes or goes uncounted."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q
from django.db.models.signals import pre_delete
from django.dispatch import receiver

from moderation.accounts.models import Space
from moderation.cases.models import Appeal, Case, Complaint, Removal, Sanction
from moderation.insights.counting import counters, sources
from moderation.transcripts import signals
from moderation.transcripts.models import Message


@receiver(signals.stored)
def messages_came(space: Space, messages: Sequence[Message], **_: Any) -> None:
    counters.count_messages(space, messages)


@receiver(signals.retracted)
def messages_never_came(space: Space, messages: Sequence[Message], **_: Any) -> None:
    counters.count_messages(space, messages, each=-1)


# Django sends all of a cascade's signals before it deletes any of its rows.
@receiver(pre_delete, sender=Case)
def case_goes(instance: Case, **_: Any) -> None:
    counters.count(sources.CASES, Q(pk=instance.pk))
    counters.remember_repeats(instance)
    counters.count_deletion(instance)


@receiver(pre_delete, sender=Complaint)
def complaint_goes(instance: Complaint, **_: Any) -> None:
    counters.count(sources.CASES, Q(pk=instance.case_id))
    counters.count(sources.SANCTIONS, Q(case=instance.case_id))
    counters.count(sources.REMOVALS, Q(case=instance.case_id))
    counters.count(sources.COMPLAINTS, Q(pk=instance.pk))


@receiver(pre_delete, sender=Sanction)
def sanction_goes(instance: Sanction, **_: Any) -> None:
    counters.count(sources.SANCTIONS, Q(pk=instance.pk))


@receiver(pre_delete, sender=Removal)
def removal_goes(instance: Removal, **_: Any) -> None:
    counters.count(sources.REMOVALS, Q(pk=instance.pk))


@receiver(pre_delete, sender=Appeal)
def appeal_goes(instance: Appeal, **_: Any) -> None:
    if instance.sanction_id:
        counters.count(sources.SANCTIONS, Q(pk=instance.sanction_id))
    counters.count(sources.APPEALS, Q(pk=instance.pk))
