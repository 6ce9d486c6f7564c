from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from moderation.accounts.models import Space
from moderation.transcripts import signals
from moderation.transcripts.models import Message
from moderation.tuning import risk


@receiver(signals.retracted)
def messages_never_came(space: Space, messages: Sequence[Message], **_: Any) -> None:
    risk.retract(space, messages)
