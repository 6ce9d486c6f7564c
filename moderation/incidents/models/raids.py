from django.contrib.postgres.fields import ArrayField
from django.db import models

from moderation.accounts.models import Space
from moderation.vault.models import DataKey


class Finding(models.IntegerChoices):
    ALONE = 0
    # Among enough like it that a late message could make them a raid.
    CROWDED = 1
    RAIDING = 2


class Trace(models.Model):
    """A message under one of its clues, so that lines are compared without being opened.

    Its references are unchecked, since each check would cost every message.
    """

    space_id = models.BigIntegerField()
    # The message's own, so that the two expire together.
    key = models.ForeignKey(DataKey, models.CASCADE, related_name="+", db_constraint=False)
    message_id = models.BigIntegerField(db_index=True)
    room_id = models.BigIntegerField()
    speaker_id = models.BigIntegerField(db_index=True)
    time = models.DateTimeField()
    backfill = models.BooleanField(default=False)

    # See `scoring.raids.Clue`. `subject` and `target` are keyed hashes.
    sign = models.CharField(max_length=8)
    subject = models.BigIntegerField()
    target = models.BigIntegerField(null=True)
    objects_to = models.BooleanField(default=False)
    mild = models.BooleanField(default=False)
    finding = models.PositiveSmallIntegerField(choices=Finding, default=Finding.ALONE)

    class Meta:
        indexes = [
            models.Index(fields=["subject", "time"], name="trace_by_subject"),
            models.Index(
                fields=["space_id", "time"], condition=models.Q(finding__gt=0), name="trace_crowded"
            ),
        ]


class Unjudged(models.Model):
    """Messages have been scored that raids are yet to be looked for among."""

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_constraint=False)
    since = models.DateTimeField()
    until = models.DateTimeField()
    rooms = ArrayField(models.BigIntegerField())
    # The traces that came have ids in this range.
    first_trace = models.BigIntegerField(default=0)
    last_trace = models.BigIntegerField(default=0)
