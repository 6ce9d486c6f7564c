import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.models.cases import Case, Status
from moderation.cases.models.handling import Handled, Handling
from moderation.transcripts.models import Room, Speaker
from moderation.vault.fields import SealedBytesField, SealedJSONField, SealedTextField
from moderation.vault.models import Sealed
from scoring.own.category import NAME_LENGTH


class SearchResult(models.TextChoices):
    PENDING = "pending", "The conversation is being looked for."
    FOUND = "found", "The conversation was found."
    UNKNOWN = "unknown", "Nobody with retained messages goes by the name that was given."
    AMBIGUOUS = "ambiguous", "Several people go by the name that was given."
    SILENT = "silent", "This speaker has no retained message from that time and place."
    EXPIRED = "expired", "Messages from that long ago are no longer kept."
    MISSING = "missing", "The messages that it names have not arrived, or are no longer kept."


class Complaint(Handled, Sealed):
    """Under its case's key, as are its remarks and its screenshot."""

    bound_to = ("uid",)

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    case = models.ForeignKey(Case, models.CASCADE, related_name="complaints")
    token_digest = models.CharField(max_length=64, unique=True)
    # A blind index of the sender's id for it, so that sending it twice files it once.
    fingerprint = models.UUIDField(null=True, unique=True)

    # Set where the platform vouched for who is complaining.
    reporter = models.ForeignKey(Speaker, models.CASCADE, null=True, related_name="+")
    # A blind index of the reporter, or else of their network address.
    source = models.UUIDField(db_index=True)
    weight = models.FloatField()

    speaker = models.ForeignKey(Speaker, models.CASCADE, null=True, related_name="+")
    # The name given, indexed as a handle is, for when nobody is yet known by it.
    named = models.UUIDField(db_index=True)
    category = models.CharField(max_length=NAME_LENGTH, blank=True)
    # What the detector makes of its text, if that is urgent.
    detected = models.CharField(max_length=12, blank=True, default="")
    # It is the reporter who may need help, and not whom they name; and when they were offered it.
    reporter_at_risk = models.BooleanField(default=False)
    supported_at = models.DateTimeField(null=True)
    text = SealedTextField()
    # who, and any of where, id, message_ids, email, exact, exact_room and undated.
    details = SealedJSONField()
    # The reporter's, and that of the line that it was found to be about.
    language = models.CharField(max_length=3, default="en")
    line_language = models.CharField(max_length=3, default="")

    # When it is said to have happened: most likely at `time`, and between these two.
    time = models.DateTimeField()
    since = models.DateTimeField()
    until = models.DateTimeField()
    finding = models.CharField(max_length=12, choices=SearchResult, default=SearchResult.PENDING)
    # The fingerprints of the messages that it names, and that have not arrived.
    awaited = ArrayField(models.UUIDField(), default=list)
    # The first and last of the lines found in its episode; until then, `time`.
    started_at = models.DateTimeField()
    ended_at = models.DateTimeField()
    filed_at = models.DateTimeField(default=timezone.now)
    # When the reporter last added to it, until staff have read that.
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["space", "until"], name="complaint_by_time")]

    @property
    def verified(self) -> bool:
        return self.reporter_id is not None

    @property
    def worried(self) -> bool:
        """Whether the reporter spoke of a concern. If not, they are never told of one."""
        return self.reporter_at_risk or Handling.of([self.category, self.detected]).concern

    @property
    def about_reporter_alone(self) -> bool:
        """Whether its worry is not for whom it names, who may well be the bully."""
        names_another = not self.verified or self.reporter_id != self.speaker_id
        return self.reporter_at_risk and names_another and not Handling.of([self.category]).concern

    @property
    def outcome(self) -> str:
        """What its reporter is told once its case is decided."""
        upheld = self.case.status == Status.CONFIRMED and (self.worried or not self.case.concern)
        return "upheld" if upheld else "not_upheld"

    @property
    def categories(self) -> set[str]:
        """All that it is ranked as. It may be none."""
        return {self.category, self.detected, *self.handling.categories} - {""}


class Screenshot(Sealed):
    bound_to = ("complaint_id",)

    complaint = models.OneToOneField(Complaint, models.CASCADE, primary_key=True)
    jpeg = SealedBytesField()


class Remark(Sealed):
    """A detail that the reporter added, or a moderator's question to them."""

    bound_to = ("complaint_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    complaint = models.ForeignKey(Complaint, models.CASCADE, related_name="remarks")
    # Empty for the reporter.
    author = models.CharField(max_length=300, blank=True)
    text = SealedTextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]


class Pin(models.Model):
    """A line that a complaint points to or a moderator attached. Evidence is copied around it."""

    case = models.ForeignKey(Case, models.CASCADE, related_name="pins")
    complaint = models.ForeignKey(Complaint, models.CASCADE, null=True, related_name="pins")
    fingerprint = models.UUIDField(db_index=True)
    room = models.ForeignKey(Room, models.CASCADE, related_name="+")
    time = models.DateTimeField()
    sequence = models.BigIntegerField()
    # It helps to judge the case, and is no offence: a sanction does not cover it.
    context = models.BooleanField(default=False)


class Lookup(models.Model):
    """Pending work: this complaint's conversation is to be looked for, or looked for again."""

    # Not a foreign key, so that scoring never waits for a complaint's row.
    complaint_id = models.BigIntegerField()
    due_at = models.DateTimeField(default=timezone.now)
