import re
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey, AuditEntry, Invitation, Membership
from moderation.accounts.rights import Right
from moderation.vault.tokens import token_digest

AUDIT_ORDER = ("-time", "-id")


def api_key(token: str) -> ApiKey | None:
    keys = ApiKey.objects.select_related("space__key")
    return keys.filter(digest=token_digest(token), revoked_at=None).first()


def invitation(token: str) -> Invitation | None:
    return _unexpired().filter(digest=token_digest(token)).select_related("space").first()


def staff(actor: Actor) -> QuerySet[Membership]:
    actor.require(Right.AUDIT)
    return actor.space.memberships.select_related("user").order_by("user__name")


def invitations(actor: Actor) -> QuerySet[Invitation]:
    actor.require(Right.AUDIT)
    return _unexpired().filter(space=actor.space).order_by("email")


def api_keys(actor: Actor) -> QuerySet[ApiKey]:
    actor.require(Right.AUDIT)
    return actor.space.api_keys.select_related("maker").order_by("-id")


def audit_log(
    actor: Actor,
    *,
    who: str = "",
    action: str = "",
    about: str = "",
    since: datetime | None = None,
    until: datetime | None = None,
) -> QuerySet[AuditEntry]:
    """`action` is one, such as `case.read`, or a family, such as `case`."""
    actor.require(Right.AUDIT)
    entries = actor.space.audit_entries.select_related("sealed_reason__key")
    entries = entries.filter(time__gte=timezone.now() - timedelta(settings.AUDIT_DAYS))
    if who:
        entries = entries.filter(actor__icontains=who)
    if action:
        entries = entries.filter(Q(action=action) | Q(action__startswith=f"{action}."))
    if about:  # Whole words, so that "case 1" does not find case 12.
        entries = entries.filter(summary__iregex=rf"(?<![\w-]){re.escape(about)}(?![\w-])")
    if since:
        entries = entries.filter(time__gte=since)
    if until:
        entries = entries.filter(time__lt=until)
    return entries


def _unexpired() -> QuerySet[Invitation]:
    return Invitation.objects.filter(expires_at__gt=timezone.now())
