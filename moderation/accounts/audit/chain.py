"""Writing the log as a keyed hash chain.

An entry is signed in the transaction of the change that it records, and takes no lock there.
Once that has committed, it is numbered and linked in a short transaction that holds no other
lock, so writers never wait for each other's work and cannot deadlock. The hashes are keyed by the
space's data key, which a rotation rewraps and does not change.
"""

from datetime import UTC, datetime
from uuid import UUID

from django.db import transaction

from moderation.accounts.models import AuditEntry, AuditHead, AuditReason, Space
from moderation.common.db.locks import lock
from moderation.vault.keys import new_key

BREAK = "audit.break"


def begin(space: Space) -> None:
    save_head(space, AuditHead(space=space))


def record(space: Space, actor: str, action: str, summary: str, reason: str = "") -> None:
    _enter(space, actor, action, summary, reason)
    # If linking fails, the entry stands, and the next one or the sweeper links it.
    transaction.on_commit(lambda: link_waiting(space), robust=True)


def _enter(space: Space, actor: str, action: str, summary: str, reason: str) -> None:
    if not reason:
        _write(space, actor, action, summary)
        return
    with transaction.atomic(savepoint=False):
        entry = _write(space, actor, action, summary, has_reason=True)
        # A key of its own: two writers who both made the day's key would wait on each other.
        AuditReason.objects.create(entry=entry, key=new_key(space.pk, "reason"), text=reason)


@transaction.atomic
def link_waiting(space: Space) -> None:
    head = locked_head(space)
    waiting = list(space.audit_entries.filter(number=None).order_by("pk"))
    for entry in waiting:
        entry.number = head.number = head.number + 1
        entry.link = head.link = link_of(space, entry, head.link)
        entry.save(update_fields=["number", "link"])
    if waiting:
        save_head(space, head)


def locked_head(space: Space) -> AuditHead:
    """A head that was removed or altered is made anew, and the log records that permanently."""
    lock("audit", [space.pk])
    head = AuditHead.objects.filter(space=space).first()
    if head is None or head.signature != head_signature(space, head):
        head = AuditHead(space=space)
        if last := space.audit_entries.exclude(number=None).order_by("number").last():
            head.number, head.link = last.number or 0, last.link
        save_head(space, head)
        _write(space, "Upstander", BREAK, "Found the head of the log missing or altered")
    return head


def save_head(space: Space, head: AuditHead) -> None:
    head.signature = head_signature(space, head)
    head.save()


def signature_of(space: Space, entry: AuditEntry) -> UUID:
    said = entry.actor, entry.action, entry.summary, entry.has_reason
    return _digest(space, "entry", entry.uid, entry.time, *said)


def link_of(space: Space, entry: AuditEntry, previous: UUID | None) -> UUID:
    return _digest(space, "link", previous, entry.number, entry.signature)


def head_signature(space: Space, head: AuditHead) -> UUID:
    expired = head.expired_number, head.expired_link, head.reasons_expired_at
    return _digest(space, "head", head.number, head.link, *expired)


def _write(
    space: Space, actor: str, action: str, summary: str, *, has_reason: bool = False
) -> AuditEntry:
    entry = AuditEntry(
        space=space, actor=actor, action=action, summary=summary, has_reason=has_reason
    )
    entry.signature = signature_of(space, entry)
    entry.save()
    return entry


def _digest(space: Space, *parts: object) -> UUID:
    texts = (p.astimezone(UTC).isoformat() if isinstance(p, datetime) else str(p) for p in parts)
    return space.key.digest("audit", *texts)
