"""The routes that a connector calls, with its connection's own key."""

import json
from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import IdField, NameField, TextField
from moderation.common.api.inputs import Input
from moderation.common.api.replies import With
from moderation.common.errors import Refused
from moderation.connections import queries, records, reports
from moderation.connections.models import Connection, State
from moderation.integrations import payloads
from moderation.integrations.api import EventQuery, FeedSerializer
from moderation.policy.filters import blocks_anything

MAX_KEY = 1000
MAX_VALUE = 256 * 1024
MAX_SENTENCE = 2000
MAX_COUNT = 10**9


class _Own(Endpoint):
    right = Right.CONNECT


class _Revised(Input):
    revision = IdField(
        required=False, help_text="The one that the connector has loaded. A stale call is ignored."
    )


class OwnConnectionSerializer(serializers.ModelSerializer[Connection]):
    community = serializers.CharField(source="space.name", help_text="The space's name.")
    values = serializers.DictField(child=serializers.CharField(), help_text="Secrets included.")
    rooms = serializers.ListField(child=serializers.CharField(), help_text="The ids to watch.")
    revision = serializers.IntegerField(help_text="It rises whenever an admin changes something.")
    after = serializers.IntegerField(help_text="Never act on events up to this `number`.")

    class Meta:
        model = Connection
        fields = (
            *("community", "platform", "values", "rooms", "dry_run", "slow_raids", "paused"),
            *("revision", "check_wanted", "after"),
        )


class OwnConnection(_Own):
    @operation("get_own_connection", reply=OwnConnectionSerializer)
    def get(self) -> object:
        """Get the settings and secrets of this key's connection."""
        connection = queries.own(self.actor)
        if not (connection.values or connection.secrets) or connection.unreadable:
            raise Refused("This connection's settings do not open. An admin must enter them again.")
        return With(connection, values=connection.values | connection.secrets)


class Events(_Own):
    @operation("list_connection_events", query=EventQuery, reply=FeedSerializer)
    def get(self) -> object:
        """Poll for the events of this connection's platform, and for raids.

        Other platforms' events count towards `limit`, so ask again until `after` stays the same.
        """
        events, after = queries.own_events(self.actor, **self.params)
        return {"results": [payloads.envelope(each) for each in events], "after": after}


class HealthInput(Input):
    instance = NameField(help_text="Random, and the same for as long as the process runs.")
    state = serializers.ChoiceField(State.values, help_text="`stopped` frees the connection.")
    detail = TextField(max_length=MAX_SENTENCE, required=False, help_text="A sentence for admins.")
    heard_at = serializers.DateTimeField(
        required=False, allow_null=True, help_text="The platform's last sign of life."
    )
    lines = serializers.IntegerField(
        required=False, min_value=0, max_value=MAX_COUNT, help_text="Read since the last report."
    )
    dropped = serializers.IntegerField(
        required=False, min_value=0, max_value=MAX_COUNT, help_text="Lost since the last report."
    )


class HealthReplySerializer(serializers.Serializer[Any]):
    revision = serializers.IntegerField()
    paused = serializers.BooleanField()
    check_wanted = serializers.BooleanField()
    blocks = serializers.BooleanField(help_text="Whether any filter blocks.")


class Health(_Own):
    @operation("report_connection_health", body=HealthInput, reply=HealthReplySerializer)
    def post(self) -> object:
        """Report a connector's health.

        Call it every ten seconds. While another instance has reported in the last thirty, the
        reply is 409, and this one must do nothing on the platform.
        """
        connection = reports.report_health(self.actor, **self.body)
        return With(connection, blocks=blocks_anything(self.actor.space))


class PlatformRoomInput(Input):
    id = NameField()
    name = TextField(max_length=1000)


class CheckupInput(_Revised):
    account = TextField(max_length=1000, help_text="Whom the token belongs to.")
    rooms = serializers.ListField(
        child=PlatformRoomInput(), max_length=5000, help_text="Those that could be watched."
    )
    missing = serializers.ListField(
        child=TextField(max_length=MAX_SENTENCE),
        max_length=5000,
        help_text="A sentence for each missing permission.",
    )


class Checkup(_Own):
    @operation("report_connection_checkup", body=CheckupInput)
    def put(self) -> None:
        """Report a check of the account's permissions."""
        reports.report_checkup(self.actor, **self.body)


class SecretsInput(_Revised):
    values = serializers.DictField(child=TextField(max_length=4000))

    def validate_values(self, values: dict[str, str]) -> dict[str, str]:
        if not all(name.isidentifier() and len(name) <= 40 for name in values):
            raise serializers.ValidationError("A name is one word of up to 40 characters.")
        return values


class Secrets(_Own):
    @operation("save_connection_secrets", body=SecretsInput)
    def patch(self) -> None:
        """Replace some secrets, as when a token has been refreshed."""
        reports.save_secrets(self.actor, **self.body)


class RecordInput(Input):
    key = TextField(max_length=MAX_KEY, allow_blank=False)
    value = serializers.DictField(allow_null=True, help_text="Null deletes the record.")
    speaker = NameField(
        required=False, allow_null=True, help_text="Whom it is about. It is erased with them."
    )
    expires_at = serializers.DateTimeField(required=False, allow_null=True)

    def validate_value(self, value: dict[str, Any] | None) -> dict[str, Any] | None:
        if len(json.dumps(value)) > MAX_VALUE:
            raise serializers.ValidationError(f"It may be {MAX_VALUE // 1024} KB at most.")
        return value


class Records(_Own):
    @operation("write_connection_record", body=RecordInput)
    def post(self) -> None:
        """Store or delete one of a connector's records. Its key and value are sealed."""
        records.write(self.actor, **self.body)


class RecordQueryInput(Input):
    keys = serializers.ListField(
        child=TextField(max_length=MAX_KEY), max_length=1000, required=False
    )
    prefix = TextField(
        max_length=MAX_KEY, required=False, help_text="It is quickest with a `:` or a `/` in it."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs) != 1:
            raise serializers.ValidationError("Give either keys or a prefix.")
        return attrs


class RecordsSerializer(serializers.Serializer[Any]):
    records = serializers.DictField(child=serializers.DictField(), help_text="Values by key.")


class ReadRecords(_Own):
    @operation("read_connection_records", body=RecordQueryInput, reply=RecordsSerializer)
    def post(self) -> object:
        """Read a connector's records. Keys that have none are left out."""
        return {"records": records.read(self.actor, **self.body)}


class ActivityInput(Input):
    summary = TextField(max_length=MAX_SENTENCE, allow_blank=False, help_text="It names nobody.")
    case = IdField(required=False, allow_null=True)
    dry_run = serializers.BooleanField()


class Actions(_Own):
    @operation("report_connection_action", body=ActivityInput)
    def post(self) -> None:
        """Add a line to the connection's page, of what it did or would do."""
        reports.report_activity(self.actor, **self.body)
