from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space


class Kind(models.TextChoices):
    RAID = "raid"
    CAMPAIGN = "campaign"


class Incident(models.Model):
    """Cases that are one attack. They name it in `Case.incident_id`.

    Who took part, where and against whom is read from those cases, so it expires and is erased
    with them. An incident that has no case is in no list.
    """

    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=8, choices=Kind)
    # What gave a raid away, from `scoring.raids.Sign`.
    signs = models.JSONField(default=list)
    # Counts each change to its cases, so that a decision covers only those that were seen.
    revision = models.PositiveIntegerField(default=0)
    # Sums up its cases' flags and complaints as of that revision.
    extent = models.PositiveIntegerField(default=0)
    opened_at = models.DateTimeField(default=timezone.now)
    # A late message showed the two to be one. This one remains so that links to it lead on.
    merged_into = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
