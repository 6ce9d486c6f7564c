from collections.abc import Collection, Mapping, Sequence
from typing import Any
from uuid import UUID

from django.dispatch import receiver

from moderation.accounts.models import Space
from moderation.imports import signals as imports
from moderation.imports.models import Import
from moderation.incidents.pairs.detection import ages_wanted
from moderation.transcripts import signals
from moderation.transcripts.models import Message
from moderation.tuning import risk
from moderation.tuning.models import IMPORTED, Label, Profile
from moderation.tuning.sources import given_labels


@receiver(signals.retracted)
def messages_never_came(space: Space, messages: Sequence[Message], **_: Any) -> None:
    risk.retract(space, messages)
    Label.objects.filter(line__in=[each.fingerprint for each in messages]).delete()


@receiver(imports.labelled)
def keep_labels(job: Import, category: str, verdicts: Mapping[UUID, bool], **_: Any) -> None:
    new = given_labels.of_lines(job.space, category, verdicts)
    given_labels.keep(job.space, new, IMPORTED, import_id=job.pk, given_at=job.created_at)


@receiver(imports.deleted)
def drop_labels(job: Import, **_: Any) -> None:
    Label.objects.filter(space=job.space_id, import_id=job.pk).delete()


@receiver(ages_wanted)
def declared_ages(speaker_ids: Collection[int], **_: Any) -> dict[int, float]:
    profiles = Profile.objects.filter(speaker__in=speaker_ids).select_related("key")
    return {each.speaker_id: each.facts["age"] for each in profiles if "age" in each.facts}
