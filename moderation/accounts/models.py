import uuid
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property

from moderation.accounts.rights import Role, Scope
from moderation.vault.fields import SealedTextField
from moderation.vault.models import DataKey, Sealed

# Calls a minute. A scoring key may send 4,000 single texts a second. Other keys need far fewer.
SENDING_RATE, READING_RATE = 240_000, 6_000


class Space(models.Model):
    name = models.CharField(max_length=80)
    slug = models.SlugField(max_length=90, unique=True)
    # Makes the space's blind indexes, and seals what lasts as long as the space does.
    key = models.OneToOneField(DataKey, models.PROTECT, related_name="+")
    message_days = models.PositiveSmallIntegerField(default=30)
    evidence_days = models.PositiveSmallIntegerField(default=190)
    requires_second_factor = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(Lower("name"), name="one_space_a_name")]

    @property
    def reviewers(self) -> "models.QuerySet[Membership]":
        """The staff who work on cases."""
        return self.memberships.exclude(role=Role.AUDITOR)

    def reviewers_of(self, *, restricted: bool) -> "models.QuerySet[Membership]":
        """The staff who may see a case of this kind."""
        granted = models.Q(role=Role.ADMIN) | models.Q(child_safety=True)
        return self.reviewers.filter(granted) if restricted else self.reviewers

    def reasons_kept_since(self) -> datetime:
        """A reason in the audit log lasts as long as evidence, and no longer than its entry."""
        return timezone.now() - timedelta(min(self.evidence_days, settings.AUDIT_DAYS))


class User(AbstractBaseUser):
    """A member of staff. The people who talk in a space are speakers, and have no account."""

    USERNAME_FIELD = EMAIL_FIELD = "email"

    email = models.EmailField(unique=True)
    name = models.CharField(max_length=80)
    # The first admin. They make spaces, and are admin of those made on the command line.
    is_owner = models.BooleanField(default=False)
    mask_slurs = models.BooleanField(default=True)
    # Those that they read. With none, they are offered cases in all.
    languages = ArrayField(models.CharField(max_length=3), default=list, blank=True)
    # Part of every session's hash, so raising it ends them all.
    sign_outs = models.PositiveIntegerField(default=0)

    objects = BaseUserManager()

    @cached_property
    def places(self) -> list["Membership"]:
        """The user's memberships, cached on first use."""
        return list(self.memberships.select_related("space__key"))

    def get_session_auth_hash(self) -> str:
        return f"{super().get_session_auth_hash()}.{self.sign_outs}"

    def get_session_auth_fallback_hash(self) -> Iterator[str]:
        return (f"{each}.{self.sign_outs}" for each in super().get_session_auth_fallback_hash())


class Membership(models.Model):
    space = models.ForeignKey(Space, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)
    may_reveal = models.BooleanField(default=False)
    # Whether this moderator was granted `Right.CHILD_SAFETY`. An admin has it anyway.
    child_safety = models.BooleanField(default=False)
    # Null for those who joined before this was recorded.
    joined_at = models.DateTimeField(null=True, default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "user"], name="one_role_a_space")]

    @property
    def landing(self) -> str:
        """The page on which their work begins."""
        return reverse(
            "audit-log" if self.role == Role.AUDITOR else "queue", args=[self.space.slug]
        )


class Invitation(models.Model):
    """A one-time link. With no space, it makes the first admin."""

    space = models.ForeignKey(Space, models.CASCADE, null=True, related_name="invitations")
    # Whoever made the link has seen it, so it lasts only as long as they are an admin.
    inviter = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    # Likewise, if a key made it.
    api_key = models.ForeignKey("ApiKey", models.CASCADE, null=True, related_name="invitations")
    email = models.EmailField(blank=True)
    role = models.CharField(max_length=20, choices=Role)
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()


class ApiKey(models.Model):
    space = models.ForeignKey(Space, models.CASCADE, related_name="api_keys")
    name = models.CharField(max_length=80)
    scope = models.CharField(max_length=20, choices=Scope)
    digest = models.CharField(max_length=64, unique=True)
    # The key's first characters, to tell it from others.
    hint = models.CharField(max_length=12)
    created_at = models.DateTimeField(default=timezone.now)
    # Whoever made the key has seen it.
    maker = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    # The key that made it, if one did. Otherwise a thief's copies would outlast a stolen key.
    parent = models.ForeignKey("self", models.SET_NULL, null=True, related_name="children")
    may_reveal = models.BooleanField(default=False)
    # Its decisions are a program's, unless one says otherwise.
    automatic = models.BooleanField(default=False)
    # Whether it has ever asked for the sanctions, as a program that enforces them does.
    reads_sanctions = models.BooleanField(default=False)
    expires_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)
    rate_limit = models.PositiveIntegerField(default=SENDING_RATE)
    # Accurate to the minute. `calls` is how much of the rate limit was used in that minute.
    last_used_at = models.DateTimeField(null=True)
    calls = models.PositiveIntegerField(default=0)

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()


class AuditEntry(models.Model):
    """Who did what. It names its actor in words, and so outlives their account or key."""

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="audit_entries", db_index=False)
    time = models.DateTimeField(default=timezone.now)
    actor = models.CharField(max_length=300)
    action = models.CharField(max_length=40)
    # Written by the product, from ids, pseudonyms and numbers.
    summary = models.TextField()
    has_reason = models.BooleanField(default=False)
    signature = models.UUIDField(null=True)
    # Its place in the chain, which it gets just after it is committed.
    number = models.BigIntegerField(null=True)
    link = models.UUIDField(null=True)

    class Meta:
        indexes = [models.Index(fields=["space", "time", "id"], name="audit_by_time")]
        constraints = [models.UniqueConstraint(fields=["space", "number"], name="audit_chain")]

    @property
    def checkpoint(self) -> str:
        return f"{self.number}:{self.link.hex}" if self.link else ""

    @property
    def reason(self) -> str:
        """Empty once it has expired, even if it is not yet deleted."""
        kept = self.has_reason and self.time >= self.space.reasons_kept_since()
        return self.sealed_reason.text if kept and hasattr(self, "sealed_reason") else ""


class AuditReason(Sealed):
    """What a person typed: a reason or a search. It could name anyone, so it expires apart."""

    bound_to = ("entry_id",)

    entry = models.OneToOneField(
        AuditEntry, models.CASCADE, primary_key=True, related_name="sealed_reason"
    )
    text = SealedTextField()


class AuditHead(models.Model):
    """The two ends of a space's chain, signed, so that neither can be cut unnoticed."""

    space = models.OneToOneField(Space, models.CASCADE, primary_key=True, related_name="+")
    number = models.BigIntegerField(default=0)
    link = models.UUIDField(null=True)
    # The last entry that has expired, and the time before which reasons have.
    expired_number = models.BigIntegerField(default=0)
    expired_link = models.UUIDField(null=True)
    reasons_expired_at = models.DateTimeField(null=True)
    signature = models.UUIDField()
