from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from scoring.raids import Sign

_DEEDS = {
    Sign.TARGET: "went for one person",
    Sign.SCAM: "sent scams",
    Sign.ABUSE: "sent abuse",
    Sign.ADVERT: "posted the same advert",
    Sign.MENTIONS: "mentioned people in bulk",
    Sign.COPY: "sent nearly the same line",
    Sign.FLOOD: "flooded the room",
}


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
    # The sanction that its last confirm chose for everyone, to offer again for latecomers.
    sanction = models.CharField(max_length=20, blank=True)
    opened_at = models.DateTimeField(default=timezone.now)
    # A late message showed the two to be one. This one remains so that links to it lead on.
    merged_into = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")

    @property
    def summary(self) -> str:
        if self.kind == Kind.CAMPAIGN:
            return "One speaker keeps contacting someone who wanted it to stop."
        deeds = [deed for sign, deed in _DEEDS.items() if sign in self.signs]
        return f"Many speakers {' and '.join(deeds[:2]) or 'attacked'} within minutes."
