from collections.abc import Collection, Sequence
from typing import Any

from django.dispatch import receiver

from moderation.accounts.models import Space
from moderation.incidents.pairs.judging import ages_wanted
from moderation.transcripts import signals
from moderation.transcripts.models import Message
from moderation.tuning import risk
from moderation.tuning.models import Profile


@receiver(signals.retracted)
def messages_never_came(space: Space, messages: Sequence[Message], **_: Any) -> None:
    risk.retract(space, messages)


@receiver(ages_wanted)
def declared_ages(speaker_ids: Collection[int], **_: Any) -> dict[int, float]:
    profiles = Profile.objects.filter(speaker__in=speaker_ids).select_related("key")
    return {each.speaker_id: each.facts["age"] for each in profiles if "age" in each.facts}
