"""What keeps ingest, erasure and expiry from changing the directory at the same time."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from moderation.accounts.models import Space
from moderation.common.db.locks import lock, sharing

P = ParamSpec("P")
T = TypeVar("T")


def blocks_erasure(
    action: Callable[Concatenate[Space, P], T],
) -> Callable[Concatenate[Space, P], T]:
    """For whatever finds speakers and later stores rows about them: no erasure begins between."""

    @wraps(action)
    def guarded(space: Space, /, *args: P.args, **kwargs: P.kwargs) -> T:
        with sharing("door", space.pk):
            return action(space, *args, **kwargs)

    return guarded


def block_erasure(space: Space) -> None:
    """As `blocks_erasure`, for the rest of a transaction. Take it before any other lock."""
    lock("door", [space.pk], shared=True)


def pause_ingest(space: Space) -> None:
    """Wait for actions that block erasure, and hold up new ones until the transaction ends."""
    lock("door", [space.pk])
    lock_directory(space)


def lock_directory(space: Space) -> None:
    """Taken to add, keep or expire entries. Finding those already seen today needs no lock."""
    lock("directory", [space.pk])
