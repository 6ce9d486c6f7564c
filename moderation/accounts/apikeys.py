"""Admitting an API key: is it good, and is it within its rate limit?

The count of a minute's calls is in the key's row, so every web process shares it. A process takes
a hundredth of the limit at a time and spends it from memory, so most calls write nothing.
"""

import math
import threading
from datetime import datetime

from django.db.models import Case, F, Q, Value, When
from django.db.models.functions import Greatest
from django.utils import timezone
from rest_framework.exceptions import AuthenticationFailed, Throttled

from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey
from moderation.vault.tokens import token_digest

SHARES = 100


def admit(token: str) -> Actor:
    """Count one call by this key. Raises AuthenticationFailed, or Throttled with its `wait`."""
    now = timezone.now()
    unrevoked = ApiKey.objects.filter(revoked_at=None).select_related("space__key")
    if not (key := unrevoked.filter(digest=token_digest(token)).first()):
        raise AuthenticationFailed("This API key is unknown or was revoked.")
    if key.expired:
        raise AuthenticationFailed("This API key has expired.")
    if not _allowance.spend(key, now):
        throttled = Throttled(detail=f"This key may make {key.rate_limit:,} calls a minute.")
        throttled.wait = 60 - now.second  # type: ignore[attr-defined]
        raise throttled
    return Actor.key(key)


def note_reading_sanctions(actor: Actor) -> None:
    if actor.api_key and not actor.api_key.reads_sanctions:
        ApiKey.objects.filter(pk=actor.api_key.pk).update(reads_sanctions=True)


class Allowance:
    """The calls that one process has taken for each key, and has not yet made."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._left: dict[str, tuple[datetime, int]] = {}

    def spend(self, key: ApiKey, now: datetime) -> bool:
        minute = now.replace(second=0, microsecond=0)
        if self._spend_one(key, minute, 0):
            return True
        # Outside the lock, so that one slow write holds up no other key.
        return self._spend_one(key, minute, _take_share(key, minute, now))

    def _spend_one(self, key: ApiKey, minute: datetime, taken: int) -> bool:
        with self._lock:
            when, left = self._left.get(key.digest, (minute, 0))
            left = taken + (left if when == minute else 0)
            self._left[key.digest] = minute, max(left - 1, 0)
            return left > 0


def _take_share(key: ApiKey, minute: datetime, now: datetime) -> int:
    counted = key.calls if key.last_used_at and key.last_used_at >= minute else 0
    share = min(math.ceil(key.rate_limit / SHARES), key.rate_limit - counted)
    if share <= 0:
        return 0
    idle = Q(last_used_at=None) | Q(last_used_at__lt=minute)
    with_room = ApiKey.objects.filter(idle | Q(calls__lte=key.rate_limit - share), pk=key.pk)
    return share * with_room.update(
        calls=Case(When(idle, then=share), default=F("calls") + share),
        last_used_at=Greatest("last_used_at", Value(now)),
    )


_allowance = Allowance()
