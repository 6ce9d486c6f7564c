from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.transcripts.models import Speaker


class State(models.TextChoices):
    ASKED = "asked"
    # Their own data has gone, and their name is being taken out of everyone else's.
    BEGUN = "begun"
    DONE = "done"


class Obstacle(models.TextChoices):
    HOLD = "legal_hold", "A legal hold covers some of their data."
    CASE = "open_case", "A case that concerns them is undecided."
    APPEAL = "appeal", "An appeal is waiting to be heard."
    UNDO = "undo_window", "A decision about them can still be undone."
    DELIVERY = "undelivered_sanction", "A sanction has yet to reach the platform."
    UNSCORED = "unscored_messages", "Some of their messages have yet to be scored."
    UPLOAD = "upload", "A file that could hold their words has yet to be imported or discarded."


class Erasure(models.Model):
    """A request to erase one speaker, and afterwards its receipt."""

    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    speaker = models.OneToOneField(Speaker, models.SET_NULL, null=True, related_name="+")
    # Of the platform's id. It finds their labels, and this receipt when they are asked for again.
    digest = models.UUIDField(null=True, db_index=True)
    # Whether they had spoken or been mentioned within retention.
    known = models.BooleanField(default=True)
    state = models.CharField(max_length=8, choices=State, default=State.ASKED, db_index=True)
    waiting_for = ArrayField(models.CharField(max_length=24, choices=Obstacle), default=list)
    asked_by = models.CharField(max_length=300)
    asked_at = models.DateTimeField(default=timezone.now)
    done_at = models.DateTimeField(null=True)
    # When the sweeper should requeue it.
    due_at = models.DateTimeField(default=timezone.now)
    # How far it has come; see erasures/runner.py. Emptied at the end.
    progress = models.JSONField(default=dict)

    # Counts, by the names in receipts.py.
    erased = models.JSONField(default=dict)
    kept = models.JSONField(default=dict)
    # When the time to appeal ends, for the last of the cases that were kept for that.
    kept_until = models.DateTimeField(null=True)
    # The id, kind and end of each sanction that was in force.
    sanctions = models.JSONField(default=list)

    @property
    def status(self) -> str:
        if self.state == State.DONE:
            return "done"
        return "deferred" if self.waiting_for else "running"

    @property
    def obstacles(self) -> list[Obstacle]:
        return [Obstacle(each) for each in self.waiting_for]


class Upkeep(models.Model):
    """The state of a space's expiry and alerts."""

    space = models.OneToOneField(Space, models.CASCADE, primary_key=True, related_name="+")
    # When expiry last ran to its end.
    swept_at = models.DateTimeField(null=True)
    # Set by a restore that could not tell which legal holds were placed after its backup.
    expiry_paused = models.BooleanField(default=False)
    # For each standing alert, the day on which admins were last sent it.
    told = models.JSONField(default=dict)
