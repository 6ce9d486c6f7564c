import uuid

from django.db import models
from django.utils import timezone

from moderation.accounts.models import ApiKey, Space
from moderation.cases.models.cases import Case
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedJSONField, SealedTextField
from moderation.vault.models import Sealed


class Topic(models.TextChoices):
    SANCTION_APPLIED = "sanction.applied"
    SANCTION_REVERSED = "sanction.reversed"
    SANCTION_ENDED = "sanction.ended"
    MESSAGES_REMOVED = "messages.removed"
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

    uid = models.UUIDField(default=uuid.uuid4, db_index=True)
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
    # If staff had it sent again: the uid of the event as it was first sent.
    retry_of = models.UUIDField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "number"], name="one_event")]
        indexes = [
            models.Index(fields=["release_at"], condition=models.Q(number=None), name="event_held"),
            models.Index(
                fields=["retry_of"], condition=models.Q(retry_of__isnull=False), name="event_retry"
            ),
        ]

    @property
    def for_platform(self) -> bool:
        return self.speaker_id is not None or self.topic == Topic.INCIDENT_OPENED

    @property
    def first_uid(self) -> uuid.UUID:
        return self.retry_of or self.uid


class Result(models.TextChoices):
    ENFORCED = "enforced"
    FAILED = "failed"
    DRY_RUN = "dry_run", "Dry run"
    SKIPPED = "skipped"  # There was nothing for this key to do.


class Enforcement(Sealed):
    """What one key did about an event. Under the case's key, so that it outlasts the event."""

    bound_to = ("space_id", "event_uid")

    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    case = models.ForeignKey(Case, models.CASCADE, null=True, related_name="enforcements")
    speaker = models.ForeignKey(Speaker, models.CASCADE, null=True, related_name="+")
    # As `Event.first_uid`, and the event's place in the feed.
    event_uid = models.UUIDField()
    event_number = models.BigIntegerField()
    topic = models.CharField(max_length=24, choices=Topic)
    # The uid of the sanction or the removal, if the event is about one.
    subject = models.UUIDField(null=True)
    api_key = models.ForeignKey(ApiKey, models.SET_NULL, null=True, related_name="+")
    status = models.CharField(max_length=8, choices=Result)
    detail = SealedTextField()
    reported_at = models.DateTimeField(default=timezone.now)
    alerted_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["event_uid", "api_key"], name="one_report")]
        indexes = [
            models.Index(
                fields=["space"], condition=models.Q(status="failed"), name="enforcement_failed"
            )
        ]

    @property
    def by(self) -> str:
        return self.api_key.name if self.api_key else "A key that is gone"
