from datetime import date
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.models import User
from moderation.accounts.rights import Right
from moderation.cases.models import Hold
from moderation.common.api.fields import IdField, NameField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.errors import Refused
from moderation.privacy import actions, alerts, expiry, kinds, queries
from moderation.privacy.forms import HoldForm, RetentionForm
from moderation.transcripts.pseudonyms.names import PATTERN


class HoldSerializer(serializers.ModelSerializer[Hold]):
    speaker = serializers.CharField(
        source="speaker.pseudonym", allow_null=True, help_text="A pseudonym."
    )
    case = serializers.IntegerField(source="case_id", allow_null=True)
    reason = serializers.CharField()
    owner = serializers.CharField(source="owner.email", allow_null=True)

    class Meta:
        model = Hold
        fields = ("id", "speaker", "case", "reason", "owner", "review_on", "placed_at")


class HoldReviewInput(Input):
    owner = serializers.EmailField(
        required=False, help_text="The address of an admin, who answers for it."
    )
    review_on = serializers.DateField(help_text="From then on it is an alert. It does not lapse.")


class HoldInput(HoldReviewInput):
    form, only = HoldForm, ("reason",)
    owner = serializers.EmailField(help_text="The address of an admin, who answers for it.")
    speaker = NameField(required=False, help_text="The platform's id. Or give one of the next two.")
    pseudonym = serializers.RegexField(f"^{PATTERN.pattern}$", required=False)
    case = IdField(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs.keys() & {"speaker", "pseudonym", "case"}) != 1:
            raise serializers.ValidationError("Give one of speaker, pseudonym and case.")
        return attrs


class _HoldEndpoint(Endpoint):
    right = Right.MANAGE

    def terms(self, address: str = "") -> tuple[User, date]:
        address = self.body.get("owner", address)
        owner = queries.owners(self.actor.space).filter(email__iexact=address).first()
        if owner is None:
            raise serializers.ValidationError({"owner": ["No admin here has that address."]})
        return owner, self.body["review_on"]


class Holds(_HoldEndpoint):
    @operation("list_holds", right=Right.AUDIT, reply=paged(HoldSerializer))
    def get(self) -> object:
        """List the legal holds in force."""
        return self.page(queries.holds(self.actor))

    @operation("place_hold", body=HoldInput, reply=HoldSerializer, status=201)
    def post(self) -> object:
        """Place a legal hold on a speaker or a case.

        What it covers neither expires nor can be erased until it is lifted.
        """
        (owner, review_on), body, space = self.terms(), self.body, self.actor.space
        speaker = None
        for field, find in (("speaker", queries.by_id), ("pseudonym", queries.by_pseudonym)):
            if field in body and not (speaker := find(space, body[field])):
                raise serializers.ValidationError({field: ["Nobody in this space goes by that."]})
        return actions.place_hold(
            self.actor,
            reason=body["reason"],
            owner=owner,
            review_on=review_on,
            speaker=speaker,
            case_id=body.get("case"),
        )


class HoldDetail(_HoldEndpoint):
    @operation("get_hold", right=Right.AUDIT, reply=HoldSerializer)
    def get(self, hold_id: int) -> object:
        """Get a legal hold."""
        return self._hold(hold_id)

    @operation("review_hold", body=HoldReviewInput, reply=HoldSerializer)
    def patch(self, hold_id: int) -> object:
        """Keep a legal hold, until a new review date."""
        before = self._hold(hold_id).owner
        owner, review_on = self.terms(before.email if before else "")
        actions.review_hold(self.actor, hold_id, owner=owner, review_on=review_on)
        return self._hold(hold_id)

    @operation("lift_hold")
    def delete(self, hold_id: int) -> None:
        """Lift a legal hold.

        What it alone had kept past its retention is deleted.
        """
        actions.lift_hold(self.actor, hold_id)

    def _hold(self, hold_id: int) -> Hold:
        return get_object_or_404(queries.holds(self.actor), pk=hold_id)


class HoldingSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(list(kinds.TITLES))
    title = serializers.CharField()
    kept_for = serializers.CharField()
    count = serializers.IntegerField()
    oldest = serializers.DateTimeField(allow_null=True)
    next_deletion = serializers.DateTimeField(allow_null=True)


class RetentionSerializer(serializers.Serializer[Any]):
    message_days = serializers.IntegerField()
    evidence_days = serializers.IntegerField()
    swept_at = serializers.DateTimeField(allow_null=True, help_text="When expiry last ran.")
    expiry_paused = serializers.BooleanField(
        help_text="A restore had no full ledger, so nothing is deleted until an admin says so."
    )
    key_rotated_at = serializers.DateTimeField()
    holdings = HoldingSerializer(many=True)


class RetentionInput(Input):
    form, optional = RetentionForm, True
    confirm = serializers.BooleanField(required=False, help_text="Needed to shorten either.")
    resume_expiry = serializers.BooleanField(required=False, help_text="Ends a restore's pause.")
    confirm_model = serializers.BooleanField(
        required=False, help_text="Needed too if that would destroy the live community model."
    )


class Retention(Endpoint):
    right = Right.MANAGE

    @operation("get_retention", right=Right.AUDIT, reply=RetentionSerializer)
    def get(self) -> object:
        """Get the retention settings, and what is held of each kind of data."""
        return self._state()

    @operation("update_retention", body=RetentionInput, reply=RetentionSerializer)
    def patch(self) -> object:
        """Change the retention settings.

        Without `confirm`, shortening one is refused with what it would delete.
        """
        space = self.actor.space
        days = {
            name: self.body.get(name, getattr(space, name)) for name in RetentionForm.base_fields
        }
        lose_model = self.body.get("confirm_model", False)
        if loss := queries.loss(self.actor, **days):
            what = f"That would delete {', '.join(loss.counts) or 'nothing'} at once."
            if loss.live_model and not lose_model:
                raise Refused(
                    f"{what} The live community model is among them. "
                    'Send it again with "confirm": true and "confirm_model": true.'
                )
            if not self.body.get("confirm"):
                raise Refused(f'{what} Send it again with "confirm": true.')
        actions.set_retention(self.actor, **days, lose_model=lose_model)
        if self.body.get("resume_expiry"):
            actions.resume_expiry(self.actor)
        space.refresh_from_db()
        return self._state()

    def _state(self) -> dict[str, object]:
        space = self.actor.space
        return {
            "message_days": space.message_days,
            "evidence_days": space.evidence_days,
            "swept_at": alerts.last_sweep(space),
            "expiry_paused": expiry.is_paused(space),
            "key_rotated_at": kinds.master_key_chosen(),
            "holdings": kinds.holdings(space),
        }


class AlertSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(
        help_text="Such as expiry_late or connection_gone. docs/admins/privacy.md lists them all."
    )
    text = serializers.CharField()
    advice = serializers.CharField()


class Alerts(Endpoint):
    right = Right.AUDIT

    @operation("list_alerts", reply=paged(AlertSerializer))
    def get(self) -> object:
        """List the alerts that stand.

        It needs no worker, so a monitor that polls it also notices when they have all stopped.
        """
        return self.page(alerts.standing(self.actor.space))
