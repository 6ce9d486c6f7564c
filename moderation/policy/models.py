import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.vault.fields import SealedBytesField, SealedJSONField
from moderation.vault.models import Sealed
from scoring.own.category import NAME_LENGTH


class LearnedModel(Sealed):
    """A community model, or the lines that one of a space's own categories was taught.

    It holds people's words, so it has a key and a lifetime of its own.
    """

    bound_to = ("space_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    # Empty for a community model.
    category = models.CharField(max_length=NAME_LENGTH, default="")
    data = SealedBytesField()
    # How it did on decisions that it had not seen: figures and learners' names only.
    report = models.JSONField()
    # The blind indexes of everyone it learned from.
    speakers = ArrayField(models.UUIDField(), default=list)
    created_at = models.DateTimeField(default=timezone.now)


class PolicyVersion(Sealed):
    """Never changed. The highest number is live."""

    bound_to = ("space_id", "number")

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    number = models.PositiveIntegerField()
    # See documents.py. Sealed, since a community's terms come from what its people said.
    document = SealedJSONField()
    # Once the model that the document names is gone, the version scores without it.
    model = models.ForeignKey(LearnedModel, models.SET_NULL, null=True, related_name="versions")
    # No language was left out, so those that are added later are on too.
    all_languages = models.BooleanField(default=True)
    author = models.CharField(max_length=300)
    summary = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "number"], name="one_version")]


class Draft(Sealed):
    """Held as changes to whichever version is live, so publishing it undoes nobody's work."""

    bound_to = ("space_id",)

    space = models.OneToOneField(Space, models.CASCADE, primary_key=True, related_name="+")
    # See changes.py.
    changes = SealedJSONField()
    author = models.CharField(max_length=300)
    updated_at = models.DateTimeField(auto_now=True)
