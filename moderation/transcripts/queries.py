from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import Exists, Max, Min, OuterRef, Prefetch, Q, QuerySet

import scoring
from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.common.db import pagination
from moderation.transcripts.directory import expired
from moderation.transcripts.models import Change, Friendship, Message, Pending, Room, Speaker
from moderation.vault.keys import today
from moderation.vault.models import DataKey
from scoring.categories import RESTRICTED

NEWEST_FIRST = ("-time", "-id")
SHOW = {
    "": Q(),
    "flagged": ~Q(flagged_for=""),
    "stopped": ~Q(stopped_by=""),
    "unscored": Q(unscored=True),
    "unsupported": Q(supported=False),
}


@dataclass(frozen=True)
class Backlog:
    pending: int
    failed: int


def message_keys(space: Space) -> QuerySet[DataKey]:
    return DataKey.objects.filter(space_id=space.pk, purpose="messages")


def expired_keys(space: Space, days: int | None = None) -> QuerySet[DataKey]:
    """A day's messages expire together, at midnight UTC, so that none outlives its retention."""
    return message_keys(space).filter(day__lte=_last_expired(space, days))


def retained(space: Space) -> QuerySet[Message]:
    """A space's messages, ready to read. Expired ones are left out even if not yet deleted."""
    unscored = Exists(Pending.objects.filter(message_id=OuterRef("pk")))
    found = _unexpired(space).annotate(unscored=unscored)
    return found.select_related("speaker").prefetch_related("key")


def fetch(space: Space, ids: Collection[int]) -> dict[int, Message]:
    """As `retained(space).in_bulk(ids)`, but without `unscored`, which workers do not need."""
    return _unexpired(space).prefetch_related("key", "speaker").in_bulk(ids) if ids else {}


def _unexpired(space: Space) -> QuerySet[Message]:
    # The ids are read first. As a subquery, they would hide from the planner how few they are.
    expired_ids = list(expired_keys(space).values_list("pk", flat=True))
    return Message.objects.filter(space=space).exclude(key__in=expired_ids)


def _last_expired(space: Space, days: int | None = None) -> date:
    return today() - timedelta(days or space.message_days)


def wordings(originals: Collection[UUID]) -> Q:
    """These messages as they were first said, and every edit of them."""
    return Q(fingerprint__in=originals) | Q(edit_of__in=originals)


def messages(actor: Actor) -> QuerySet[Message]:
    """The lines that a restricted case is about are left out for those who may not see it."""
    actor.require(Right.REVIEW)
    found = retained(actor.space)
    if Right.CHILD_SAFETY in actor.rights:
        return found
    return found.exclude(flagged_for__in=RESTRICTED)


def search(actor: Actor, cursor: str | None, size: int, **filters: Any) -> pagination.Page[Message]:
    return pagination.page(filtered(actor, **filters), NEWEST_FIRST, cursor, size)


def filtered(
    actor: Actor,
    *,
    speakers: Sequence[str] = (),
    rooms: Sequence[int] = (),
    since: datetime | None = None,
    until: datetime | None = None,
    show: str = "",
) -> QuerySet[Message]:
    """`speakers` are pseudonyms. `until` is exclusive."""
    found = messages(actor).filter(SHOW[show])
    if not show:  # What was deleted shows only where it needs a moderator's eye.
        found = found.exclude(change=Change.DELETED, flagged_for="", stopped_by="")
    if speakers:
        # Given an id, and not a join, PostgreSQL reads the speaker's index in order.
        named = Speaker.objects.filter(space=actor.space, pseudonym__in=speakers)
        found = found.filter(speaker__in=list(named.values_list("pk", flat=True)))
    bounds = {"room__in": rooms, "time__gte": since, "time__lt": until}
    found = found.filter(**{lookup: value for lookup, value in bounds.items() if value})
    return found.prefetch_related(Prefetch("room", Room.objects.select_related("key")))


def speakers_of(actor: Actor) -> QuerySet[Speaker]:
    actor.require(Right.REVIEW)
    return Speaker.objects.filter(space=actor.space).exclude(expired(actor.space, Speaker))


def rooms(actor: Actor) -> QuerySet[Room]:
    actor.require(Right.REVIEW)
    kept = Room.objects.filter(space=actor.space).exclude(expired(actor.space, Room))
    return kept.select_related("key")


def recent_rooms(actor: Actor, most: int) -> list[Room]:
    actor.require(Right.REVIEW)
    spoken_in = Room.objects.filter(space=actor.space, last_seen__gt=_last_expired(actor.space))
    return list(spoken_in.select_related("key").order_by("-last_seen", "-id")[:most])


def backlog(space: Space, up_to: int | None = None) -> Backlog:
    """A page gives `up_to`, since an import can leave millions to count."""
    rows = Pending.objects.filter(space=space)
    pending = rows.filter(failed=False)
    if up_to:  # In the order of the index, so that it is read no further.
        pending = pending.order_by("bulk", "message_id")[:up_to]
    return Backlog(pending.count(), rows.filter(failed=True).count())


def waiting_since(space: Space) -> datetime | None:
    """When the oldest live message that has no score came. Imports are expected to wait."""
    return _waiting_live(space).order_by("pk").values_list("since", flat=True).first()


def is_swamped(space: Space) -> bool:
    waiting, limit = _waiting_live(space), settings.MAX_BACKLOG
    first, last = waiting.aggregate(Min("pk"), Max("pk")).values()
    # Counting is slow, and a narrow range of ids already proves that the backlog is small.
    return bool(first and last - first + 1 >= limit and waiting[:limit].count() == limit)


def _waiting_live(space: Space) -> QuerySet[Pending]:
    return Pending.objects.filter(space=space, failed=False, bulk=False)


def friends(messages: Iterable[Message]) -> dict[frozenset[str], datetime | None]:
    """The friendships of those who said these, as the scorer takes them."""
    ids = {message.speaker_id for message in messages}
    pairs = Friendship.objects.filter(Q(first__in=ids) | Q(second__in=ids))
    rows = pairs.values_list("first__pseudonym", "second__pseudonym", "until")
    return {frozenset({first, second}): until for first, second, until in rows}


def for_scoring(message: Message) -> scoring.Message:
    details = message.details
    return scoring.Message(
        text=message.text,
        speaker=message.speaker.pseudonym if message.speaker else None,
        room=str(message.room_id),
        time=message.time,
        kind=scoring.Kind(message.kind),
        language=details.get("language"),
        room_language=message.room_language or None,
        to=details.get("to"),
        nearby=tuple(details.get("nearby", ())),
        words=tuple(scoring.Word(*word) for word in details.get("words", ())),
        lead=details.get("lead", ""),
        quoted=message.quoted,
    )
