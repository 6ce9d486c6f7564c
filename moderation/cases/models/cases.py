from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any, Self
from uuid import UUID

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space, User
from moderation.cases.models.handling import Handled
from moderation.transcripts.models import Room, Speaker
from moderation.vault.fields import SealedJSONField
from moderation.vault.models import DataKey, Sealed
from scoring import Highlight
from scoring.own.category import NAME_LENGTH


class Status(models.TextChoices):
    OPEN = "open"
    UNSURE = "unsure", "Further review"
    CONFIRMED = "confirmed"
    REJECTED = "rejected"
    # These two are in no list. They remain so that a link to the case can say what became of it.
    MERGED = "merged"
    WITHDRAWN = "withdrawn"


# A concern is never said to be confirmed, which would read as a finding against the speaker.
_OF_A_CONCERN: dict[str, str] = {Status.CONFIRMED: "Support offered", Status.REJECTED: "No concern"}
UNDECIDED = (Status.OPEN, Status.UNSURE)
IN_QUEUE = models.Q(status__in=UNDECIDED) | models.Q(answered=True)
# How long opening a case reserves it.
CLAIM = timedelta(minutes=10)


class Confidence(models.TextChoices):
    HIGH = "high"
    MEDIUM = "medium"
    LOW = "low"


class Case(Handled):
    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    # The case's own key. It seals the flags, evidence and notes, and goes when they expire.
    key = models.OneToOneField(DataKey, models.CASCADE, related_name="+")
    speaker = models.ForeignKey(Speaker, models.PROTECT, null=True, related_name="+")
    # Null while a complaint's conversation has not been found.
    room = models.ForeignKey(Room, models.PROTECT, null=True, related_name="+", db_index=False)
    status = models.CharField(max_length=12, choices=Status, default=Status.OPEN)
    merged_into = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    # Set on an unflagged message drawn at random: how many such messages it stands for.
    sample_weight = models.FloatField(null=True)
    # Shown without reasons until it is decided: every sample, and about as many flags.
    blind_check = models.BooleanField(default=False)
    # Automation would have decided it, and left it to people as a check on itself.
    spot_check = models.BooleanField(default=False)

    # Summed up from the flags and complaints.
    categories = ArrayField(models.CharField(max_length=NAME_LENGTH), default=list)
    # The commonest first.
    languages = ArrayField(models.CharField(max_length=3), default=list)
    priority = models.PositiveSmallIntegerField(default=0)
    flag_count = models.PositiveIntegerField(default=0)
    started_at = models.DateTimeField()
    ended_at = models.DateTimeField()
    reporter_count = models.PositiveIntegerField(default=0)
    # It has no flag, and no reporter whose word is enough on its own.
    uncorroborated = models.BooleanField(default=False)
    # A reporter has added something that staff have not read. It is in the queue, even if decided.
    answered = models.BooleanField(default=False)
    urgent = models.BooleanField(default=False)
    due_at = models.DateTimeField(null=True)

    # At the head of the queue: it is past its deadline, or of a category that cannot wait.
    late = models.BooleanField(default=False)
    alerted = models.BooleanField(default=False)
    # Someone merged, split or attached to it, so it is no longer redrawn as lines arrive.
    arranged = models.BooleanField(default=False)
    # The incident that it is part of, and that incident's revision when it joined.
    incident_id = models.BigIntegerField(null=True)
    incident_revision = models.PositiveIntegerField(default=0)
    # Staff opened it from the speaker's page, to sanction them. It needs no flag or complaint.
    direct = models.BooleanField(default=False)
    assignee = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    escalated = models.BooleanField(default=False)
    # No moderator can take it further, and the admins have been told.
    awaits_admin = models.BooleanField(default=False)
    # Ids of staff: who has given a blind verdict, and who is not to be offered it again.
    voters = ArrayField(models.BigIntegerField(), default=list)
    skipped_by = ArrayField(models.BigIntegerField(), default=list)
    # An appeal keeps the case beyond its retention.
    held_until = models.DateTimeField(null=True)
    # So does a legal hold. Set afresh from the holds before anything is deleted.
    on_hold = models.BooleanField(default=False)
    # Its speaker was erased, and it is kept whole only until the time to appeal ends.
    speaker_erased = models.BooleanField(default=False)

    # How far its verdict can be trusted. Empty where one person decided it.
    confidence = models.CharField(max_length=6, choices=Confidence, blank=True)
    opened_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True)
    claimed_by = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    claimed_until = models.DateTimeField(null=True)
    # Counts each change to what a decision rests on, so that a stale one can be refused.
    revision = models.PositiveIntegerField(default=0)
    # The latest run of revisions in which flags or reporters were added, and nothing else changed.
    grew_from = models.PositiveIntegerField(default=0)
    grew_to = models.PositiveIntegerField(default=0)

    class Meta:
        indexes = [
            models.Index(
                fields=["space", "-late", "-priority", "id"],
                condition=IN_QUEUE,
                name="case_queue",
            ),
            models.Index(
                fields=["space"],
                condition=models.Q(urgent=True, alerted=False),
                name="case_to_alert",
            ),
            models.Index(fields=["space", "status", "closed_at", "id"], name="case_closed"),
            models.Index(fields=["room", "ended_at"], name="case_by_room"),
            models.Index(fields=["space", "ended_at"], name="case_by_time"),
            models.Index(
                fields=["space", "status", "incident_id"],
                condition=models.Q(incident_id__isnull=False),
                name="case_in_incident",
            ),
            models.Index(
                fields=["incident_id"],
                condition=models.Q(incident_id__isnull=False),
                name="case_by_incident",
            ),
            models.Index(
                fields=["space", "opened_at"],
                condition=models.Q(blind_check=True),
                name="case_blind_check",
            ),
            models.Index(
                fields=["space"], condition=models.Q(awaits_admin=True), name="case_awaits_admin"
            ),
            models.Index(fields=["space"], condition=models.Q(on_hold=True), name="case_on_hold"),
            models.Index(
                fields=["space"], condition=models.Q(speaker_erased=True), name="case_of_erased"
            ),
        ]

    def get_status_display(self) -> str:  # type: ignore[no-redef]
        return (self.concern and _OF_A_CONCERN.get(self.status)) or Status(self.status).label

    def grow(self) -> None:
        """Count a revision that only adds to the case."""
        if self.grew_to != self.revision:
            self.grew_from = self.revision
        self.revision = self.grew_to = self.revision + 1

    def only_grew_since(self, revision: int) -> bool:
        return self.grew_from <= revision < self.grew_to == self.revision

    @property
    def claimant(self) -> User | None:
        held = self.claimed_until is not None and self.claimed_until > timezone.now()
        return self.claimed_by if held else None

    def opened_by(self, user_id: int | None) -> datetime | None:
        """When this person last opened it, if it is still theirs."""
        theirs = user_id is not None and self.claimed_by_id == user_id
        return self.claimed_until - CLAIM if theirs and self.claimed_until else None

    @property
    def decidable(self) -> bool:
        return self.status in UNDECIDED

    @property
    def staff_named_the_rule(self) -> bool:
        return self.direct and not (self.flag_count or self.reporter_count)

    @property
    def reasons_withheld(self) -> bool:
        return self.blind_check and self.decidable

    @property
    def overdue(self) -> bool:
        return self.decidable and self.due_at is not None and self.due_at <= timezone.now()


class Origin(models.TextChoices):
    DETECTOR = "detector"
    MODERATOR = "moderator"  # A miss.
    SAMPLE = "sample"
    # The line is flagged for what it is part of, such as a raid, and not for its own words.
    PATTERN = "pattern"
    # Likewise, but of a pattern between two people. It leaves the line free for any other flag.
    PAIR = "pair"


class FlagQuerySet(models.QuerySet["Flag"]):
    def of_lines(self, fingerprints: Collection[UUID]) -> Self:
        """Without a pair's, of which a line can have several."""
        return self.filter(fingerprint__in=fingerprints).exclude(origin=Origin.PAIR)


class Flag(Handled, Sealed):
    bound_to = ("fingerprint",)

    case = models.ForeignKey(Case, models.CASCADE, related_name="flags", db_index=False)
    # Which line of the evidence, and where it stands in its room.
    fingerprint = models.UUIDField(db_index=True)
    time = models.DateTimeField()
    sequence = models.BigIntegerField()
    language = models.CharField(max_length=3, default="")

    origin = models.CharField(max_length=12, choices=Origin, default=Origin.DETECTOR)
    policy = models.PositiveIntegerField()
    # The `scoring.policy.DETECTOR` of the release that raised it.
    detector = models.PositiveSmallIntegerField(default=1)
    # Strongest first.
    categories = ArrayField(models.CharField(max_length=NAME_LENGTH))
    score = models.FloatField()
    # By category.
    scores = models.JSONField(default=dict)
    # Raised by an import or a rescore, and not as its line was said.
    backfill = models.BooleanField(default=False)
    # The revision of its case that first held it.
    revision = models.PositiveIntegerField(default=0)
    # What a case's priority is summed up from. `attackers` is null on a flag from an earlier
    # release, until its case is next summed up.
    gravity = models.FloatField(default=0)
    attackers = models.PositiveSmallIntegerField(null=True)
    protested = models.BooleanField(default=False)
    at_protected = models.BooleanField(default=False)
    # reason, highlights and target. A pair's has a label too, and the first has a background.
    details = SealedJSONField()

    objects = FlagQuerySet.as_manager()

    class Meta:
        # One line can be both an offence and a concern, and is then in two cases.
        constraints = [
            models.UniqueConstraint(
                fields=["fingerprint", "concern", "restricted"],
                condition=~models.Q(origin="pair"),
                name="one_flag_a_line",
            )
        ]
        indexes = [
            models.Index(fields=["case", "time", "sequence"], name="flag_by_time"),
            models.Index(fields=["case", "-gravity", "time", "sequence"], name="flag_worst_first"),
        ]

    @property
    def highlights(self) -> list[Highlight]:
        stored: list[dict[str, Any]] = self.details.get("highlights", [])
        return [Highlight(**each) for each in stored]

    @property
    def background(self) -> dict[UUID, str]:
        """Others' lines that its pattern rests on, each with a label such as "Asked to stop"."""
        return {UUID(line): label for line, label in self.details.get("background", {}).items()}

    def highlight_id(self, highlight: Highlight) -> str:
        return f"{self.fingerprint.hex}:{highlight.start}:{highlight.end}:{highlight.rule}"


class Evidence(Sealed):
    """A part of the case's own copy of the conversation, which outlives the messages."""

    bound_to = ("case_id",)

    case = models.ForeignKey(Case, models.CASCADE, related_name="evidence", db_index=False)
    # From 1 in each room. Earlier releases kept all of a case's evidence in a part 0.
    number = models.PositiveIntegerField(default=0)
    # Of the lines that were put in it. Null in a part 0 until lines are next added to its case.
    sequences = ArrayField(models.BigIntegerField(), null=True)
    # {"lines": […]}; see lines.py.
    content = SealedJSONField()
    # What ingest took out of each line, by fingerprint. Only a reveal opens it.
    originals = SealedJSONField()
    # Everyone who speaks in it.
    speakers = ArrayField(models.BigIntegerField(), default=list)
    # The aliases of the speaker and the targets, whose later lines belong here too.
    people = ArrayField(models.BigIntegerField(), default=list)
    # A message that arrives later may belong here if said in this room between these times.
    room = models.ForeignKey(Room, models.PROTECT, related_name="+", db_index=False)
    since = models.DateTimeField()
    until = models.DateTimeField()

    class Meta:
        indexes = [
            models.Index(fields=["room", "until"], name="evidence_by_room"),
            GinIndex(fields=["speakers"], name="evidence_by_speaker"),
        ]
        constraints = [models.UniqueConstraint(fields=["case", "room", "number"], name="one_part")]

    def place(self, field: str) -> str:
        whole = super().place(field)
        return f"{whole}/{self.room_id}/{self.number}" if self.number else whole
