import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from moderation.accounts.models import ApiKey, Space, User
from moderation.cases.models import Case
from moderation.connectors.platforms import PLATFORMS
from moderation.connectors.protocol import Description
from moderation.transcripts.models import Speaker
from moderation.vault.fields import SealedJSONField, SealedTextField
from moderation.vault.models import Sealed


class State(models.TextChoices):
    """What a connector says of itself."""

    CONNECTING = "connecting"
    CONNECTED = "connected"
    UNAVAILABLE = "unavailable"
    REFUSED = "refused"
    STOPPED = "stopped"


class Connection(Sealed):
    """One account on one platform, which a connector runs. It is under a key of its own."""

    bound_to = ("space_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    platform = models.CharField(max_length=20)
    api_key = models.OneToOneField(ApiKey, models.CASCADE, related_name="+")
    # That key itself, for the server to run the connector with. Empty if it runs elsewhere.
    token = SealedTextField()
    elsewhere = models.BooleanField(default=False)
    # The platform's fields by name. Only the connector is ever given the secrets.
    values = SealedJSONField()
    secrets = SealedJSONField()
    # Whoever typed the secrets in.
    maker = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    # {"rooms": [the platform's ids]}
    watching = SealedJSONField()
    dry_run = models.BooleanField(default=False)
    slow_raids = models.BooleanField(default=False)
    paused = models.BooleanField(default=False)
    # It rises with each change by an admin, which tells the connector to read its settings again.
    revision = models.PositiveIntegerField(default=1)
    signed_in_revision = models.PositiveIntegerField(default=1)
    # The last number in the feed when it was made, or left a dry run. It acts on later events.
    after = models.BigIntegerField(default=0)
    # When it last began or began again. It is not called gone or silent until a while after.
    started_at = models.DateTimeField(default=timezone.now)

    # A keyed hash of the name of the process that last reported.
    instance = models.UUIDField(null=True)
    state = models.CharField(max_length=12, choices=State, default=State.CONNECTING)
    detail = SealedTextField()
    reported_at = models.DateTimeField(null=True)
    heard_at = models.DateTimeField(null=True)
    last_line_at = models.DateTimeField(null=True)
    lines = models.BigIntegerField(default=0)
    dropped = models.BigIntegerField(default=0)
    # The troubles that the admins have been told of, and that still stand.
    told = ArrayField(models.CharField(max_length=20), default=list)

    # {"account", "rooms": [{"id", "name"}], "missing": [sentences], "never_had": [sentences]}
    checkup = SealedJSONField()
    checked_at = models.DateTimeField(null=True)
    check_wanted = models.BooleanField(default=True)
    lost_permission = models.BooleanField(default=False)

    @property
    def description(self) -> Description:
        return PLATFORMS[self.platform]

    @property
    def rooms(self) -> list[str]:
        return list(self.watching.get("rooms", []))

    @property
    def account(self) -> str:
        return str(self.checkup.get("account", ""))

    @property
    def found_rooms(self) -> list[dict[str, str]]:
        return list(self.checkup.get("rooms", []))

    @property
    def missing(self) -> list[str]:
        return list(self.checkup.get("missing", []))


class Record(Sealed):
    """What a connector must remember. One about a person is under their key, and goes with it."""

    bound_to = ("connection_id", "digest")

    connection = models.ForeignKey(
        Connection, models.CASCADE, related_name="records", db_index=False
    )
    # Keyed hashes of the record's name, and of the name's first part.
    digest = models.UUIDField()
    group = models.UUIDField()
    speaker = models.ForeignKey(Speaker, models.CASCADE, null=True, related_name="+")
    # {"name", "value"}
    content = SealedJSONField()
    expires_at = models.DateTimeField(null=True, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["connection", "digest"], name="one_record")]
        indexes = [models.Index(fields=["connection", "group"], name="record_group")]


class Activity(Sealed):
    """One thing that a connector did or, in a dry run, would have done."""

    bound_to = ("connection_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    connection = models.ForeignKey(Connection, models.CASCADE, related_name="activity")
    case = models.ForeignKey(Case, models.CASCADE, null=True, related_name="+")
    summary = SealedTextField()
    dry_run = models.BooleanField()
    time = models.DateTimeField(default=timezone.now, db_index=True)
