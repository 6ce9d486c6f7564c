"""Complaints, as staff see them."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.actors import Actor
from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.api.serializers import ComplaintSerializer
from moderation.cases.complaints import answers
from moderation.cases.evidence import reveals
from moderation.cases.forms import NoteForm
from moderation.cases.models import Complaint, Screenshot
from moderation.cases.review import triage
from moderation.cases.safety import reporters
from moderation.common.api.fields import IdField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.transcripts.api.fields import PseudonymField


def shown_complaints(actor: Actor, rows: Sequence[Complaint]) -> Sequence[object]:
    if rows:
        actor.audit_read("case", *sorted({row.case_id for row in rows}))
    return reveals.read_complaints(actor, rows, mask=False)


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
    notes = {"text": "The reporter reads it on their tracking page, without any pseudonym."}


class Ask(_OneComplaint):
    @operation("ask_reporter", body=QuestionInput, reply=ComplaintSerializer, status=201)
    def post(self, complaint_id: int) -> object:
        """Ask a reporter a question."""
        triage.ask_reporter(self.actor, self.complaint(complaint_id).pk, self.body["text"])
        return shown_complaints(self.actor, [self.complaint(complaint_id)])[0]


class ReadInput(Input):
    remarks = serializers.IntegerField(
        min_value=0, max_value=10_000, help_text="How many the complaint had when you read it."
    )


class MarkRead(_OneComplaint):
    @operation("mark_complaint_read", body=ReadInput, reply=ComplaintSerializer)
    def post(self, complaint_id: int) -> object:
        """Mark what a reporter added as read.

        If they have added more since, the reply is 409.
        """
        answers.mark_read(self.actor, self.complaint(complaint_id).pk, self.body["remarks"])
        return shown_complaints(self.actor, [self.complaint(complaint_id)])[0]


class SupportReporter(_OneComplaint):
    @operation("support_reporter", reply=ComplaintSerializer)
    def post(self, complaint_id: int) -> object:
        """Send support to a reporter who may need help themselves.

        Their complaint stays to be decided. If it was a concern only for their sake, it is now an
        ordinary one, and may have moved to another case.
        """
        reporters.send_support(self.actor, self.complaint(complaint_id).pk)
        return shown_complaints(self.actor, [self.complaint(complaint_id)])[0]


class ComplaintScreenshot(_OneComplaint):
    @operation("get_screenshot", reply="image/jpeg")
    def get(self, complaint_id: int) -> object:
        """Get a complaint's screenshot."""
        complaint = self.complaint(complaint_id)
        shot = get_object_or_404(Screenshot, complaint=complaint)
        self.actor.audit_read("case", complaint.case_id)
        return HttpResponse(shot.jpeg, content_type="image/jpeg")
