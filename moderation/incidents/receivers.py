"""What this app does in the transaction that scores messages, or takes them back."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from moderation.accounts.models import Space
from moderation.cases.signals import Batch, scored
from moderation.incidents.pairs import pending, worker
from moderation.transcripts.models import Message
from moderation.transcripts.signals import retracted


@receiver(scored)
def note_for_pairs(batch: Batch, **_: Any) -> None:
    pending.note_scored(batch.space, batch.messages, batch.readings)


@receiver(retracted)
def retract_from_pairs(space: Space, messages: Sequence[Message], **_: Any) -> None:
    worker.retract(space, messages)
