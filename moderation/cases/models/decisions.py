import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space, User
from moderation.cases.models.cases import Case, Flag
from moderation.vault.fields import SealedJSONField, SealedTextField
from moderation.vault.models import Sealed


class Verdict(models.TextChoices):
    CONFIRM = "confirm", "Confirmed"
    REJECT = "reject", "Rejected"
    UNSURE = "unsure", "Unsure"
    UNDO = "undo", "Undone"


_OF_A_CONCERN: dict[str, str] = {
    Verdict.CONFIRM: "Support offered",
    Verdict.REJECT: "No concern",
    Verdict.UNSURE: "Escalated",
}


class Reason(models.TextChoices):
    TARGETED = "targeted", "Aimed at someone, and unwanted"
    REPEATED = "repeated", "Part of a pattern"
    BANTER = "banter", "Banter between friends"
    REPORTING = "reporting", "Quoting or reporting abuse"
    GAME = "game", "Talk about the game"
    MISREAD = "misread", "The words were misread"
    MILD = "mild", "Too mild to act on"
    CONTEXT = "context", "Not enough context"


class Stage(models.TextChoices):
    SOLE = "sole", "Decided alone"
    VOTE = "vote", "Blind review"
    PANEL = "panel", "Outcome of the blind reviews"
    RULING = "ruling", "Admin's ruling"
    APPEAL = "appeal", "On appeal"


class BulkDecision(models.Model):
    """One action that gave many cases the same verdict. It is undone as one."""

    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    verdict = models.CharField(max_length=12, choices=Verdict)
    author = models.CharField(max_length=300)
    created_at = models.DateTimeField(default=timezone.now)


class Decision(Sealed):
    """Never edited. A later one supersedes it."""

    bound_to = ("case_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    case = models.ForeignKey(Case, models.CASCADE, related_name="decisions")
    supersedes = models.OneToOneField("self", models.CASCADE, null=True, related_name="successor")
    verdict = models.CharField(max_length=12, choices=Verdict)
    stage = models.CharField(max_length=8, choices=Stage, default=Stage.SOLE)
    reason = models.CharField(max_length=12, choices=Reason, blank=True)
    note = SealedTextField()
    # With a confirm, what was asked for: {"measure", "reason"}, and "remove" if it is true.
    asked = SealedJSONField()
    # Highlights that were wrong although the case was right, by Flag.highlight_id.
    rejected_highlights = ArrayField(models.TextField(), default=list)
    user = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    author = models.CharField(max_length=300)
    automatic = models.BooleanField(default=False)
    # One verdict on many cases, which need not each have been read.
    in_bulk = models.BooleanField(default=False)
    bulk = models.ForeignKey(BulkDecision, models.SET_NULL, null=True, related_name="decisions")
    # The case's revision as the decider read it. Null where they had the whole case before them.
    revision = models.PositiveIntegerField(null=True)
    # Of a case with several pages, the flags that they opened, by sequence. Otherwise null.
    read_flags = ArrayField(models.BigIntegerField(), null=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    @property
    def by(self) -> str:
        return self.user.name if self.user else self.author

    @property
    def remove_messages(self) -> bool:
        return bool(self.asked.get("remove"))

    def get_verdict_display(self) -> str:  # type: ignore[no-redef]
        own = self.case.concern and _OF_A_CONCERN.get(self.verdict)
        return own or Verdict(self.verdict).label

    def has_read(self, flag: Flag) -> bool:
        """A decision also covers later flags and unopened pages, but says nothing of each one."""
        was_there = self.revision is None or flag.revision <= self.revision
        return was_there and (self.read_flags is None or flag.sequence in self.read_flags)


class Entry(Sealed):
    """A private note, or a step in a case's handling that no other row records."""

    bound_to = ("uid",)

    uid = models.UUIDField(default=uuid.uuid4)
    case = models.ForeignKey(Case, models.CASCADE, related_name="entries")
    user = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    author = models.CharField(max_length=300)
    # Written by the product, from ids and the names of staff.
    summary = models.CharField(max_length=200)
    note = SealedTextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    @property
    def by(self) -> str:
        return self.user.name if self.user else self.author


class UnsentText(Sealed):
    """What someone has typed in a case's boxes and not yet sent. Only they are shown it."""

    bound_to = ("case_id", "user_id")

    case = models.ForeignKey(Case, models.CASCADE, related_name="+", db_index=False)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    note = SealedTextField()
    public_reason = SealedTextField()
    for_colleagues = SealedTextField()
    saved_at = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["case", "user"], name="one_unsent_text")]
