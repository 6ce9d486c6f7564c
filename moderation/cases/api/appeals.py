"""Appeals, as staff see them."""

from collections.abc import Sequence
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.actors import Actor
from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.api.serializers import (
    AppealSerializer,
    SanctioningInput,
)
from moderation.cases.evidence import display, reveals
from moderation.cases.forms import HearingForm
from moderation.cases.models import Appeal, Outcome
from moderation.cases.sanctions import appeals
from moderation.common.api.fields import IdField
from moderation.common.api.pages import paged
from moderation.common.api.replies import With


def shown_appeals(actor: Actor, rows: Sequence[Appeal]) -> Sequence[object]:
    if rows:
        actor.audit_read("case", *sorted({row.case_id for row in rows}))
    texts = display.redacted(actor.space, [(appeal.text, appeal.case) for appeal in rows])
    where = f"appeal {', '.join(str(each.pk) for each in rows)}"
    reveals.audit_stand_ins(actor, where, texts, discreet=any(x.case.restricted for x in rows))
    return [With(appeal, text=text) for appeal, text in zip(rows, texts, strict=True)]


class AppealQuery(serializers.Serializer[Any]):
    outcome = serializers.ChoiceField(Outcome.values, required=False)
    case = IdField(required=False)


class Appeals(Endpoint):
    right = Right.REVIEW

    @operation("list_appeals", query=AppealQuery, reply=paged(AppealSerializer))
    def get(self) -> object:
        """List appeals, newest first."""
        page = self.page(queries.appeals(self.actor).filter(**self.params))
        return page | {"results": shown_appeals(self.actor, page["results"])}


class _OneAppeal(Endpoint):
    right = Right.REVIEW

    def appeal(self, appeal_id: int) -> Appeal:
        return get_object_or_404(queries.appeals(self.actor), pk=appeal_id)


class AppealDetail(_OneAppeal):
    @operation("get_appeal", reply=AppealSerializer)
    def get(self, appeal_id: int) -> object:
        """Get an appeal."""
        return shown_appeals(self.actor, [self.appeal(appeal_id)])[0]


class HearingInput(SanctioningInput):
    form = HearingForm
    notes = {
        "answer": "For whoever appealed.",
        "public_reason": "For the speaker. A sanction in a case with no flag needs one.",
    }


class DecideAppeal(_OneAppeal):
    @operation("decide_appeal", body=HearingInput, reply=AppealSerializer)
    def post(self, appeal_id: int) -> object:
        """Grant or deny an appeal.

        Granting a reporter's appeal confirms the case. A key that had a part in the decision is
        refused.
        """
        appeals.decide_appeal(
            self.actor,
            self.appeal(appeal_id).pk,
            granted=self.body["outcome"] == Outcome.GRANTED,
            reason=self.body["answer"],
            sanction=self.body.get("sanction"),
            public_reason=self.body.get("public_reason", ""),
            remove_messages=self.body.get("remove_messages"),
        )
        return shown_appeals(self.actor, [self.appeal(appeal_id)])[0]
