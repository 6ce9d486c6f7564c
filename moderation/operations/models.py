import uuid

from allauth.mfa.models import Authenticator
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.accounts.rights import Role


class Change(models.TextChoices):
    ERASURE_ASKED = "erasure_asked"
    ERASURE_WITHDRAWN = "erasure_withdrawn"
    ERASURE_BEGUN = "erasure_begun"
    HOLD_PLACED = "hold_placed"
    HOLD_LIFTED = "hold_lifted"
    KEY_REVOKED = "key_revoked"
    STAFF_REMOVED = "staff_removed"
    ROLE_CHANGED = "role_changed"
    PASSWORD_CHANGED = "password_changed"
    FACTOR_REMOVED = "factor_removed"
    # A restore had no full ledger, so changes from before it may be missing.
    GAP = "gap"


class LedgerEntry(models.Model):
    """A change that a restore must not undo. It names people only by the space's keyed hashes."""

    uid = models.UUIDField(primary_key=True, default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    time = models.DateTimeField(default=timezone.now)
    change = models.CharField(max_length=20, choices=Change)
    # The hash of a pseudonym, an API key, an e-mail address or a second factor; or a hold's uid.
    subject = models.UUIDField(null=True, db_index=True)
    # For an erasure, the hash of the platform's id. For a hold, that of the pseudonym.
    speaker = models.UUIDField(null=True)
    # The id of a held case.
    case = models.BigIntegerField(null=True)
    # For a change of role, what the person was left with.
    role = models.CharField(max_length=20, choices=Role, blank=True)
    may_reveal = models.BooleanField(default=False)
    child_safety = models.BooleanField(default=False)


def subject_of(space: Space, name: str) -> uuid.UUID:
    return space.key.digest("ledger", name)


def subject_of_factor(space: Space, factor: Authenticator) -> uuid.UUID:
    return subject_of(space, f"factor {factor.pk}")
