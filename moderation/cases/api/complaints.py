"""Complaints, appeals and sanctions, as staff see them."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from rest_framework import serializers

from moderation.accounts.actors import Actor
from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.api.serializers import (
    AppealSerializer,
    ComplaintSerializer,
    SanctioningInput,
    SanctionSerializer,
)
from moderation.cases.evidence import display, reveals
from moderation.cases.forms import HearingForm, NoteForm
from moderation.cases.models import Appeal, Complaint, Outcome, Screenshot
from moderation.cases.review import triage
from moderation.cases.sanctions import appeals
from moderation.common.api.base import IdField, With, paged
from moderation.common.api.inputs import Input
from moderation.transcripts.api import PseudonymField


def shown_complaints(actor: Actor, rows: Sequence[Complaint]) -> Sequence[object]:
    _audit(actor, rows)
    return reveals.read_complaints(actor, rows, mask=False)


def shown_appeals(actor: Actor, rows: Sequence[Appeal]) -> Sequence[object]:
    _audit(actor, rows)
    texts = display.veiled(actor.space, [appeal.text for appeal in rows])
    reveals.audit_stand_ins(actor, f"appeal {', '.join(str(each.pk) for each in rows)}", texts)
    return [With(appeal, text=text) for appeal, text in zip(rows, texts, strict=True)]


def _audit(actor: Actor, rows: Sequence[Complaint | Appeal]) -> None:
    if rows:
        actor.audit_read("case", *sorted({row.case_id for row in rows}))


class ComplaintQuery(serializers.Serializer[Any]):
    case = IdField(required=False)
    speaker = PseudonymField(source="speaker__pseudonym", required=False)


class ComplaintList(Endpoint):
    """The platform files them at the same path, in `reports`."""

    right = Right.REVIEW

    @operation("list_complaints", query=ComplaintQuery, reply=paged(ComplaintSerializer))
    def get(self) -> object:
        """List complaints, newest first."""
        page = self.page(queries.complaints_in_full(self.actor).filter(**self.params))
        return page | {"results": shown_complaints(self.actor, page["results"])}


class _OneComplaint(Endpoint):
    right = Right.REVIEW

    def complaint(self, complaint_id: int) -> Complaint:
        return get_object_or_404(queries.complaints_in_full(self.actor), pk=complaint_id)


class ComplaintDetail(_OneComplaint):
    @operation("get_complaint", reply=ComplaintSerializer)
    def get(self, complaint_id: int) -> object:
        """Get a complaint."""
        return shown_complaints(self.actor, [self.complaint(complaint_id)])[0]


class QuestionInput(Input):
    form = NoteForm
    notes = {"text": "The reporter reads it on their tracking page."}


class Ask(_OneComplaint):
    @operation("ask_reporter", body=QuestionInput, reply=ComplaintSerializer, status=201)
    def post(self, complaint_id: int) -> object:
        """Ask a reporter a question."""
        triage.ask_reporter(self.actor, self.complaint(complaint_id).pk, self.body["text"])
        return shown_complaints(self.actor, [self.complaint(complaint_id)])[0]


class ComplaintScreenshot(_OneComplaint):
    @operation("get_screenshot", reply="image/jpeg")
    def get(self, complaint_id: int) -> object:
        """Get a complaint's screenshot."""
        complaint = self.complaint(complaint_id)
        shot = get_object_or_404(Screenshot, complaint=complaint)
        self.actor.audit_read("case", complaint.case_id)
        return HttpResponse(shot.jpeg, content_type="image/jpeg")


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
    notes = {"answer": "For whoever appealed."}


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
        )
        return shown_appeals(self.actor, [self.appeal(appeal_id)])[0]


class SanctionQuery(serializers.Serializer[Any]):
    speaker = PseudonymField(source="speaker__pseudonym", required=False)
    case = IdField(required=False)
    in_force = serializers.BooleanField(
        default=False, help_text="Only the mutes, suspensions and bans that hold now."
    )


class Sanctions(Endpoint):
    right = Right.REVIEW

    @operation("list_sanctions", query=SanctionQuery, reply=paged(SanctionSerializer))
    def get(self) -> object:
        """List sanctions, newest first.

        A decision makes a sanction. Undoing it, or granting an appeal, reverses it.
        """
        asked, now = dict(self.params), timezone.now()
        rows = queries.all_sanctions(self.actor)
        if asked.pop("in_force"):
            running = Q(kind="ban") | Q(ends_at__gt=now)
            rows = rows.filter(running, starts_at__lte=now, reversed_at=None)
        return self.page(rows.filter(**asked))


class SanctionDetail(Endpoint):
    right = Right.REVIEW

    @operation("get_sanction", reply=SanctionSerializer)
    def get(self, sanction_id: UUID) -> object:
        """Get a sanction."""
        return get_object_or_404(queries.all_sanctions(self.actor), uid=sanction_id)
