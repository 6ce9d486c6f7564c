"""What this app does in the transaction that scores messages, or takes them back."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from moderation.accounts.models import Space
from moderation.cases.signals import Batch, scored, wiped
from moderation.incidents.pairs import pending, worker
from moderation.incidents.raids import traces
from moderation.transcripts.models import Message
from moderation.transcripts.signals import retracted


@receiver(scored)
def note_for_pairs(batch: Batch, **_: Any) -> None:
    pending.note_scored(batch.space, batch.messages, batch.readings)


@receiver(retracted)
def retract_from_pairs(space: Space, messages: Sequence[Message], **_: Any) -> None:
    worker.retract(space, messages)


@receiver(scored)
def note_for_raids(batch: Batch, **_: Any) -> None:
    traces.note(batch)


@receiver(retracted)
def retract_from_raids(space: Space, messages: Sequence[Message], **_: Any) -> None:
    traces.retract(space, messages)


@receiver(wiped)
def wipe_traces(message_ids: Sequence[int], **_: Any) -> None:
    traces.delete(message_ids)
