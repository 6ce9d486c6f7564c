"""What became of sanctions and removals on the platform."""

from typing import Any
from uuid import UUID

from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases.models import Enforcement, Result, Topic
from moderation.cases.sanctions import enforcement
from moderation.common.api.fields import TextField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With


class EventIdField(serializers.RegexField):
    def __init__(self, **kwargs: Any) -> None:
        invalid: dict[str, Any] = {"invalid": "Give an event's `id`, which begins with evt_."}
        super().__init__(r"^evt_[0-9a-f]{32}$", error_messages=invalid, **kwargs)

    def run_validation(self, data: Any = serializers.empty) -> UUID:
        return UUID(super().run_validation(data).removeprefix("evt_"))

    def to_representation(self, value: Any) -> str:
        return f"evt_{value.hex}"


class ReportInput(Input):
    event = EventIdField()
    status = serializers.ChoiceField(Result.values)
    detail = TextField(
        max_length=enforcement.MAX_DETAIL,
        required=False,
        allow_null=True,
        allow_blank=True,
        help_text="A sentence for moderators, such as which permission is missing.",
    )


class ReceivedSerializer(serializers.Serializer[Any]):
    event = EventIdField()
    status = serializers.ChoiceField(Result.values)


class Reports(Endpoint):
    right = Right.SEND

    @operation("report_enforcement", body=ReportInput, reply=ReceivedSerializer)
    def post(self) -> object:
        """Say what you did about an event.

        Its case shows it, and a failure alerts the admins. A later report from the same key takes
        the place of this one. If the event is no longer kept, the reply is 404.
        """
        event, status = self.body["event"], Result(self.body["status"])
        enforcement.report(self.actor, event, status, self.body.get("detail") or "")
        return {"event": event, "status": status}


class EnforcementReportSerializer(serializers.Serializer[Any]):
    by = serializers.CharField(help_text="The name of the key.")
    status = serializers.ChoiceField(Result.values)
    detail = serializers.CharField(help_text="With names and contact details replaced.")
    reported_at = serializers.DateTimeField()

    def to_representation(self, instance: tuple[Enforcement, str]) -> dict[str, Any]:
        report, detail = instance
        return super().to_representation(With(report, detail=detail))


class OrderSerializer(serializers.Serializer[Any]):
    event = serializers.CharField(help_text="Its id, as it was first sent.")
    type = serializers.ChoiceField(Topic.values, source="topic")
    case = serializers.IntegerField(source="case_id", allow_null=True, help_text="Null if expired.")
    summary = serializers.CharField(source="what", help_text="For people. Its wording may change.")
    sent = serializers.BooleanField(help_text="False while its decision can still be undone.")
    status = serializers.ChoiceField([enforcement.WAITING, *Result.values])
    retryable = serializers.BooleanField()
    reports = EnforcementReportSerializer(many=True)


class Failures(Endpoint):
    right = Right.REVIEW

    @operation("list_enforcement_failures", reply=paged(OrderSerializer))
    def get(self) -> object:
        """List what the platform failed to carry out, newest first.

        A sanction that has since ended or been reversed is left out.
        """
        page = self.page(enforcement.failures(self.actor))
        return page | {"results": enforcement.as_orders(self.actor, page["results"])}


class RetryInput(Input):
    events = serializers.ListField(
        child=EventIdField(), min_length=1, max_length=enforcement.MAX_RETRIES
    )


class NotRetriedSerializer(serializers.Serializer[Any]):
    event = EventIdField()
    message = serializers.CharField()


class RetriedSerializer(serializers.Serializer[Any]):
    retried = serializers.ListField(child=EventIdField())
    refused = NotRetriedSerializer(many=True)


class Retry(Endpoint):
    right = Right.REVIEW

    @operation("retry_enforcement", body=RetryInput, reply=RetriedSerializer)
    def post(self) -> object:
        """Send again what failed, was skipped, or was only a dry run.

        Each goes out as a new event, with the same `data` and `retry` set in it. A sanction that
        has since ended or been reversed is refused, which holds up no other.
        """
        result = enforcement.retry(self.actor, self.body["events"])
        refused = [{"event": uid, "message": why} for uid, why in result.refused.items()]
        return {"retried": result.retried, "refused": refused}
