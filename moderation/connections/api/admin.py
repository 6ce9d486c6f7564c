"""The routes with which an admin sets connections up."""

from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import NameField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.connections import actions, forms, queries
from moderation.connections.health import Status, status_of, troubles_of
from moderation.connections.models import Activity, Connection
from moderation.connectors.platforms import PLATFORMS, is_installed
from moderation.connectors.protocol import Description


class _Managing(Endpoint):
    right = Right.MANAGE

    def described(self, connection_id: int, **more: object) -> With:
        return _described(queries.connection(self.actor, connection_id), **more)


def _described(connection: Connection, **more: object) -> With:
    return With(
        connection,
        status=status_of(connection),
        troubles=[each.code for each in troubles_of(connection)],
        in_force=queries.in_force(connection).count(),
        **more,
    )


class PlatformFieldSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    help = serializers.CharField()
    kind = serializers.ChoiceField(["text", "secret", "url"])
    required = serializers.BooleanField()  # type: ignore[assignment]


class PlatformSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    installed = serializers.BooleanField(help_text="Whether this server can run its connector.")
    steps = serializers.ListField(child=serializers.CharField())
    inputs = PlatformFieldSerializer(
        many=True, source="fields", help_text="What a connection's `values` holds."
    )


class Platforms(_Managing):
    @operation("list_platforms", reply=paged(PlatformSerializer))
    def get(self) -> object:
        """List the platforms that can be connected, with the steps to follow."""
        return self.page([With(each, installed=is_installed(each)) for each in PLATFORMS.values()])


class FoundRoomSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    name = serializers.CharField()


class ConnectionSerializer(serializers.ModelSerializer[Connection]):
    values = serializers.DictField(child=serializers.CharField(), help_text="Without the secrets.")
    rooms = serializers.ListField(child=serializers.CharField(), help_text="The ids watched.")
    status = serializers.ChoiceField(Status.values)
    detail = serializers.CharField(help_text="What the connector says of its status.")
    troubles = serializers.ListField(child=serializers.CharField(), help_text="Codes of alerts.")
    account = serializers.CharField(help_text="Whom the token belongs to, once it is checked.")
    found_rooms = FoundRoomSerializer(many=True, help_text="Those that could be watched.")
    missing = serializers.ListField(
        child=serializers.CharField(), help_text="A sentence for each missing permission."
    )
    in_force = serializers.IntegerField(
        help_text="Sanctions in force on its platform. Removing the connection lifts none."
    )

    class Meta:
        model = Connection
        fields: tuple[str, ...] = (
            *("id", "platform", "values", "elsewhere", "rooms", "dry_run", "slow_raids", "paused"),
            *("status", "detail", "troubles", "reported_at", "heard_at", "last_line_at"),
            *("lines", "dropped", "check_wanted", "checked_at", "account", "found_rooms"),
            *("missing", "in_force"),
        )


class ConnectionWithKeySerializer(ConnectionSerializer):
    key = serializers.CharField(
        source="shown_key",
        allow_null=True,
        help_text="For `upstander connect`, and shown only now. Null unless a new one was made.",
    )

    class Meta(ConnectionSerializer.Meta):
        fields = (*ConnectionSerializer.Meta.fields, "key")


class _ValuesInput(Input):
    values = serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=4000),
        help_text="Each of the platform's `inputs` by name, secrets included.",
    )


class ConnectionInput(_ValuesInput):
    form = forms.PlaceForm
    platform = serializers.ChoiceField(list(PLATFORMS))


class ConnectionSignInInput(_ValuesInput):
    form = forms.NewPlaceForm
    notes = {"elsewhere": "Left out, it runs where it does now."}


def _cleaned(platform: Description, values: dict[str, str]) -> dict[str, str]:
    form = forms.SignInForm(platform, values)
    if problems := {name: [str(errors[0])] for name, errors in form.errors.items()}:
        raise serializers.ValidationError({"values": problems})
    if values.keys() - form.fields.keys():
        raise serializers.ValidationError({"values": [f"Give only {', '.join(form.fields)}."]})
    return form.cleaned_data


class Connections(_Managing):
    @operation("list_connections", reply=paged(ConnectionSerializer))
    def get(self) -> object:
        """List connections, with their health."""
        return self.page([_described(each) for each in queries.connections(self.actor)])

    @operation(
        "create_connection", body=ConnectionInput, reply=ConnectionWithKeySerializer, status=201
    )
    def post(self) -> object:
        """Add a connection.

        Its connector then checks the account, and fills in `found_rooms` and `missing`.
        """
        platform = PLATFORMS[self.body["platform"]]
        values, elsewhere = _cleaned(platform, self.body["values"]), self.body.get("elsewhere")
        made, key = actions.add_connection(self.actor, platform, values, elsewhere=bool(elsewhere))
        return self.described(made.pk, shown_key=key)


class ConnectionChangeInput(Input):
    form = forms.OptionsForm
    rooms = serializers.ListField(
        child=NameField(), max_length=actions.MAX_ROOMS, required=False, help_text="All to watch."
    )
    paused = serializers.BooleanField(
        required=False, help_text="Meanwhile nothing is read, enforced or lifted."
    )


class ConnectionDetail(_Managing):
    @operation("get_connection", reply=ConnectionSerializer)
    def get(self, connection_id: int) -> object:
        """Get a connection."""
        return self.described(connection_id)

    @operation("update_connection", body=ConnectionChangeInput, reply=ConnectionSerializer)
    def patch(self, connection_id: int) -> object:
        """Choose a connection's rooms and options, or pause it."""
        queries.connection(self.actor, connection_id)
        actions.configure(self.actor, connection_id, **self.body)
        return self.described(connection_id)

    @operation("delete_connection")
    def delete(self, connection_id: int) -> None:
        """Remove a connection, with its secrets and records.

        Its mutes and bans stay in force on the platform, and nothing will lift them.
        """
        actions.remove_connection(self.actor, connection_id)


class SignIn(_Managing):
    @operation("sign_connection_in", body=ConnectionSignInInput, reply=ConnectionWithKeySerializer)
    def post(self, connection_id: int) -> object:
        """Replace a connection's values, or move it to another machine.

        No stored secret is kept, so give them all again.
        """
        found = queries.connection(self.actor, connection_id)
        key = actions.sign_in_again(
            self.actor,
            connection_id,
            _cleaned(found.description, self.body["values"]),
            elsewhere=self.body.get("elsewhere", found.elsewhere),
            new_key=self.body.get("new_key", False),
        )
        return self.described(connection_id, shown_key=key)


class Check(_Managing):
    @operation("check_connection", reply=ConnectionSerializer, status=202)
    def post(self, connection_id: int) -> object:
        """Have a connection's permissions checked.

        `check_wanted` is true until its connector has done so.
        """
        actions.ask_for_check(self.actor, connection_id)
        return self.described(connection_id)


class ConnectionActionSerializer(serializers.ModelSerializer[Activity]):
    summary = serializers.CharField()
    case = serializers.IntegerField(source="case_id", allow_null=True)

    class Meta:
        model = Activity
        fields = ("time", "summary", "case", "dry_run")


class Actions(_Managing):
    @operation("list_connection_actions", reply=paged(ConnectionActionSerializer))
    def get(self, connection_id: int) -> object:
        """List what a connection did, or would have done in a dry run, newest first."""
        return self.page(queries.activity(self.actor, connection_id))
