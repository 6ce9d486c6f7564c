import uuid

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from moderation.accounts.rights import Role, Scope
from moderation.vault.fields import SealedTextField
from moderation.vault.models import DataKey, Sealed


class Space(models.Model):
    name = models.CharField(max_length=80)
    slug = models.SlugField(max_length=90, unique=True)
    # Makes the space's blind indexes, and seals what lasts as long as the space does.
    key = models.OneToOneField(DataKey, models.PROTECT, related_name="+")
    message_days = models.PositiveSmallIntegerField(default=30)
    evidence_days = models.PositiveSmallIntegerField(default=190)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(Lower("name"), name="one_space_a_name")]


class User(AbstractBaseUser):
    """A member of staff. The people who talk in a space are speakers, and have no account."""

    USERNAME_FIELD = EMAIL_FIELD = "email"

    email = models.EmailField(unique=True)
    name = models.CharField(max_length=80)
    # The first admin. They make spaces, and are admin of those made on the command line.
    is_owner = models.BooleanField(default=False)
    mask_slurs = models.BooleanField(default=True)

    objects = BaseUserManager()


class Membership(models.Model):
    space = models.ForeignKey(Space, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)
    # Admins always may.
    may_reveal = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "user"], name="one_role_a_space")]


class Invitation(models.Model):
    """A one-time link. With no space, it makes the first admin."""

    space = models.ForeignKey(Space, models.CASCADE, null=True, related_name="invitations")
    # Whoever made the link has seen it, so it lasts only as long as they are an admin.
    inviter = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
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
    revoked_at = models.DateTimeField(null=True)


class AuditEntry(Sealed):
    """Who did what. It names its actor in words, and so outlives their account or key."""

    bound_to = ("space_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    time = models.DateTimeField(default=timezone.now)
    actor = models.CharField(max_length=300)
    action = models.CharField(max_length=40)
    # Written by the product, from ids, pseudonyms and numbers.
    summary = models.TextField()
    # Typed by a person, so it could name anyone.
    reason = SealedTextField()

    class Meta:
        indexes = [models.Index(fields=["space", "id"], name="audit_by_space")]
