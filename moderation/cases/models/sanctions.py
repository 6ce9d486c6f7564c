import uuid

from django.db import models
from django.utils import timezone

from moderation.cases.models.cases import Case
from moderation.cases.models.complaints import Complaint
from moderation.cases.models.decisions import Decision
from moderation.cases.sanctions.ladder import Kind, Measure
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedTextField
from moderation.vault.models import Sealed


class Consequence(Sealed):
    """What a decision does to a speaker. They are given a statement, and can appeal."""

    bound_to = ("case_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    case = models.ForeignKey(Case, models.CASCADE, related_name="%(class)ss")
    decision = models.OneToOneField(Decision, models.CASCADE, related_name="%(class)s")
    speaker = models.ForeignKey(Speaker, models.CASCADE, related_name="+")
    # For the speaker. Empty means the standard sentence, in their language.
    reason = SealedTextField()
    language = models.CharField(max_length=3, default="en")
    token_digest = models.CharField(max_length=64, unique=True)
    starts_at = models.DateTimeField()
    reversed_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True
        ordering = ["id"]


class Timed(models.Model):
    kind = models.CharField(max_length=8, choices=Kind)
    minutes = models.PositiveIntegerField(null=True)
    ends_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    @property
    def measure(self) -> Measure:
        return Measure(Kind(self.kind), self.minutes)

    @property
    def hours(self) -> int | None:
        return self.measure.hours


class Sanction(Consequence, Timed):
    """Each is also a strike, until `strike_ends_at` or until it is reversed."""

    strike_ends_at = models.DateTimeField()

    @property
    def in_force(self) -> bool:
        """Whether it is a mute, suspension or ban that has not ended, even if yet to start."""
        running = self.kind == Kind.BAN or bool(self.ends_at and self.ends_at > timezone.now())
        return running and not self.reversed_at


class Removal(Consequence):
    """It is no strike. If its decision has a sanction, that one's statement covers both."""

    # The messages that the platform is asked to remove, and those that it gave no id for.
    count = models.PositiveIntegerField()
    unnamed = models.PositiveIntegerField(default=0)

    @property
    def measure(self) -> str:
        return f"Removal of {self.count} message{'s' * (self.count != 1)}"


class SanctionEnd(Timed):
    """What `sanction.ended` needs of a mute or a suspension, which can outlast its case."""

    uid = models.UUIDField()
    sanction = models.OneToOneField(Sanction, models.SET_NULL, null=True, related_name="+")
    speaker = models.ForeignKey(Speaker, models.CASCADE, related_name="+")
    case_number = models.BigIntegerField()
    language = models.CharField(max_length=3)
    automatic = models.BooleanField()
    starts_at = models.DateTimeField()
    announced = models.BooleanField(default=False)

    class Meta:
        indexes = [
            models.Index(fields=["ends_at"], condition=models.Q(announced=False), name="end_due")
        ]


class Outcome(models.TextChoices):
    OPEN = "open", "Waiting"
    GRANTED = "granted", "Granted"
    DENIED = "denied", "Denied"


class Appeal(Sealed):
    """By the speaker, against a sanction or a removal; or by a reporter, against inaction."""

    bound_to = ("uid",)

    uid = models.UUIDField(default=uuid.uuid4)
    case = models.ForeignKey(Case, models.CASCADE, related_name="appeals")
    sanction = models.OneToOneField(Sanction, models.CASCADE, null=True, related_name="appeal")
    removal = models.OneToOneField(Removal, models.CASCADE, null=True, related_name="appeal")
    complaint = models.OneToOneField(Complaint, models.CASCADE, null=True, related_name="appeal")
    text = SealedTextField()
    email = SealedTextField()
    language = models.CharField(max_length=3, default="en")
    filed_at = models.DateTimeField(default=timezone.now)

    outcome = models.CharField(max_length=8, choices=Outcome, default=Outcome.OPEN)
    # For the appellant.
    reason = SealedTextField()
    author = models.CharField(max_length=300, blank=True)
    # Nobody else was on the team, so someone who had decided the case heard the appeal too.
    same_reviewer = models.BooleanField(default=False)
    decided_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(
                fields=["case"], condition=models.Q(outcome=Outcome.OPEN), name="appeal_open"
            )
        ]

    @property
    def against(self) -> Sanction | Removal | None:
        """None for a reporter's."""
        return self.sanction or self.removal
