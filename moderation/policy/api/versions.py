from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import IdField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.policy import actions, changes, queries
from moderation.policy.api.serializers import (
    ChangeSerializer,
    PolicySerializer,
    SensitivityInput,
    VersionSerializer,
    sensitivity,
)
from moderation.policy.documents import policy_of
from moderation.policy.models import PolicyVersion
from scoring.rules import RULES


class VersionDetailSerializer(VersionSerializer):
    policy = PolicySerializer()
    changes = ChangeSerializer(many=True, help_text="From the version before it.")

    class Meta(VersionSerializer.Meta):
        fields = (*VersionSerializer.Meta.fields, "policy", "changes")


class PolicyEndpoint(Endpoint):
    right = Right.MANAGE

    def version(self, number: int) -> PolicyVersion:
        return get_object_or_404(queries.versions(self.actor), number=number)

    def in_full(self, version: PolicyVersion) -> object:
        """As `VersionDetailSerializer` takes it."""
        policy = policy_of(version)
        earlier = queries.versions(self.actor).filter(number__lt=version.number).first()
        changed = changes.difference(policy_of(earlier), policy) if earlier else []
        return With(version, policy=policy, changes=changed)


class BasedOnInput(Input):
    based_on = IdField(help_text="The live version's number. If it has moved on, the reply is 409.")


class PolicyInput(SensitivityInput, BasedOnInput):
    pass


class Live(PolicyEndpoint):
    @operation("get_policy", reply=VersionDetailSerializer)
    def get(self) -> object:
        """Get the live version."""
        return self.in_full(queries.versions(self.actor)[0])

    @operation("update_policy", body=PolicyInput, reply=VersionDetailSerializer)
    def patch(self) -> object:
        """Publish new thresholds, modes, filters or languages at once.

        To backtest them first, change the draft instead.
        """
        live = queries.live(self.actor.space).policy
        policy = changes.apply(live, sensitivity(self.body, live))
        return self.in_full(actions.publish(self.actor, policy, based_on=self.body["based_on"]))


class Versions(PolicyEndpoint):
    @operation("list_policy_versions", reply=paged(VersionSerializer))
    def get(self) -> object:
        """List versions, the live one first."""
        return self.page(queries.versions(self.actor), ["-number"])


class VersionDetail(PolicyEndpoint):
    @operation("get_policy_version", reply=VersionDetailSerializer)
    def get(self, number: int) -> object:
        """Get a version."""
        return self.in_full(self.version(number))


class RollBack(PolicyEndpoint):
    @operation("roll_back_policy", body=BasedOnInput, reply=VersionDetailSerializer, status=201)
    def post(self, number: int) -> object:
        """Publish an earlier version again, under a new number."""
        return self.in_full(actions.roll_back(self.actor, self.version(number).number, **self.body))


class RuleSerializer(serializers.Serializer[Any]):
    path = serializers.CharField(help_text="As a highlight's `rule` names it.")
    description = serializers.CharField()
    enabled = serializers.BooleanField()
    enabled_in_draft = serializers.BooleanField()


class Rules(PolicyEndpoint):
    @operation("list_rules", reply=paged(RuleSerializer))
    def get(self) -> object:
        """List the rules and guards that can be switched."""
        draft = queries.draft(self.actor)
        rules = [
            {
                "path": path,
                "description": description,
                "enabled": path not in draft.live.policy.disabled_rules,
                "enabled_in_draft": path not in draft.policy.disabled_rules,
            }
            for path, description in RULES.items()
        ]
        return self.page(rules)
