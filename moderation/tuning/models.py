import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.models import Case, Origin
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedJSONField
from moderation.vault.models import DataKey, Sealed
from scoring.own.category import NAME_LENGTH

# The origin of a label that a platform sent, and no case gave.
PLATFORM = "platform"
# Nor did a case give these: one came with a file or by the API, and one is an answer in teaching.
IMPORTED, TAUGHT = "imported", "taught"
GIVEN = (IMPORTED, TAUGHT)
CASELESS = (PLATFORM, *GIVEN)


class Options(models.Model):
    """A space's choices about tuning, and how far the workers have read."""

    space = models.OneToOneField(Space, models.CASCADE, primary_key=True, related_name="+")
    sample_one_in = models.PositiveIntegerField(default=200)
    samples_a_day = models.PositiveSmallIntegerField(default=20)
    # From the decision. A label always lasts as long as its case.
    label_days = models.PositiveSmallIntegerField(default=0)
    platform_labels = models.BooleanField(default=False)
    automation_bar = models.FloatField(default=0.95)
    spot_checks = models.FloatField(default=0.1)
    # As RiskConfig.to_json gives it. Empty means the paper's.
    risk = models.JSONField(default=dict)

    sampled_to = models.BigIntegerField(default=0)
    sampled_at = models.DateTimeField(null=True)
    tallied_to = models.BigIntegerField(default=0)
    # Null when something has changed that the ranking rests on.
    ranked_at = models.DateTimeField(null=True)
    averages = models.JSONField(default=dict)

    @classmethod
    def of(cls, space: Space) -> "Options":
        return cls.objects.get_or_create(space=space)[0]

    @classmethod
    def needs_ranking(cls, space: Space) -> None:
        cls.objects.filter(space=space).update(ranked_at=None)


class Label(Sealed):
    """What people decided about one line. It follows its case for as long as there is one."""

    bound_to = ("fingerprint",)

    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    fingerprint = models.UUIDField(unique=True)
    case = models.ForeignKey(Case, models.SET_NULL, null=True, related_name="+")
    case_number = models.BigIntegerField(null=True)
    revision = models.PositiveIntegerField(null=True)
    decided_at = models.DateTimeField()
    # A line can be given a label for each category, so those have fingerprints of their own.
    line = models.UUIDField(null=True, db_index=True)
    import_id = models.BigIntegerField(null=True)

    # The speaker's blind index, which finds the label after the speaker has expired.
    speaker = models.UUIDField(null=True, db_index=True)
    room = models.BigIntegerField(null=True)
    time = models.DateTimeField()
    # text, with nobody's name in it, and `wrong`: the spans of the highlights that were struck out.
    content = SealedJSONField()
    # Its two context features. Null until they are looked for; empty if they cannot be had.
    context = ArrayField(models.FloatField(), null=True)

    abusive = models.BooleanField()
    origin = models.CharField(
        max_length=12, choices=[*Origin.choices, *((each, each.title()) for each in CASELESS)]
    )
    confidence = models.CharField(max_length=6, blank=True)
    in_bulk = models.BooleanField(default=False)
    stands_for = models.FloatField(default=1)
    # The version that flagged it, for what, which of that was upheld, and its scores by category.
    policy = models.PositiveIntegerField()
    categories = ArrayField(models.CharField(max_length=NAME_LENGTH))
    upheld = ArrayField(models.CharField(max_length=NAME_LENGTH))
    scores = models.JSONField()
    # As on its flag.
    detector = models.PositiveSmallIntegerField(default=1)
    language = models.CharField(max_length=3, default="")
    # Its scores under the live version, once that is another.
    scores_now = models.JSONField(null=True)


class Job(Sealed):
    """Long work, as a row: a worker that dies leaves it for the sweeper."""

    class Kind(models.TextChoices):
        BACKTEST = "backtest"
        SUGGEST = "suggest"
        LEARN = "learn"
        RESCORE = "rescore"

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    bound_to = ("space_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=10, choices=Kind)
    # Names what it was asked to work on, so that a stale result is known as such.
    token = models.UUIDField()
    changes = SealedJSONField()
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    progress = models.FloatField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    # Figures, and lines by fingerprint. No copy of a line is made, so none outlives it.
    result = models.JSONField(default=dict)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    heard_at = models.DateTimeField(default=timezone.now)

    @property
    def busy(self) -> bool:
        return self.state in (self.State.WAITING, self.State.RUNNING)


class Suggestion(Sealed):
    """One change to the lexicon or the rules. A moderator's is sealed under its case's key."""

    bound_to = ("space_id", "digest")

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    digest = models.UUIDField()
    changes = SealedJSONField()
    proposed_by = models.CharField(max_length=300, blank=True)
    case = models.ForeignKey(Case, models.CASCADE, null=True, related_name="+")
    # The blind indexes of those whose lines it rests on.
    speakers = ArrayField(models.UUIDField(), default=list)
    # Counts, examples and its backtest, in the manner of Job.result.
    findings = models.JSONField(default=dict)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "digest"], name="one_suggestion")]


class Dismissal(models.Model):
    """A suggestion that is not to be made again, by its blind index alone."""

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    digest = models.UUIDField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "digest"], name="one_dismissal")]


class Profile(Sealed):
    """What the platform says of a speaker. Under the speaker's own key."""

    bound_to = ("speaker_id",)

    speaker = models.OneToOneField(Speaker, models.CASCADE, primary_key=True, related_name="+")
    facts = SealedJSONField()


class DailyActivity(models.Model):
    """Counts of what a speaker wrote in one day's messages. It goes with that day's key."""

    speaker = models.ForeignKey(Speaker, models.CASCADE, related_name="+", db_index=False)
    key = models.ForeignKey(DataKey, models.CASCADE, related_name="+")
    # The fields of scoring.risk.Activity.
    messages = models.PositiveIntegerField(default=0)
    words = models.PositiveBigIntegerField(default=0)
    profanity = models.PositiveIntegerField(default=0)
    second_person = models.PositiveIntegerField(default=0)
    first_person = models.PositiveIntegerField(default=0)
    misspelling = models.PositiveIntegerField(default=0)
    abuse = models.FloatField(default=0)
    profane_name = models.BooleanField(default=False)
    # Some of the messages were taken out since, so the rest are to be counted again.
    stale = models.BooleanField(default=False)

    class Meta:
        db_table = "tuning_tally"
        constraints = [models.UniqueConstraint(fields=["speaker", "key"], name="one_tally")]
        indexes = [models.Index(fields=["key"], condition=models.Q(stale=True), name="tally_stale")]
