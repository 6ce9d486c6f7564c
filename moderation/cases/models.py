import uuid
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space, User
from moderation.transcripts.models import Room, Speaker
from moderation.vault.fields import SealedJSONField, SealedTextField
from moderation.vault.models import DataKey, Sealed
from scoring import Category, Highlight


class Status(models.TextChoices):
    OPEN = "open"
    UNSURE = "unsure"
    CONFIRMED = "confirmed"
    REJECTED = "rejected"
    # These two are in no list. They remain so that a link to the case can say what became of it.
    MERGED = "merged"
    WITHDRAWN = "withdrawn"


class Case(models.Model):
    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    # The case's own key. It seals the flags, evidence and notes, and goes when they expire.
    key = models.OneToOneField(DataKey, models.CASCADE, related_name="+")
    speaker = models.ForeignKey(Speaker, models.PROTECT, null=True, related_name="+")
    room = models.ForeignKey(Room, models.PROTECT, related_name="+", db_index=False)
    status = models.CharField(max_length=12, choices=Status, default=Status.OPEN)
    merged_into = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    # Set on an unflagged message drawn at random: how many such messages it stands for.
    sample_weight = models.FloatField(null=True)

    # Summed up from the flags.
    categories = ArrayField(models.CharField(max_length=12), default=list)
    priority = models.PositiveSmallIntegerField(default=0)
    flag_count = models.PositiveIntegerField(default=0)
    started_at = models.DateTimeField()
    ended_at = models.DateTimeField()

    # How far its verdict can be trusted, where several people judged it: high, medium or low.
    confidence = models.CharField(max_length=6, blank=True)
    opened_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True)
    claimed_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    claimed_until = models.DateTimeField(null=True)
    # Counts each change to what a decision rests on, so that a stale one can be refused.
    revision = models.PositiveIntegerField(default=0)

    class Meta:
        indexes = [
            models.Index(fields=["space", "status", "-priority", "id"], name="case_queue"),
            models.Index(fields=["space", "status", "closed_at", "id"], name="case_closed"),
            models.Index(fields=["room", "ended_at"], name="case_by_room"),
        ]

    @property
    def claimant(self) -> User | None:
        held = self.claimed_until is not None and self.claimed_until > timezone.now()
        return self.claimed_by if held else None

    @property
    def decidable(self) -> bool:
        return self.status in (Status.OPEN, Status.UNSURE)


class Origin(models.TextChoices):
    DETECTOR = "detector"
    MODERATOR = "moderator"  # A miss.
    SAMPLE = "sample"


class Flag(Sealed):
    bound_to = ("fingerprint",)

    case = models.ForeignKey(Case, models.CASCADE, related_name="flags")
    # Which line of the evidence, and where it stands in its room.
    fingerprint = models.UUIDField(unique=True)
    time = models.DateTimeField()
    sequence = models.BigIntegerField()

    origin = models.CharField(max_length=12, choices=Origin, default=Origin.DETECTOR)
    policy = models.PositiveIntegerField()
    # Strongest first.
    categories = ArrayField(models.CharField(max_length=12))
    score = models.FloatField()
    # reason, highlights, scores (by category), target, attackers and protested.
    details = SealedJSONField()

    @property
    def highlights(self) -> list[Highlight]:
        stored: list[dict[str, Any]] = self.details.get("highlights", [])
        return [Highlight(**{**each, "category": Category(each["category"])}) for each in stored]

    def highlight_id(self, highlight: Highlight) -> str:
        return f"{self.fingerprint.hex}:{highlight.start}:{highlight.end}:{highlight.rule}"


class Evidence(Sealed):
    """The case's own copy of the conversation, which outlives the messages."""

    bound_to = ("case_id",)

    case = models.OneToOneField(Case, models.CASCADE, primary_key=True, related_name="evidence")
    # {"lines": […]}; see lines.py.
    content = SealedJSONField()
    # What ingest took out of each line, by fingerprint. Only a reveal opens it.
    originals = SealedJSONField()
    # Everyone who speaks in it.
    speakers = ArrayField(models.BigIntegerField(), default=list)
    # A message that arrives later belongs here if it was said in this room between these times.
    room = models.ForeignKey(Room, models.PROTECT, related_name="+", db_index=False)
    since = models.DateTimeField()
    until = models.DateTimeField()

    class Meta:
        indexes = [
            models.Index(fields=["room", "until"], name="evidence_by_room"),
            GinIndex(fields=["speakers"], name="evidence_by_speaker"),
        ]


class Verdict(models.TextChoices):
    CONFIRM = "confirm", "Confirmed"
    REJECT = "reject", "Rejected"
    UNSURE = "unsure", "Unsure"
    UNDO = "undo", "Undone"


class Reason(models.TextChoices):
    TARGETED = "targeted", "Aimed at someone, and unwanted"
    REPEATED = "repeated", "Part of a pattern"
    BANTER = "banter", "Banter between friends"
    REPORTING = "reporting", "Quoting or reporting abuse"
    GAME = "game", "Talk about the game"
    MISREAD = "misread", "The words were misread"
    MILD = "mild", "Too mild to act on"
    CONTEXT = "context", "Not enough context"


class Decision(Sealed):
    """Never edited. A later one supersedes it."""

    bound_to = ("case_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    case = models.ForeignKey(Case, models.CASCADE, related_name="decisions")
    supersedes = models.OneToOneField("self", models.CASCADE, null=True, related_name="successor")
    verdict = models.CharField(max_length=12, choices=Verdict)
    reason = models.CharField(max_length=12, choices=Reason, blank=True)
    note = SealedTextField()
    # Highlights that were wrong although the case was right, by Flag.highlight_id.
    rejected_highlights = ArrayField(models.TextField(), default=list)
    user = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    author = models.CharField(max_length=300)
    automatic = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
