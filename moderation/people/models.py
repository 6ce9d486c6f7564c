"""Whether someone is watched, protected or linked is on `Speaker`, since `cases` reads it."""

import uuid

from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space, User
from moderation.cases.models import Sanction
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedTextField
from moderation.vault.models import DataKey, Sealed


class Note(Sealed):
    """Private to the staff, and under its speaker's key."""

    bound_to = ("speaker_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    speaker = models.ForeignKey(Speaker, models.CASCADE, related_name="+")
    user = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    author = models.CharField(max_length=300)
    text = SealedTextField()
    created_at = models.DateTimeField(default=timezone.now)

    @property
    def by(self) -> str:
        return self.user.name if self.user else self.author


class LinkSuggestion(models.Model):
    """A new account may be someone who was banned. Its reasons are worked out when it is read."""

    # That day's key for messages, so that it expires as they do.
    key = models.ForeignKey(DataKey, models.CASCADE, related_name="+")
    speaker = models.ForeignKey(Speaker, models.CASCADE, related_name="+", db_index=False)
    ban = models.ForeignKey(Sanction, models.CASCADE, related_name="+")
    # Staff linked the accounts or said no. The row stays, so that it is not suggested again.
    settled = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["speaker", "ban"], name="one_link_offer")]


class Progress(models.Model):
    """How far a space's messages have been compared with those of people who were banned."""

    space = models.OneToOneField(Space, models.CASCADE, primary_key=True, related_name="+")
    compared_to = models.BigIntegerField(default=0)
