"""Reading and writing `PairLines`. Nothing else knows how they are keyed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q, QuerySet

from moderation.accounts.models import Space
from moderation.common.db.locks import lock
from moderation.incidents.models import LineSigns, PairLines
from moderation.transcripts.models import Message
from moderation.transcripts.queries import expired_keys
from scoring.pairs.contacts import Contact, thin

LOCK = "pairs"


class Pair(NamedTuple):
    """Speakers' ids. What someone tells of their own age is kept as said to themselves."""

    sender: int
    recipient: int

    @property
    def reverse(self) -> "Pair":
        return Pair(self.recipient, self.sender)


Contacts = defaultdict[Pair, list[Contact]]


def hold_still(space: Space) -> None:
    """Whoever writes these rows holds this, and takes it before the lock of any room."""
    lock(LOCK, [space.pk])


def of_pairs(space: Space, pairs: Collection[Pair]) -> Contacts:
    """It may hold other pairs of the same people too."""
    senders = {_sender(space, each.sender) for each in pairs}
    recipients = {_recipient(space, each) for each in pairs}
    return _open(_kept(space).filter(sender__in=senders, recipient__in=recipients))


def of_speakers(space: Space, ids: Collection[int], *, pleas_only: bool = False) -> Contacts:
    """From them and to them. With `pleas_only`, just the days that hold a plea."""
    rows = _kept(space).filter(_involving(space, ids))
    return _open(rows.filter(has_plea=True) if pleas_only else rows)


def replace(
    space: Space, messages: Sequence[Message], found: Mapping[int, Mapping[Pair, Contact]]
) -> set[Pair]:
    """Keep what was `found`, by message, in place of what these had. Returns who is changed."""
    senders = {_sender(space, each.speaker_id) for each in messages if each.speaker_id}
    stored = PairLines.objects.filter(sender__in=senders, key__in={m.key_id for m in messages})
    rows = {(_pair(row), row.key_id): row for row in stored.prefetch_related("key") if row.content}
    ids = {each.pk for each in messages}
    lines = {at: [x for x in _lines(row) if x.line not in ids] for at, row in rows.items()}
    for message in messages:
        for pair, contact in found.get(message.pk, {}).items():
            if (at := (pair, message.key_id)) not in rows:
                sender, recipient = _sender(space, pair.sender), _recipient(space, pair)
                rows[at] = PairLines(key=message.key, sender=sender, recipient=recipient)
            lines.setdefault(at, []).append(contact)

    changed = {at: kept for at, row in rows.items() if (kept := thin(lines[at])) != _lines(row)}
    for (pair, key), kept in changed.items():
        row = rows[pair, key]
        dumped = [each._replace(signs=dict(each.signs)) for each in kept]
        row.content = {"from": pair.sender, "to": pair.recipient, "lines": dumped}
        row.has_plea = any(each.plea for each in kept)
    PairLines.objects.filter(pk__in=[rows[at].pk for at in changed if not changed[at]]).delete()
    PairLines.objects.bulk_create(
        (rows[at] for at in changed if changed[at]),
        update_conflicts=True,
        unique_fields=["sender", "recipient", "key"],
        update_fields=["has_plea", "content"],
    )
    return {pair for pair, _ in changed}


def erase(space: Space, speaker_id: int) -> int:
    """Delete all that is kept of their lines, and of others' lines to them. Returns how much."""
    signs, _ = LineSigns.objects.filter(speaker=speaker_id).delete()
    pairs, _ = PairLines.objects.filter(_involving(space, [speaker_id])).delete()
    return signs + pairs


def _sender(space: Space, speaker_id: int) -> UUID:
    return space.key.digest("sender", str(speaker_id))


def _recipient(space: Space, pair: Pair) -> UUID:
    """A row about someone's own age has its own index, which ties their other two to nothing."""
    role = "self" if pair.sender == pair.recipient else "recipient"
    return space.key.digest(role, str(pair.recipient))


def _involving(space: Space, ids: Collection[int]) -> Q:
    recipients = [space.key.digest("recipient", str(each)) for each in ids]
    return Q(sender__in=[_sender(space, each) for each in ids]) | Q(recipient__in=recipients)


def _kept(space: Space) -> QuerySet[PairLines]:
    return PairLines.objects.exclude(key__in=expired_keys(space)).prefetch_related("key")


def _open(rows: Iterable[PairLines]) -> Contacts:
    """A row whose seal is broken is passed over."""
    found = Contacts(list)
    for row in rows:
        if row.content:
            found[_pair(row)] += _lines(row)
    return Contacts(list, {pair: thin(lines) for pair, lines in found.items()})


def _pair(row: PairLines) -> Pair:
    return Pair(row.content["from"], row.content["to"])


def _lines(row: PairLines) -> list[Contact]:
    return [Contact(*each) for each in row.content.get("lines", [])]
