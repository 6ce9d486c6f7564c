from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space


class ScoredBatch(models.Model):
    """It is kept for a minute, to give a rate."""

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    time = models.DateTimeField(default=timezone.now)
    scored = models.PositiveIntegerField()
