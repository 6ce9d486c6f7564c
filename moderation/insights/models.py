from django.db import models

from moderation.accounts.models import Space
from moderation.cases.models import Appeal, Case, Complaint, Removal, Sanction
from moderation.cases.sanctions.ladder import Kind
from scoring.own.category import NAME_LENGTH


class Subject(models.TextChoices):
    """What a count is of. counting/facts.py says what the other columns hold for each."""

    MESSAGE = "message"
    STOP = "stop"
    CASE = "case"
    DECISION = "decision"
    WAIT = "wait"
    PRECISION = "precision"
    COMPLAINT = "complaint"
    SANCTION = "sanction"
    REMOVAL = "removal"
    REPEAT = "repeat"
    APPEAL = "appeal"
    APPEAL_WAIT = "appeal_wait"
    BACKLOG = "backlog"


class Count(models.Model):
    """How many of something there were in a quarter of an hour. It points to nobody.

    Writers only append, a negative amount to take something back, so none waits for another.
    Readers sum. A task folds the appended rows into one for each cell.
    """

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    subject = models.CharField(max_length=12, choices=Subject)
    # Every time zone's hours and days begin on a quarter.
    time = models.DateTimeField()
    category = models.CharField(max_length=NAME_LENGTH, blank=True)
    kind = models.CharField(max_length=12, blank=True)
    outcome = models.CharField(max_length=12, blank=True)
    automatic = models.BooleanField(default=False)
    amount = models.BigIntegerField()
    folded = models.BooleanField(default=False)

    class Meta:
        indexes = [
            models.Index(fields=["space", "subject", "time"], name="count_by_time"),
            models.Index(fields=["space"], condition=models.Q(folded=False), name="count_to_fold"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["space", "subject", "time", "category", "kind", "outcome", "automatic"],
                condition=models.Q(folded=True),
                name="one_folded_count",
            )
        ]


class Counted(models.Model):
    """What one row has added to the counts, so that a change can take it back.

    It goes when that row does, and the counts stay.
    """

    case = models.OneToOneField(Case, models.CASCADE, null=True, related_name="counted")
    complaint = models.OneToOneField(Complaint, models.CASCADE, null=True, related_name="counted")
    sanction = models.OneToOneField(Sanction, models.CASCADE, null=True, related_name="counted")
    removal = models.OneToOneField(Removal, models.CASCADE, null=True, related_name="counted")
    appeal = models.OneToOneField(Appeal, models.CASCADE, null=True, related_name="counted")
    # The row's state when it was counted. Once that differs, it is counted again.
    stamp = models.TextField()
    facts = models.JSONField(default=list)
    # Of a sanction: a repeat followed it, which the retained cases may no longer show.
    repeated = models.BooleanField(default=False)


class Notice(models.TextChoices):
    """Who told the platform."""

    NOBODY = "nobody"
    PUBLIC = "public", "Not signed in"
    VOUCHED = "vouched", "Signed in on the platform"


class Statement(models.Model):
    """What a statement of reasons says of a restriction. Nobody typed any of it."""

    # A keyed hash, so that nobody who holds the sanction's id can find its statement.
    puid = models.UUIDField(primary_key=True)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    kind = models.CharField(max_length=8, choices=Kind)
    # Whether messages were removed, with that sanction or with none.
    removed = models.BooleanField(default=False)
    category = models.CharField(max_length=NAME_LENGTH, blank=True)
    typed = models.BooleanField()
    spoken = models.BooleanField()
    notice = models.CharField(max_length=8, choices=Notice)
    detected = models.BooleanField()
    automatic = models.BooleanField()
    # Days in UTC.
    said_on = models.DateField()
    starts_on = models.DateField()
    ends_on = models.DateField(null=True)

    class Meta:
        indexes = [models.Index(fields=["space", "starts_on", "puid"], name="statement_by_day")]


class WeeklyMail(models.Model):
    """A space that has this row mails its admins a summary of each week."""

    space = models.OneToOneField(Space, models.CASCADE, primary_key=True, related_name="+")
    zone = models.CharField(max_length=64)
    # The last day of the last week that needs no mail.
    sent_until = models.DateField()
