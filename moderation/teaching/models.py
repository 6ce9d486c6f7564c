from datetime import timedelta

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.vault.fields import SealedBytesField
from moderation.vault.models import Sealed
from scoring.own.category import NAME_LENGTH

# From its last answer. The answers themselves are labels, and stay.
ROUND_KEPT = timedelta(days=7)
POOL_KEPT = timedelta(days=1)


class Answer(models.TextChoices):
    YES = "yes"
    NO = "no"
    SKIP = "skip"


VERDICTS: dict[str, bool | None] = {Answer.YES: True, Answer.NO: False, Answer.SKIP: None}


class Round(models.Model):
    """A round of teaching. It knows its lines only by their messages' ids."""

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    # Empty for abuse in general.
    category = models.CharField(max_length=NAME_LENGTH, blank=True)
    # [[message, Answer]], in the order given.
    answers = models.JSONField(default=list)
    # Chosen ahead, so that no answer waits for a worker.
    upcoming = ArrayField(models.BigIntegerField(), default=list)
    # Each as scoring.learning.active.estimates.Estimate, oldest first.
    estimates = models.JSONField(default=list)
    # Each answer raises the first. A worker then relearns, and brings the second up to it.
    revision = models.PositiveIntegerField(default=1)
    learned = models.PositiveIntegerField(default=0)
    # When a worker was asked to read its pool. A pool is kept only if this is still the same.
    reading_since = models.DateTimeField(null=True)
    error = models.TextField(blank=True)
    touched_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "category"], name="one_round")]

    @property
    def busy(self) -> bool:
        return self.learned < self.revision and not self.error

    @property
    def counts(self) -> dict[str, int]:
        given = [answer for _, answer in self.answers]
        return {each: given.count(each) for each in Answer.values}


class StoredPool(Sealed):
    """The lines that a round chooses from. It goes with the key of its oldest message."""

    bound_to = ("round_id", "message_ids")

    round = models.OneToOneField(Round, models.CASCADE, primary_key=True, related_name="+")
    message_ids = ArrayField(models.BigIntegerField())
    # A scoring.learning.active.pool.Pool, with a row for each of those.
    data = SealedBytesField()
    created_at = models.DateTimeField(default=timezone.now)
