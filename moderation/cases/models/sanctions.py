import uuid

from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.models.cases import Case
from moderation.cases.models.complaints import Complaint
from moderation.cases.models.decisions import Decision
from moderation.cases.sanctions.ladder import Kind, Measure
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedJSONField, SealedTextField
from moderation.vault.models import Sealed


class Sanction(Sealed):
    """Each is also a strike, until `strike_ends_at` or until it is reversed."""

    bound_to = ("case_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    case = models.ForeignKey(Case, models.CASCADE, related_name="sanctions")
    decision = models.OneToOneField(Decision, models.CASCADE, related_name="sanction")
    speaker = models.ForeignKey(Speaker, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=8, choices=Kind)
    hours = models.PositiveIntegerField(null=True)
    # For the person sanctioned. Empty means the standard sentence, in their language.
    reason = SealedTextField()
    language = models.CharField(max_length=3, default="en")
    token_digest = models.CharField(max_length=64, unique=True)
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(null=True)
    strike_ends_at = models.DateTimeField()
    reversed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    @property
    def measure(self) -> Measure:
        return Measure(Kind(self.kind), self.hours)

    @property
    def in_force(self) -> bool:
        """Whether it is a mute, suspension or ban that has not ended, even if yet to start."""
        running = self.kind == Kind.BAN or bool(self.ends_at and self.ends_at > timezone.now())
        return running and not self.reversed_at


class Outcome(models.TextChoices):
    OPEN = "open", "Waiting"
    GRANTED = "granted", "Granted"
    DENIED = "denied", "Denied"


class Appeal(Sealed):
    """Against a sanction, by the person sanctioned; or against the lack of one, by a reporter."""

    bound_to = ("uid",)

    uid = models.UUIDField(default=uuid.uuid4)
    case = models.ForeignKey(Case, models.CASCADE, related_name="appeals")
    sanction = models.OneToOneField(Sanction, models.CASCADE, null=True, related_name="appeal")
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


class Topic(models.TextChoices):
    SANCTION_APPLIED = "sanction.applied"
    SANCTION_REVERSED = "sanction.reversed"
    COMPLAINT_RECEIVED = "complaint.received"
    COMPLAINT_QUESTION = "complaint.question"
    COMPLAINT_DECIDED = "complaint.decided"
    APPEAL_DECIDED = "appeal.decided"
    INCIDENT_OPENED = "incident.opened"
    SUPPORT_OFFERED = "support.offered"
    ALERT = "alert"
    WARNING = "warning"  # For admins: about the installation, or cases that wait for them.
    TEST = "test"


FOR_PLATFORM = models.Q(speaker__isnull=False) | models.Q(topic=Topic.INCIDENT_OPENED)


class Event(Sealed):
    """The outbox: what someone outside is to be told, committed with the change that it reports."""

    bound_to = ("space_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    topic = models.CharField(max_length=24, choices=Topic)
    case = models.ForeignKey(Case, models.SET_NULL, null=True, related_name="+")
    # Whom it concerns. The platform hears of each person's events in order.
    speaker = models.ForeignKey(Speaker, models.CASCADE, null=True, related_name="+")
    data = SealedJSONField()
    # A user who asked for mail: {"to", "language", "url"}.
    mail = SealedJSONField()
    created_at = models.DateTimeField(default=timezone.now)
    release_at = models.DateTimeField()
    # Its place in the space's feed, given on release. Until then it can be withdrawn.
    number = models.BigIntegerField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "number"], name="one_event")]
        indexes = [
            models.Index(fields=["release_at"], condition=models.Q(number=None), name="event_held")
        ]

    @property
    def for_platform(self) -> bool:
        return self.speaker_id is not None or self.topic == Topic.INCIDENT_OPENED
