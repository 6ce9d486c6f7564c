from datetime import timedelta

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space, User
from moderation.accounts.rights import Right
from moderation.cases.models.cases import Case
from moderation.cases.sanctions.ladder import Measure, default_ladder
from moderation.vault.fields import SealedTextField
from moderation.vault.models import Sealed


class Procedure(Sealed):
    """How a space takes complaints, sanctions, and checks its own decisions."""

    bound_to = ("space_id",)

    space = models.OneToOneField(Space, models.CASCADE, primary_key=True, related_name="+")
    public_form = models.BooleanField(default=True)
    alert_by_mail = models.BooleanField(default=True)
    # A measure for each strike; the last one repeats.
    ladder = ArrayField(models.CharField(max_length=20), default=default_ladder)
    strike_days = models.PositiveSmallIntegerField(default=90)
    # Whether a confirm removes the messages, unless whoever decides says otherwise.
    remove_messages = models.BooleanField(default=False)
    undo_seconds = models.PositiveSmallIntegerField(default=60)
    review_percent = models.PositiveSmallIntegerField(default=0)
    guidelines = SealedTextField()
    # The hardest measure that a moderator may give in their first days. Empty for no cap.
    new_moderator_cap = models.CharField(max_length=20, default="")
    new_moderator_days = models.PositiveSmallIntegerField(default=30)

    # The cap on whoever is deciding. `binding` sets it.
    cap: Measure | None = None

    @classmethod
    def of(cls, space: Space) -> "Procedure":
        """The defaults, unsaved, until an admin changes one."""
        stored = cls.objects.filter(space=space).select_related("key").first()
        return stored or cls(space=space, key=space.key)

    @classmethod
    def binding(cls, actor: Actor) -> "Procedure":
        """As it applies to this person or key. Nothing caps an admin."""
        procedure = cls.of(actor.space)
        new_since = timezone.now() - timedelta(procedure.new_moderator_days)
        is_new = actor.since is not None and actor.since > new_since
        if procedure.new_moderator_cap and is_new and Right.MANAGE not in actor.rights:
            procedure.cap = Measure.parse(procedure.new_moderator_cap)
        return procedure

    @property
    def steps(self) -> list[Measure]:
        return [Measure.parse(code) for code in self.ladder]


class HelpLine(Sealed):
    """What the public pages tell someone in danger, in one language."""

    bound_to = ("space_id", "language")

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    language = models.CharField(max_length=3)
    text = SealedTextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "language"], name="one_help_line")]

    @classmethod
    def of(cls, space: Space) -> dict[str, str]:
        """The texts by language, oldest first."""
        rows = cls.objects.filter(space=space).select_related("key").order_by("pk")
        return {row.language: row.text for row in rows if not row.unreadable}

    def place(self, field: str) -> str:
        # Each was once a column of the procedure. Sealed as that, it could move without the key.
        return f"cases.procedure/help_{self.language}/{self.space_id}"


class Exam(models.Model):
    """One sitting of the qualification test."""

    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    started_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    # Kept apart from the questions, which go as their cases expire.
    asked = models.PositiveSmallIntegerField(default=0)
    correct = models.PositiveSmallIntegerField(default=0)

    @property
    def passed(self) -> bool:
        return self.asked > 0 and 3 * self.correct >= 2 * self.asked


class Question(models.Model):
    exam = models.ForeignKey(Exam, models.CASCADE, related_name="questions")
    case = models.ForeignKey(Case, models.CASCADE, related_name="+")
    expected = models.CharField(max_length=12)
    answer = models.CharField(max_length=12, blank=True)

    class Meta:
        ordering = ["id"]
