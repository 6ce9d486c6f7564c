from typing import Any

from rest_framework import serializers

from moderation.accounts import actions, queries
from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.forms import ApiKeyForm
from moderation.accounts.models import ApiKey
from moderation.accounts.rights import Right
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.vault.tokens import token_digest


class KeySerializer(serializers.ModelSerializer[ApiKey]):
    hint = serializers.CharField(help_text="Its first characters, as the audit log names it.")
    rate_limit = serializers.IntegerField(help_text="In calls a minute.")

    class Meta:
        model = ApiKey
        fields: tuple[str, ...] = (
            *("id", "name", "hint", "scope", "may_reveal", "automatic", "rate_limit"),
            *("created_at", "last_used_at", "expires_at", "revoked_at"),
        )


class ListedKeySerializer(KeySerializer):
    maker = serializers.CharField(
        source="maker.email", allow_null=True, help_text="Who answers for it, if anyone does."
    )

    parent = serializers.IntegerField(  # type: ignore[assignment]
        source="parent_id", allow_null=True, help_text="The key that made it, if one did."
    )

    class Meta(KeySerializer.Meta):
        fields = (*KeySerializer.Meta.fields, "maker", "parent")


class KeyWithTokenSerializer(KeySerializer):
    token = serializers.CharField(help_text="The key itself, shown only now.")

    class Meta(KeySerializer.Meta):
        fields = (*KeySerializer.Meta.fields, "token")


class KeyInput(Input):
    form, only = ApiKeyForm, ("name", "scope", "rate_limit", "may_reveal", "automatic")
    notes = {"rate_limit": "In calls a minute.", "may_reveal": "Only if this key may."}
    expires_at = serializers.DateTimeField(
        required=False, allow_null=True, help_text="No later than this key's own expiry."
    )


class Keys(Endpoint):
    right = Right.MANAGE

    @operation("list_keys", right=Right.AUDIT, reply=paged(ListedKeySerializer))
    def get(self) -> object:
        """List API keys, newest first."""
        return self.page(queries.api_keys(self.actor))

    @operation("create_key", body=KeyInput, reply=KeyWithTokenSerializer, status=201)
    def post(self) -> object:
        """Make an API key.

        It is for the same space, and can do nothing that this key cannot.
        """
        token = actions.create_api_key(self.actor, **self.body)
        return With(queries.api_keys(self.actor).get(digest=token_digest(token)), token=token)


class KeyDetail(Endpoint):
    right = Right.MANAGE

    @operation("revoke_key")
    def delete(self, key_id: int) -> None:
        """Revoke an API key.

        It stays in the list, with its `revoked_at`. The invitations and keys that it made end too,
        except keys of the scopes `platform` and `scoring`.
        """
        actions.revoke_api_key(self.actor, key_id)


class SpaceSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    slug = serializers.CharField()


class CallerSerializer(serializers.Serializer[Any]):
    space = SpaceSerializer()
    key = KeySerializer(source="api_key")


class Me(Endpoint):
    right = Right.LIST

    @operation("get_me", reply=CallerSerializer)
    def get(self) -> object:
        """Get this key's space, scope and limits."""
        return self.actor
