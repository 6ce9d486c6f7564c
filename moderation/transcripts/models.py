from uuid import UUID

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.vault.fields import SealedJSONField, SealedTextField
from moderation.vault.models import DataKey, Sealed
from scoring.categories import CONCERNS
from scoring.messages import Kind
from scoring.own.category import NAME_LENGTH

MAX_PLATFORM = 20


class Room(Sealed):
    """Under a key of its own, destroyed once no message or case needs the room."""

    bound_to = ("space_id", "digest")

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    digest = models.UUIDField()
    # The platform's own term for it, which may be only an id.
    name = SealedTextField()
    # What people call it, if the platform has said.
    title = SealedTextField()
    last_seen = models.DateField()

    # The label without the handles in it, for staff. `display.name_rooms` sets it.
    shown_name: str

    class Meta:
        constraints = [models.UniqueConstraint(fields=["space", "digest"], name="one_room")]
        indexes = [models.Index(fields=["space", "last_seen", "id"], name="room_by_last_seen")]

    @property
    def label(self) -> str:
        return self.title or self.name


class Speaker(Sealed):
    """Under a key of their own, destroyed once no message or case needs the speaker."""

    bound_to = ("space_id", "pseudonym")

    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    pseudonym = models.CharField(max_length=40)
    # Of the platform's id. Null for someone who has been mentioned and has not yet spoken.
    digest = models.UUIDField(null=True)
    # {"id": the platform's id, "names": [handles]}
    identity = SealedJSONField()
    # Where their account is, if the sender has said. A connector acts only on its own platform's.
    platform = models.CharField(max_length=MAX_PLATFORM, default="", db_default="")
    # False for a name that anyone could take, such as a nick on IRC.
    vouched = models.BooleanField(default=True, db_default=True)
    # For someone who was only mentioned: the id of the speaker that they turned out to be.
    same_as = models.BigIntegerField(null=True)
    # From 0 to 1. It moves their cases up the queue, and does nothing else.
    risk = models.FloatField(default=0)
    last_seen = models.DateField()
    # Staff set these three. The first two move cases up the queue.
    watched_until = models.DateTimeField(null=True)
    protected_until = models.DateTimeField(null=True)
    # The same on all the accounts that are one person, which share their strikes.
    person = models.UUIDField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["space", "digest"], name="one_speaker"),
            models.UniqueConstraint(fields=["space", "pseudonym"], name="one_pseudonym"),
        ]
        indexes = [
            models.Index(
                fields=[column],
                condition=models.Q(**{f"{column}__isnull": False}),
                name=f"speaker_{column}",
            )
            for column in ("watched_until", "protected_until", "person")
        ]

    @property
    def is_watched(self) -> bool:
        return self.watched_until is not None and self.watched_until > timezone.now()

    @property
    def is_protected(self) -> bool:
        return self.protected_until is not None and self.protected_until > timezone.now()


class Handle(models.Model):
    """A blind index from what a speaker is called to the speaker. Digests differ by space."""

    speaker = models.ForeignKey(Speaker, models.CASCADE, related_name="+", db_index=False)
    digest = models.UUIDField(db_index=True)
    # The first word's digest and the number of words let a handle be found in running text.
    head = models.UUIDField()
    length = models.PositiveSmallIntegerField()
    # Whether it is only a short form of a name. Null until the speaker's short forms are indexed.
    partial = models.BooleanField(null=True)
    # How much more often it has lately been used of a thing than of a person, up to a limit.
    thing_uses = models.PositiveSmallIntegerField(default=0, db_default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["speaker", "digest"], name="one_handle")]
        indexes = [
            models.Index(fields=["head", "length"], name="handle_by_head"),
            models.Index(
                fields=["speaker"], condition=models.Q(partial=None), name="handle_to_index"
            ),
        ]


class Friendship(models.Model):
    """The speaker with the lower id is `first`."""

    first = models.ForeignKey(Speaker, models.CASCADE, related_name="+", db_index=False)
    second = models.ForeignKey(Speaker, models.CASCADE, related_name="+")
    # When one of them protested or complained. The row stays, so that a platform which declares
    # its friends every night does not undo that.
    until = models.DateTimeField(null=True)
    # False while what they have said since is yet to be scored again.
    settled = models.BooleanField(default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["first", "second"], name="one_friendship")]
        indexes = [
            models.Index(fields=["id"], condition=models.Q(settled=False), name="friends_unsettled")
        ]


class Change(models.TextChoices):
    """What the platform did to a message after it was said."""

    EDITED = "edited"
    DELETED = "deleted"


class Checked(models.TextChoices):
    """What a platform was told, when it asked whether to show a message."""

    ALLOWED = "allowed"
    # Allowed, since it could not be read.
    UNSCORED = "unscored"
    MASKED = "masked"
    BLOCKED = "blocked"
    # Blocked, on a platform that had shown it already.
    REMOVED = "removed"


STOPS = (Checked.MASKED, Checked.BLOCKED, Checked.REMOVED)


class Message(Sealed):
    """Under the key of the day it came in. No other table has a foreign key to this one."""

    bound_to = ("fingerprint", "room_id", "speaker_id", "time")

    # Unchecked, since each check costs every message. The room's foreign key holds the space.
    space = models.ForeignKey(
        Space, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False
    )
    room = models.ForeignKey(Room, models.DO_NOTHING, related_name="+", db_index=False)
    speaker = models.ForeignKey(
        Speaker, models.DO_NOTHING, null=True, related_name="+", db_index=False
    )
    time = models.DateTimeField()
    # A blind index of the platform's id, or else of the content. Evidence knows a line by this.
    fingerprint = models.UUIDField(unique=True)
    # The id itself, by which the platform can remove it. An edit has its message's.
    platform_id = SealedTextField()
    kind = models.CharField(max_length=8, default=Kind.TYPED)
    text = SealedTextField()
    # Any of language, to, nearby, words, lead and quoted, as the scorer takes them.
    # `masked` has the spans that a filter hid, in the text as it was sent.
    details = SealedJSONField()
    # What ingest took out, for the scorer and for reveals: {"replaced": [[stand-in, original]],
    # "details": those that this changed, as they were sent}.
    originals = SealedJSONField()
    # The aliases of whom it is addressed to or names, by which evidence finds an answer.
    mentions = ArrayField(models.BigIntegerField(), null=True)
    # The import that brought it, if one did.
    import_id = models.BigIntegerField(null=True)
    # An edit is a row of its own, so no flag loses the words that it points to. This is the
    # fingerprint of the message as it was first said.
    edit_of = models.UUIDField(null=True)
    # Empty while these are the words that the platform shows.
    change = models.CharField(max_length=8, choices=Change, default="")
    # Empty unless it was checked. `stopped_by` names the filter, if one acted.
    checked = models.CharField(max_length=8, choices=Checked, default="", db_default="")
    stopped_by = models.CharField(max_length=NAME_LENGTH, default="", db_default="")

    # The scorer writes these only where they differ, so most rows are written once.
    notable = models.BooleanField(default=False)
    supported = models.BooleanField(default=True)
    # The next two are guesses until it is scored. An earlier release's lines have no language.
    language = models.CharField(max_length=3, default="en")
    # Whether it is long enough to count towards its room's language.
    tells_language = models.BooleanField(default=False)
    # Set on a short line that was read again in its room's language.
    room_language = models.CharField(max_length=3, default="")
    flagged_for = models.CharField(max_length=NAME_LENGTH, default="")
    # Only on a notable line: what the scorer made of it, and by which detector and policy.
    reading = SealedJSONField()
    # What places a notable line in others' windows. See `scoring.conversation.rooms.Outline`.
    strength = models.FloatField(null=True)
    protest = models.BooleanField(default=False)
    addressees = ArrayField(models.BigIntegerField(), null=True)
    edited_at = models.FloatField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["space", "time", "id"], name="message_by_time"),
            models.Index(fields=["room", "time", "id"], name="message_by_room"),
            models.Index(fields=["speaker", "time", "id"], name="message_by_speaker"),
            models.Index(
                fields=["room", "time"], condition=models.Q(notable=True), name="message_notable"
            ),
            models.Index(
                fields=["room", "time", "id"],
                condition=models.Q(mentions__isnull=False),
                name="message_mentions",
            ),
            models.Index(
                fields=["space", "time", "id"],
                condition=~models.Q(flagged_for=""),
                name="message_flagged",
            ),
            models.Index(
                fields=["space", "time", "id"],
                condition=models.Q(supported=False),
                name="message_unsupported",
            ),
            models.Index(
                fields=["space", "time", "id"],
                condition=~models.Q(stopped_by=""),
                name="message_stopped",
            ),
            models.Index(
                fields=["import_id"],
                condition=models.Q(import_id__isnull=False),
                name="message_by_import",
            ),
            models.Index(
                fields=["edit_of"], condition=models.Q(edit_of__isnull=False), name="message_edits"
            ),
        ]

    @property
    def quoted(self) -> tuple[tuple[int, int], ...]:
        """The spans of the text that the speaker forwarded or quoted."""
        return tuple((start, end) for start, end in self.details.get("quoted", ()))

    @property
    def known_language(self) -> str:
        """Empty while it is only a guess, if the message was fetched with `unscored`."""
        return "" if getattr(self, "unscored", False) else self.language

    @property
    def stopped(self) -> str:
        """What a filter did to it, if anything."""
        return self.checked if self.stopped_by else ""

    @property
    def is_concern(self) -> bool:
        return self.flagged_for in CONCERNS

    @property
    def is_edit(self) -> bool:
        return self.edit_of is not None

    @property
    def original(self) -> UUID:
        """What all the wordings of one message have in common."""
        return self.edit_of or self.fingerprint

    @property
    def edit_order(self) -> tuple[bool, float, int]:
        return self.is_edit, self.details.get("edited_at", 0) if self.is_edit else 0, self.pk


class Amendment(models.Model):
    """A message was edited or deleted. It may be yet to come, or may come again."""

    fingerprint = models.UUIDField(primary_key=True)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+", db_index=False)
    # That day's key for messages, so that it expires as they do.
    key = models.ForeignKey(DataKey, models.CASCADE, related_name="+")
    change = models.CharField(max_length=8, choices=Change)
    # When a deleted message's rows are to go, and whether they have.
    wipe_at = models.DateTimeField(null=True)
    wiped = models.BooleanField(default=False)

    class Meta:
        indexes = [
            models.Index(
                fields=["wipe_at"], condition=models.Q(wipe_at__isnull=False), name="amendment_due"
            )
        ]


class Tombstone(models.Model):
    """A blind index of something that was erased: a speaker's id, a message's, or a wording."""

    digest = models.UUIDField(primary_key=True)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    erased_at = models.DateTimeField()


class Pending(models.Model):
    """A message with no score yet. It is committed with the message, and deleted once scored."""

    message_id = models.BigIntegerField(primary_key=True)
    space = models.ForeignKey(
        Space, models.CASCADE, related_name="+", db_index=False, db_constraint=False
    )
    since = models.DateTimeField(default=timezone.now)
    # Imports wait behind live chat.
    bulk = models.BooleanField(default=False)
    failed = models.BooleanField(default=False)
    # How many unfinished batches began with this message, and whether to score it by itself.
    attempts = models.PositiveSmallIntegerField(default=0)
    alone = models.BooleanField(default=False)
    import_id = models.BigIntegerField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["space", "failed", "bulk", "message_id"], name="pending_in_order"),
            models.Index(
                fields=["import_id", "failed"],
                condition=models.Q(import_id__isnull=False),
                name="pending_by_import",
            ),
        ]
