import uuid
from datetime import timedelta

from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space, User
from moderation.vault.fields import SealedBytesField, SealedJSONField, SealedTextField
from moderation.vault.models import DataKey, Sealed

# Whoever works on an import touches it far more often than this.
STALLED_AFTER = timedelta(minutes=1)


class State(models.TextChoices):
    ARRIVING = "arriving"
    DRAFT = "draft"  # Uploaded, and waiting for its uploader to start it.
    READING = "reading"
    TRANSCRIBING = "transcribing"
    DONE = "done"
    FAILED = "failed"
    DELETING = "deleting"


class Via(models.TextChoices):
    PAGE = "page"
    COMMAND = "command"
    KEY = "key"  # Uploaded with an API key, as a person would in the page.
    API = "api"  # A recording that the platform sent.


class Import(Sealed):
    """A file that is being imported, and afterwards its report. Sealed under its own key."""

    bound_to = ("space_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    user = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    author = models.CharField(max_length=300)
    via = models.CharField(max_length=8, choices=Via)
    state = models.CharField(max_length=12, choices=State, default=State.ARRIVING, db_index=True)
    created_at = models.DateTimeField(default=timezone.now)
    touched_at = models.DateTimeField(default=timezone.now)

    name = SealedTextField()
    size = models.BigIntegerField(default=0)
    # A blind index of the file's bytes.
    digest = models.UUIDField(null=True)
    # Seals the file itself, which is deleted long before the report. Null when no file is held.
    upload_key = models.OneToOneField(DataKey, models.SET_NULL, null=True, related_name="+")
    format = models.CharField(max_length=20, blank=True)
    # The fields of `formats.Options`; for a recording, also `speaker`, `language` and `id`.
    options = SealedJSONField()

    # How far the work has come, in rows, or in milliseconds of a recording.
    position = models.BigIntegerField(default=0)
    total = models.BigIntegerField(null=True)
    imported = models.BigIntegerField(default=0)
    duplicates = models.BigIntegerField(default=0)
    skipped = models.BigIntegerField(default=0)
    # {"skipped": [[line, reason, source]], "notes": [sentence], "error": sentence}, and what a
    # second reading must agree with: "read_as", the name, and "rooms", those known again.
    report = SealedJSONField()

    @property
    def running(self) -> bool:
        return self.state in (State.READING, State.TRANSCRIBING)

    @property
    def stalled(self) -> bool:
        return self.running and self.touched_at < timezone.now() - STALLED_AFTER


class Chunk(Sealed):
    """A piece of an upload. Only its key says whose it is."""

    bound_to = ("key_id", "number")

    number = models.PositiveIntegerField()
    data = SealedBytesField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "number"], name="one_chunk")]


class LineCount(models.Model):
    """How often a running import has seen each line. A table, since a file may have millions."""

    pk = models.CompositePrimaryKey("import_id", "digest")
    import_id = models.BigIntegerField()
    digest = models.UUIDField()
    count = models.PositiveIntegerField()

    class Meta:
        db_table = "imports_tally"


class Duplicate(models.Model):
    """A row that an earlier import had brought. It keeps the message if that import is deleted."""

    pk = models.CompositePrimaryKey("message_id", "job_id")
    message_id = models.BigIntegerField()
    job = models.ForeignKey(Import, models.CASCADE, related_name="+")
