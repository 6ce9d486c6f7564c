from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.common.api.pages import paged
from moderation.policy.api.versions import PolicyEndpoint
from moderation.tuning.api.serializers import Examples, filter_field
from moderation.tuning.filters.records import records


class FilterRecordSerializer(serializers.Serializer[Any]):
    filter = filter_field()
    stopped = serializers.IntegerField(help_text="Of the retained messages.")
    decided = serializers.IntegerField(help_text="Those of them that people have judged.")
    rejected = serializers.IntegerField(help_text="Those that they found were no such offence.")
    examples = Examples(help_text="Of the rejected ones.")


class Filters(PolicyEndpoint):
    @operation("list_filter_records", reply=paged(FilterRecordSerializer))
    def get(self) -> object:
        """List how much each filter has stopped, and how often moderators disagreed.

        The filters themselves are part of the policy, and are changed in the draft.
        """
        return self.page(records(self.actor))
