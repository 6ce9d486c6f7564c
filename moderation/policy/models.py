from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.vault.fields import SealedJSONField
from moderation.vault.models import Sealed


class PolicyVersion(Sealed):
    """Never changed. The highest number is live."""

    bound_to = ("space_id", "number")

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    number = models.PositiveIntegerField()
    # See documents.py. Sealed, since a community's terms come from what its people said.
    document = SealedJSONField()
    author = models.CharField(max_length=300)
    summary = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "number"], name="one_version")]
