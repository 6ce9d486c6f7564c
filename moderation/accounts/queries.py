import re
from datetime import datetime, timedelta

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import ApiKey, AuditEntry, Invitation, Membership, Space, User
from moderation.accounts.rights import Right, Role
from moderation.common.errors import Refused
from moderation.vault.tokens import token_digest

AUDIT_ORDER = ("-time", "-id")


def space_named(name: str) -> Space:
    if space := Space.objects.filter(Q(name__iexact=name) | Q(slug=name)).first():
        return space
    names = ", ".join(Space.objects.values_list("name", flat=True)) or "none"
    raise Refused(f"No space has that name. There are: {names}.")


def has_second_factor(user: User) -> bool:
    return bool(_second_factors().filter(user=user).exists())


def invitations_to(email: str) -> QuerySet[Invitation]:
    return _unexpired().filter(email=email).exclude(space=None)


def invitation(token: str) -> Invitation | None:
    return _unexpired().filter(digest=token_digest(token)).select_related("space").first()


def staff(actor: Actor) -> QuerySet[Membership]:
    actor.require(Right.AUDIT)
    members = actor.space.memberships.select_related("user").order_by("user__name")
    factors = _second_factors().filter(user=OuterRef("user"))
    return members.annotate(has_second_factor=Exists(factors))


def invitations(actor: Actor) -> QuerySet[Invitation]:
    actor.require(Right.AUDIT)
    return _unexpired().filter(space=actor.space).order_by("email")


def api_keys(actor: Actor) -> QuerySet[ApiKey]:
    actor.require(Right.AUDIT)
    return actor.space.api_keys.select_related("maker", "parent").order_by("-id")


def keys_to_replace(actor: Actor) -> QuerySet[ApiKey]:
    """Those that still work, though whoever made them, and so has seen them, was shut out."""
    admins = actor.space.memberships.filter(role=Role.ADMIN).values("user")
    maker_left = Q(maker__isnull=False) & ~Q(maker__in=admins)
    working = api_keys(actor).filter(revoked_at=None).exclude(expires_at__lte=timezone.now())
    return working.filter(maker_left | Q(parent__revoked_at__isnull=False))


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


def _second_factors() -> QuerySet[Authenticator]:
    factors: QuerySet[Authenticator] = Authenticator.objects.all()
    return factors.exclude(type=Authenticator.Type.RECOVERY_CODES)


def _unexpired() -> QuerySet[Invitation]:
    return Invitation.objects.filter(expires_at__gt=timezone.now())
