"""Passing a case around, and changing what it is made of. Each replies with the case."""

from typing import Any

from rest_framework import serializers

from moderation.accounts.endpoints import operation
from moderation.cases import queries
from moderation.cases.api.cases import CaseEndpoint
from moderation.cases.api.serializers import CaseSerializer
from moderation.cases.forms import NoteForm
from moderation.cases.review import merge_split, triage
from moderation.common.api.fields import IdField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged


class AssigneeSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField()


class Assignees(CaseEndpoint):
    @operation("list_assignees", reply=paged(AssigneeSerializer))
    def get(self) -> object:
        """List the staff whom a case can be assigned to."""
        return self.page(queries.assignees(self.actor), ["id"])


class AssignmentInput(Input):
    assignee = IdField(allow_null=True, help_text="Null takes the assignment away.")


class Assign(CaseEndpoint):
    @operation("assign_case", body=AssignmentInput, reply=CaseSerializer)
    def post(self, case_id: int) -> object:
        """Assign a case."""
        triage.assign(self.actor, self.case(case_id).pk, self.body["assignee"])
        return self.case(case_id)


class EscalationInput(Input):
    form, optional = NoteForm, True


class Escalate(CaseEndpoint):
    @operation("escalate_case", body=EscalationInput, reply=CaseSerializer)
    def post(self, case_id: int) -> object:
        """Escalate a case to the admins."""
        triage.escalate(self.actor, self.case(case_id).pk, self.body.get("text", ""))
        return self.case(case_id)


class NoteInput(Input):
    form = NoteForm


class Notes(CaseEndpoint):
    @operation("add_case_note", body=NoteInput, reply=CaseSerializer, status=201)
    def post(self, case_id: int) -> object:
        """Write a private note on a case."""
        triage.add_note(self.actor, self.case(case_id).pk, self.body["text"])
        return self.case(case_id)


class MergeInput(Input):
    case = IdField(help_text="The other case, about the same speaker in the same room.")


class Merge(CaseEndpoint):
    @operation("merge_case", body=MergeInput, reply=CaseSerializer)
    def post(self, case_id: int) -> object:
        """Bring another case into this one."""
        return merge_split.merge(self.actor, self.case(case_id).pk, self.body["case"])


class SplitInput(Input):
    lines = serializers.ListField(
        child=serializers.UUIDField(), default=list, max_length=1000, help_text="Of flags to move."
    )
    complaints = serializers.ListField(child=IdField(), default=list, max_length=1000)


class Split(CaseEndpoint):
    @operation("split_case", body=SplitInput, reply=CaseSerializer, status=201)
    def post(self, case_id: int) -> object:
        """Move some flags and complaints to a new case.

        The reply is the new case.
        """
        case = self.case(case_id)
        return merge_split.split(self.actor, case.pk, self.body["lines"], self.body["complaints"])


class AttachmentInput(Input):
    message = IdField(source="message_id")
    as_subject = serializers.BooleanField(
        default=False, help_text="Make a case that has no flags about whoever said it."
    )


class Attach(CaseEndpoint):
    @operation("attach_message", body=AttachmentInput, reply=CaseSerializer)
    def post(self, case_id: int) -> object:
        """Copy a message, and those around it, into a case's evidence."""
        merge_split.attach(self.actor, self.case(case_id).pk, **self.body)
        return self.case(case_id)
