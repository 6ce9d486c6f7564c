"""Expiry of audit entries and of their reasons.

The signed head records what has expired, so that it does not look like tampering.
"""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from moderation.accounts.audit import chain
from moderation.accounts.models import AuditReason, Space
from moderation.vault.keys import destroy

CHUNK = 1000


def expire(space: Space) -> None:
    while expire_reasons(space):
        pass
    while _expire_entries(space):
        pass


def old_reasons(space: Space) -> QuerySet[AuditReason]:
    since = space.reasons_kept_since()
    return AuditReason.objects.filter(entry__space=space, entry__time__lt=since)


def expire_reasons(space: Space) -> int:
    """Delete a chunk of the old reasons. Returns its size."""
    if not (keys := list(old_reasons(space).values_list("key", flat=True)[:CHUNK])):
        return 0
    since = space.reasons_kept_since()
    with transaction.atomic():
        head = chain.locked_head(space)
        head.reasons_expired_at = max(since, head.reasons_expired_at or since)
        chain.save_head(space, head)
    # Apart from the log's lock, which is never held while waiting for another.
    destroy(keys)
    return len(keys)


@transaction.atomic
def _expire_entries(space: Space) -> bool:
    linked = space.audit_entries.exclude(number=None)
    due = linked.filter(time__lt=timezone.now() - timedelta(settings.AUDIT_DAYS))
    if not due.exists():
        return False
    head = chain.locked_head(space)
    if not (oldest := list(due.filter(number__gt=head.expired_number).order_by("number")[:CHUNK])):
        return False
    last = oldest[-1]
    before = linked.filter(number=(last.number or 0) - 1).first()
    # Otherwise, backdating one entry would make us delete every entry before it, and sign for that.
    genuine = (
        chain.signature_of(space, last),
        chain.link_of(space, last, before.link if before else head.expired_link),
    )
    if (last.signature, last.link) != genuine:
        return False
    head.expired_number, head.expired_link = last.number or 0, last.link
    chain.save_head(space, head)
    linked.filter(number__lte=head.expired_number).delete()
    return True
