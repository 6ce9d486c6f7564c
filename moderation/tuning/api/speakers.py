from typing import Any

from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.fields import NameField, NumberField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import RankedQuery, paged
from moderation.common.api.validation import validated
from moderation.transcripts.api.messages import MAX_BATCH
from moderation.tuning import actions, queries, risk
from scoring.risk import RiskConfig

_HUGE = 1e12


def _number(most: float, **more: Any) -> NumberField:
    return NumberField(min_value=0, max_value=most, **{"required": False, **more})


class ProfileInput(Input):
    """A fact that is left out is kept, and null removes it."""

    ignores_unknown_fields = True

    speaker = NameField(help_text="Your id for them.")
    speaker_name = NameField(required=False, allow_null=True, allow_blank=True)
    age = _number(150, allow_null=True)
    membership_years = _number(150, allow_null=True)
    uploads = _number(_HUGE, allow_null=True)
    subscriptions = _number(_HUGE, allow_null=True)
    messages = _number(_HUGE, allow_null=True)
    profane_name = serializers.BooleanField(required=False, allow_null=True)


class ProfilesInput(Input):
    ignores_unknown_fields = True

    speakers = serializers.ListSerializer[Any](child=ProfileInput(), max_length=MAX_BATCH)


class AcceptedSerializer(serializers.Serializer[Any]):
    accepted = serializers.IntegerField()


class SpeakerSerializer(serializers.Serializer[Any]):
    pseudonym = serializers.CharField()
    risk = serializers.FloatField(help_text="From 0 to 1. It orders the queue, and no more.")
    last_seen = serializers.DateField()
    watched_until = serializers.DateTimeField(allow_null=True)
    protected_until = serializers.DateTimeField(allow_null=True)


class SpeakerQuery(RankedQuery):
    show = serializers.ChoiceField(
        list(queries.SPEAKER_LISTS), required=False, help_text="Only these, whatever their risk."
    )


_ONE_OR_MANY = PolymorphicProxySerializer(
    "OneOrMoreProfiles", [ProfileInput, ProfilesInput], resource_type_field_name=None
)


class Speakers(Endpoint):
    right = Right.INTEGRATE

    @operation(
        "list_speakers", right=Right.REVIEW, query=SpeakerQuery, reply=paged(SpeakerSerializer)
    )
    def get(self) -> object:
        """List the speakers who have a risk score, the highest first."""
        order = ["id"] if self.params["order"] == "oldest" else ["-risk", "id"]
        return self.page(queries.speakers_listed(self.actor, self.params.get("show", "")), order)

    @extend_schema(request=_ONE_OR_MANY)
    @operation("set_profiles", body=ProfileInput, reply=AcceptedSerializer)
    def post(self) -> object:
        """Send profile facts, for the risk score.

        Send one speaker's, or many under `speakers`.
        """
        data = self.request.data
        many = isinstance(data, dict) and "speakers" in data
        profiles = validated(ProfilesInput, data)["speakers"] if many else [self.body]
        actions.set_profiles(self.actor, profiles)
        return {"accepted": len(profiles)}


class Criterion(Input):
    weight = _number(100)
    likelihoods = serializers.ListField(
        child=_number(1, required=True), required=False, max_length=20, help_text="By band."
    )
    bounds = serializers.ListField(
        child=_number(_HUGE, required=True),
        required=False,
        max_length=19,
        help_text="Where each next band begins. With none, they part at the average.",
    )


class CombinedRule(Input):
    criterion = serializers.CharField(max_length=40)
    likelihood = _number(1, required=True)
    from_age = _number(150)
    below_age = _number(150, allow_null=True)


class RiskSettings(Input):
    use_age = serializers.BooleanField(required=False)
    detector_share = _number(1, help_text="The rest of the risk is the criteria's.")
    criteria = serializers.DictField(child=Criterion(), required=False, help_text="By name.")
    combined = serializers.ListField(child=CombinedRule(), required=False, max_length=20)
    averages = serializers.DictField(
        child=_number(_HUGE, required=True),
        required=False,
        help_text="By criterion, in place of the space's own.",
    )


class Risk(Endpoint):
    right = Right.MANAGE

    @operation("get_risk_settings", reply=RiskSettings)
    def get(self) -> object:
        """Get the risk settings."""
        return risk.config_of(self.actor.space)

    @operation("update_risk_settings", body=RiskSettings, reply=RiskSettings)
    def patch(self) -> object:
        """Change the risk settings.

        A criterion keeps what you leave out of it. `combined` and `averages` are replaced whole.
        """
        now = risk.config_of(self.actor.space).to_json()
        given = self.body.get("criteria", {})
        criteria = {name: now["criteria"].get(name, {}) | each for name, each in given.items()}
        try:
            config = RiskConfig.from_json(
                now | self.body | {"criteria": now["criteria"] | criteria}
            )
        except ValueError as error:
            raise serializers.ValidationError(f"These settings would not work. {error}") from None
        actions.set_risk(self.actor, config)
        return config

    @operation("reset_risk_settings")
    def delete(self) -> None:
        """Put the risk settings back to the paper's."""
        actions.set_risk(self.actor, RiskConfig())
