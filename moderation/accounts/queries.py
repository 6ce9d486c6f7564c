from django.db.models import QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey, AuditEntry, Invitation, Membership
from moderation.accounts.rights import Right
from moderation.vault.tokens import token_digest


def api_key(token: str) -> ApiKey | None:
    keys = ApiKey.objects.select_related("space__key")
    return keys.filter(digest=token_digest(token), revoked_at=None).first()


def invitation(token: str) -> Invitation | None:
    return _unexpired().filter(digest=token_digest(token)).select_related("space").first()


def staff(actor: Actor) -> QuerySet[Membership]:
    actor.require(Right.MANAGE)
    return actor.space.memberships.select_related("user").order_by("user__name")


def invitations(actor: Actor) -> QuerySet[Invitation]:
    actor.require(Right.MANAGE)
    return _unexpired().filter(space=actor.space).order_by("email")


def api_keys(actor: Actor) -> QuerySet[ApiKey]:
    actor.require(Right.MANAGE)
    return actor.space.api_keys.order_by("-id")


def audit_log(actor: Actor) -> QuerySet[AuditEntry]:
    actor.require(Right.AUDIT)
    return AuditEntry.objects.filter(space=actor.space).prefetch_related("key")


def _unexpired() -> QuerySet[Invitation]:
    return Invitation.objects.filter(expires_at__gt=timezone.now())
