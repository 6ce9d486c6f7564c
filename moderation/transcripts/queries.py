from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from uuid import UUID

from django.conf import settings
from django.db.models import Exists, Max, Min, OuterRef, Q, QuerySet

import scoring
from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.common.db import pagination
from moderation.common.prepared import Counted, attach, prepared
from moderation.transcripts.directory import expired
from moderation.transcripts.models import Change, Friendship, Message, Pending, Room, Speaker
from moderation.vault.keys import today
from moderation.vault.models import DataKey

_NEWEST_FIRST = ("-time", "-id")
SHOW = {
    "": Q(),
    "flagged": ~Q(flagged_for=""),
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
    found = _with_unscored(_unexpired(space, _expired_ids(space)))
    return found.select_related("speaker").prefetch_related("key")


def fetch(space: Space, ids: Collection[int]) -> dict[int, Message]:
    """As `retained(space).in_bulk(ids)` without `unscored`, and fast enough for the workers."""
    if not ids:
        return {}
    found = {each.pk: each for each in _numbered(space, expired=_expired_ids(space), ids=list(ids))}
    attach(found.values(), "key")
    attach(found.values(), "speaker")
    return found


@prepared
def _numbered(space: Space, *, expired: list[int], ids: list[int]) -> QuerySet[Message]:
    return _unexpired(space, expired).filter(pk__any=ids)


def _unexpired(space: Space, expired: list[int]) -> QuerySet[Message]:
    found = Message.objects.filter(space=space)
    return found.exclude(key__any=expired) if expired else found


def _expired_ids(space: Space) -> list[int]:
    return _keys_until(space, day=_last_expired(space))


@prepared
def _keys_until(space: Space, *, day: date) -> QuerySet[DataKey, int]:
    return message_keys(space).filter(day__lte=day).values_list("pk", flat=True)


def _last_expired(space: Space, days: int | None = None) -> date:
    return today() - timedelta(days or space.message_days)


def _with_unscored(found: QuerySet[Message]) -> QuerySet[Message]:
    return found.annotate(unscored=Exists(Pending.objects.filter(message_id=OuterRef("pk"))))


def wordings(originals: Collection[UUID]) -> Q:
    """These messages as they were first said, and every edit of them."""
    return Q(fingerprint__in=originals) | Q(edit_of__in=originals)


def messages(actor: Actor) -> QuerySet[Message]:
    actor.require(Right.REVIEW)
    return retained(actor.space)


def search(
    actor: Actor,
    cursor: str | None,
    size: int,
    *,
    speakers: Sequence[str] = (),
    room: int | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
    show: str = "",
) -> pagination.Page[Message]:
    """Newest first. `speakers` are pseudonyms. `until` is exclusive."""
    actor.require(Right.REVIEW)
    space = actor.space
    named = [pk for name in speakers for pk in _speaker_named(space=space.pk, pseudonym=name)]
    if speakers and not named:
        return pagination.Page([], None)
    # Asked for one speaker, and not a list of one, PostgreSQL reads the index in order.
    whose = {"speaker": named[0]} if len(named) == 1 else {"speaker__any": named}
    bounds = whose | {"room": room, "time__gte": since, "time__lt": until}
    found = _hits(space, show, cursor, size, expired=_expired_ids(space), **bounds)
    attach(found, "key")
    attach(found, "speaker")
    attach(found, "room", "key")
    return pagination.cut(found, _NEWEST_FIRST, size)


@prepared
def _speaker_named(*, space: int, pseudonym: str) -> QuerySet[Speaker, int]:
    return Speaker.objects.filter(space=space, pseudonym=pseudonym).values_list("pk", flat=True)


@prepared
def _hits(
    space: Space, show: str, cursor: str | None, size: int, *, expired: list[int], **bounds: object
) -> QuerySet[Message]:
    found = _with_unscored(_unexpired(space, expired)).filter(SHOW[show])
    if not show:  # What was deleted shows only where it needs a moderator's eye.
        found = found.exclude(change=Change.DELETED, flagged_for="")
    found = found.filter(**{lookup: value for lookup, value in bounds.items() if value})
    return pagination.ahead(found, _NEWEST_FIRST, cursor, size)


def speakers_of(actor: Actor) -> QuerySet[Speaker]:
    actor.require(Right.REVIEW)
    return Speaker.objects.filter(space=actor.space).exclude(expired(actor.space, Speaker))


def rooms(actor: Actor) -> QuerySet[Room]:
    actor.require(Right.REVIEW)
    kept = Room.objects.filter(space=actor.space).exclude(expired(actor.space, Room))
    return kept.select_related("key")


def recent_rooms(actor: Actor, most: int) -> list[Room]:
    actor.require(Right.REVIEW)
    return _rooms_seen(most, space=actor.space.pk, after=_last_expired(actor.space))


@prepared
def _rooms_seen(most: int, *, space: int, after: date) -> QuerySet[Room]:
    spoken_in = Room.objects.filter(space=space, last_seen__gt=after)
    return spoken_in.select_related("key").order_by("-last_seen", "-id")[:most]


def room_named(actor: Actor, name: str) -> Room | None:
    return rooms(actor).filter(digest=actor.space.key.digest("room", name)).first()


def backlog(space: Space, up_to: int | None = None) -> Backlog:
    """A page gives `up_to`, since an import can leave millions to count."""
    return Backlog(*(_backlog.first(up_to, space=space.pk) or (0, 0)))


@prepared
def _backlog(up_to: int | None, *, space: int) -> QuerySet[Space, tuple[int, int]]:
    rows = Pending.objects.filter(space=space).values("pk")
    pending = rows.filter(failed=False)
    if up_to:  # In the order of the index, so that it is read no further.
        pending = pending.order_by("bulk", "message_id")[:up_to]
    counts = Counted(pending), Counted(rows.filter(failed=True))
    return Space.objects.filter(pk=space).values_list(*counts)


def waiting_since(space: Space) -> datetime | None:
    """When the oldest live message that has no score came. Imports are expected to wait."""
    return _waiting_live(space).order_by("pk").values_list("since", flat=True).first()


def is_swamped(space: Space) -> bool:
    waiting, limit = _waiting_live(space), settings.MAX_BACKLOG
    first, last = waiting.aggregate(Min("pk"), Max("pk")).values()
    # Counting takes time, and numbers that lie close together cannot be many.
    return bool(first and last - first + 1 >= limit and waiting[:limit].count() == limit)


def _waiting_live(space: Space) -> QuerySet[Pending]:
    return Pending.objects.filter(space=space, failed=False, bulk=False)


def friends(messages: Iterable[Message]) -> dict[frozenset[str], datetime | None]:
    """The friendships of those who said these, as the scorer takes them."""
    ids = {message.speaker_id for message in messages}
    pairs = Friendship.objects.filter(Q(first__any=ids) | Q(second__any=ids))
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
        to=details.get("to"),
        nearby=tuple(details.get("nearby", ())),
        words=tuple(scoring.Word(*word) for word in details.get("words", ())),
        lead=details.get("lead", ""),
    )
