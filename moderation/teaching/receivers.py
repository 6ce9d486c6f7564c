from typing import Any

from django.dispatch import receiver

from moderation.accounts.models import Space
from moderation.teaching import pools
from moderation.transcripts import signals


@receiver(signals.retracted)
def messages_never_came(space: Space, **_: Any) -> None:
    pools.forget(space)
