from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space


class Tally(models.Model):
    """One scored batch. It is kept for a minute."""

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    time = models.DateTimeField(default=timezone.now)
    scored = models.PositiveIntegerField()
