from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.policy import actions, changes, queries
from moderation.policy.api.categories import PolicyQuery, chosen_policy
from moderation.policy.api.fields import EntriesField
from moderation.policy.api.serializers import DraftSerializer
from moderation.policy.api.versions import PolicyEndpoint
from moderation.policy.domains import lists

_FIELDS = lists.DomainsForm.base_fields


class DomainSerializer(serializers.Serializer[Any]):
    domain = serializers.CharField(help_text="It covers the domains under it.")
    listing = serializers.ChoiceField(["blocked", "allowed"])


class DomainsInput(Input):
    """These are added to the lists, or moved from one to the other."""

    blocked = EntriesField(_FIELDS["blocked"])
    allowed = EntriesField(_FIELDS["allowed"])
    remove = EntriesField(_FIELDS["allowed"], help_text="From either list.")

    def validate(self, attrs: dict[str, Any]) -> changes.Changes:
        return lists.wanted(**attrs)


class Domains(PolicyEndpoint):
    @operation("list_domains", query=PolicyQuery, reply=paged(DomainSerializer))
    def get(self) -> object:
        """List the blocked and allowed domains, in alphabetical order."""
        listed = lists.listed(chosen_policy(self))
        return self.page([{"domain": name, "listing": listing} for name, listing in listed.items()])

    @operation("update_domains", body=DomainsInput, reply=DraftSerializer)
    def patch(self) -> object:
        """Block or allow domains in the draft."""
        actions.edit_draft(self.actor, self.body)
        return queries.draft(self.actor)
