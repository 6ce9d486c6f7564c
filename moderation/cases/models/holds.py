import uuid

from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space, User
from moderation.cases.models.cases import Case
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedTextField
from moderation.vault.keys import today
from moderation.vault.models import Sealed


class Hold(Sealed):
    """A legal hold on a speaker or a case, under a key of its own. Lifting it deletes it."""

    bound_to = ("space_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    speaker = models.ForeignKey(Speaker, models.PROTECT, null=True, related_name="+")
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    reason = SealedTextField()
    # Whoever answers for it.
    owner = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    # It does not lapse on this day. It becomes an alert.
    review_on = models.DateField()
    placed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(speaker=None) ^ models.Q(case=None), name="hold_on_one_thing"
            )
        ]

    @property
    def due(self) -> bool:
        return self.review_on <= today()
