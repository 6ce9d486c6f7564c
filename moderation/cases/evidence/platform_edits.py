"""The platform edits and deletes messages. A case is told of it, and loses nothing."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases import signals
from moderation.cases.evidence import copies
from moderation.cases.models import Hold
from moderation.common.db.locks import lock
from moderation.transcripts import ingest, message_edits
from moderation.transcripts.models import Amendment, Message
from moderation.transcripts.queries import wordings

BATCH = 1000
_LOOK_AGAIN = timedelta(hours=1)


def edit_messages(actor: Actor, edits: Sequence[message_edits.Edit]) -> message_edits.EditResult:
    actor.require(Right.SEND)
    receipt = message_edits.edit(actor.space, edits)
    mark_edited(actor.space, edits)
    return receipt


def mark_edited(space: Space, edits: Sequence[message_edits.Edit]) -> None:
    """Once these are stored, tag the wordings that they replaced, in evidence too."""
    _mark(space, _originals(space, (each.record.id or "" for each in edits)))


def delete_messages(actor: Actor, ids: Sequence[str]) -> ingest.IngestResult:
    actor.require(Right.SEND)
    receipt = message_edits.delete(actor.space, ids)
    _mark(actor.space, _originals(actor.space, ids))
    return receipt


def wipe() -> int:
    """Remove a batch of the deleted messages whose time has come. Returns its size."""
    due = defaultdict(set)
    rows = Amendment.objects.filter(wipe_at__lte=timezone.now()).order_by("wipe_at")[:BATCH]
    for amendment in rows:
        due[amendment.space_id].add(amendment.pk)
    for space in Space.objects.filter(pk__in=due):
        _mark(space, due[space.pk])  # In case the request that deleted them was cut short.
        _wipe(space, due[space.pk])
    return sum(map(len, due.values()))


@transaction.atomic
def _wipe(space: Space, due: set[UUID]) -> None:
    """A notable line stays until it expires: the flags around it can rest on it."""
    lock("ingest", [space.pk])
    now = timezone.now()
    still = Amendment.objects.filter(pk__in=due, wipe_at__lte=now)
    originals = set(still.values_list("pk", flat=True))
    held = set(Hold.objects.filter(space=space).values_list("speaker", flat=True)) - {None}
    gone, waiting = [], set()
    for original, each in message_edits.wordings_of(space, originals).items():
        if any(getattr(m, "unscored", False) or m.speaker_id in held for m in each):
            waiting.add(original)
        else:
            gone += [message for message in each if not (message.notable or message.flagged_for)]
    Message.objects.filter(pk__in=[message.pk for message in gone]).delete()
    signals.wiped.send(sender=None, message_ids=[message.pk for message in gone])
    Amendment.objects.filter(pk__in=[message.fingerprint for message in gone]).update(wiped=True)
    Amendment.objects.filter(pk__in=originals - waiting).update(wipe_at=None)
    Amendment.objects.filter(pk__in=waiting).update(wipe_at=now + _LOOK_AGAIN)


def _originals(space: Space, ids: Iterable[str]) -> set[UUID]:
    return {ingest.fingerprint_of_id(space, id_) for id_ in ids}


@transaction.atomic
def _mark(space: Space, originals: set[UUID]) -> None:
    """Apart from the storing, so that ingest never waits for a room. A retry does it again."""
    rooms = Message.objects.filter(wordings(originals)).values_list("room", flat=True)
    lock("room", rooms.distinct())
    messages = message_edits.mark(space, originals)
    copies.amend(messages, "change")
