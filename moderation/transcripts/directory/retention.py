"""How long a room or a speaker stays in the directory."""

from collections.abc import Callable
from datetime import timedelta
from typing import TypeVar

from django.db.models import Exists, Q, QuerySet

from moderation.accounts.models import Space
from moderation.transcripts.directory.locks import lock_directory
from moderation.transcripts.models import Room, Speaker
from moderation.vault.keys import today

Listed = TypeVar("Listed", Room, Speaker)
# The retained data that can refer to an entry. Later apps own it, and register it here.
referrers: list[Callable[[Space, type[Room | Speaker]], list[Exists]]] = []


def expired(space: Space, model: type[Room | Speaker]) -> Q:
    """Entries that have not been seen lately, and that nothing retained refers to."""
    unused = (~each for find in referrers for each in find(space, model))
    return unseen(space) & Q(*unused)


def unseen(space: Space) -> Q:
    return Q(last_seen__lte=today() - timedelta(space.message_days))


def keep(space: Space, entries: QuerySet[Listed], expected: int) -> list[Listed]:
    """Fetch entries and mark them seen. Returns holding the lock if any are missing."""
    day = today()
    found = list(entries.filter(last_seen__gte=day))
    if len(found) == expected:
        return found
    lock_directory(space)
    entries.filter(last_seen__lt=day).update(last_seen=day)
    return list(entries.all())  # All of them again: the wait may have been for an erasure.
