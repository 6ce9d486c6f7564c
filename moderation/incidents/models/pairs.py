"""What is kept about who contacts whom. It is under the messages' day keys, and goes with them."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from moderation.accounts.models import Space
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedJSONField
from moderation.vault.models import Sealed


class LineSigns(Sealed):
    """What the detector saw in one of the few lines that have a sign. See `scoring.pairs.signs`."""

    bound_to = ("message_id",)

    message_id = models.BigIntegerField(primary_key=True)
    speaker = models.ForeignKey(Speaker, models.CASCADE, related_name="+")
    # Emptied if the line is scored again and has none.
    signs = SealedJSONField()


class PairLines(Sealed):
    """One person's lines to another that came in on one day, and that a pattern may rest on.

    These are pleas, lines with a sign, and whatever either of the two says after a plea.
    """

    bound_to = ("sender", "recipient")

    # Blind indexes. One person's differ, so the rows join into no network of who knows whom.
    sender = models.UUIDField()
    recipient = models.UUIDField(db_index=True)
    has_plea = models.BooleanField(default=False)
    # {"from": a speaker's id, "to": another's, "lines": [scoring.pairs.contacts.Contact]}
    content = SealedJSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["sender", "recipient", "key"], name="one_pair_a_day")
        ]


class PendingPairs(models.Model):
    """Pending work: lines that may bear on some pair, and people whose pairs are to be judged."""

    space = models.ForeignKey(
        Space, models.CASCADE, related_name="+", db_index=False, db_constraint=False
    )
    message_ids = ArrayField(models.BigIntegerField(), default=list)
    speaker_ids = ArrayField(models.BigIntegerField(), default=list)
    # Work that has failed waits behind the rest, and is taken by itself.
    failures = models.PositiveIntegerField(default=0)
