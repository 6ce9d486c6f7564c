from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from moderation.accounts.endpoints import Endpoint
from moderation.accounts.rights import Right
from moderation.cases import display, queries, sanctions
from moderation.cases.actions import deciding
from moderation.cases.forms import CATEGORIES, MAX_NOTE, MAX_PUBLIC_REASON, VERDICTS
from moderation.cases.ladder import Measure
from moderation.cases.models import Case, Decision, Flag, Procedure, Reason, Sanction, Verdict
from moderation.common import paging
from moderation.common.api import TextField, validated
from moderation.transcripts import queries as transcripts


class CaseSerializer(serializers.ModelSerializer[Case]):
    speaker = serializers.CharField(source="speaker.pseudonym", allow_null=True)

    class Meta:
        model = Case
        fields = (
            *("id", "status", "speaker", "categories", "priority", "flag_count", "revision"),
            *("started_at", "ended_at", "opened_at", "closed_at", "merged_into"),
            *("reporter_count", "due_at", "escalated", "confidence"),
        )


class LineSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField(source="fingerprint")
    time = serializers.DateTimeField()
    speaker = serializers.CharField(allow_null=True)
    kind = serializers.CharField()
    text = serializers.CharField()


class FlagSerializer(serializers.ModelSerializer[Flag]):
    line = serializers.UUIDField(source="fingerprint")
    reason = serializers.CharField(source="details.reason", default="")
    highlights = serializers.SerializerMethodField()

    class Meta:
        model = Flag
        fields = ("line", "origin", "policy", "categories", "score", "reason", "highlights")

    def get_highlights(self, flag: Flag) -> list[dict[str, Any]]:
        fields = ("start", "end", "category", "rule", "weight")
        return [
            {"id": flag.highlight_id(each), **{name: getattr(each, name) for name in fields}}
            for each in flag.highlights
        ]


class DecisionSerializer(serializers.ModelSerializer[Decision]):
    note = serializers.CharField()

    class Meta:
        model = Decision
        fields = (
            *("id", "verdict", "reason", "note", "rejected_highlights"),
            *("author", "automatic", "stage", "created_at"),
        )


class SanctionSerializer(serializers.ModelSerializer[Sanction]):
    id = serializers.UUIDField(source="uid")
    reason = serializers.CharField()

    class Meta:
        model = Sanction
        fields = ("id", "kind", "hours", "reason", "starts_at", "ends_at", "reversed_at")


def _complaint(shown: display.ShownComplaint) -> dict[str, Any]:
    complaint = shown.complaint
    return {
        **{
            name: getattr(complaint, name)
            for name in ("id", "category", "verified", "weight", "finding", "filed_at")
        },
        "reporter": complaint.reporter and complaint.reporter.pseudonym,
        "text": display.plain(shown.text),
        "remarks": [
            {"author": each.author or None, "text": display.plain(text)}
            for each, text in shown.remarks
        ],
    }


class MeasureField(serializers.CharField):
    def to_internal_value(self, data: Any) -> Any:
        try:
            return Measure.parse(super().to_internal_value(data))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


class CaseQuery(serializers.Serializer[Any]):
    status = serializers.ChoiceField([each.value for each in queries.LISTED], default="")
    category = serializers.ChoiceField(list(CATEGORIES), default="")
    limit = serializers.IntegerField(min_value=1, max_value=1000, default=100)
    cursor = serializers.CharField(default=None)


class Cases(Endpoint):
    right = Right.LIST

    def get(self, request: Request) -> Response:
        asked = validated(CaseQuery, request.query_params)
        filters = queries.Filters(status=asked["status"], category=asked["category"])
        cases = queries.queue(self.actor, filters).filter(sample_weight=None)
        page = paging.page(cases, filters.order, asked["cursor"], asked["limit"])
        results = CaseSerializer(page.rows, many=True).data
        return Response({"results": results, "next": self.link_to(page.next)})


class CaseDetail(Endpoint):
    right = Right.REVIEW

    def get(self, request: Request, case_id: int) -> Response:
        actor = self.actor
        case = get_object_or_404(queries.cases(actor), pk=case_id)
        filed = queries.complaints(actor).filter(case=case).prefetch_related("remarks__key")
        complaints = display.show_complaints(actor.space, list(filed), mask=False)
        proposal = sanctions.propose(Procedure.of(actor.space), case) if case.decidable else None
        return Response(
            {
                **CaseSerializer(case).data,
                "room": case.room and case.room.name,
                "evidence": LineSerializer(queries.conversation(actor, case), many=True).data,
                "flags": FlagSerializer(queries.flags(actor, case), many=True).data,
                "decisions": DecisionSerializer(queries.decisions(actor, case), many=True).data,
                "complaints": [_complaint(shown) for shown in complaints],
                "sanctions": SanctionSerializer(queries.sanctions(actor, case), many=True).data,
                "proposed_sanction": proposal and proposal.measure.code,
            }
        )


class NewDecision(serializers.Serializer[Any]):
    verdict = serializers.ChoiceField(VERDICTS)
    revision = serializers.IntegerField(min_value=0)
    reason = serializers.ChoiceField(Reason.values, required=False)
    note = TextField(max_length=MAX_NOTE, required=False)
    rejected_highlights = serializers.ListField(child=serializers.CharField(), required=False)
    sanction = MeasureField(required=False)
    public_reason = TextField(max_length=MAX_PUBLIC_REASON, required=False)


class Decisions(Endpoint):
    right = Right.REVIEW

    def post(self, request: Request, case_id: int) -> Response:
        get_object_or_404(queries.cases(self.actor), pk=case_id)
        asked = validated(NewDecision, request.data)
        decision = deciding.decide(self.actor, case_id, Verdict(asked.pop("verdict")), **asked)
        return Response(DecisionSerializer(decision).data, status=201)


class Status(Endpoint):
    right = Right.LIST

    def get(self, request: Request) -> Response:
        space = self.actor.space
        messages, backlog = transcripts.retained(space), transcripts.backlog(space)
        return Response(
            {
                "messages": messages.count(),
                "pending": backlog.pending,
                "failed": backlog.failed,
                "unsupported": messages.filter(supported=False).count(),
                "open_cases": queries.open_count(space),
            }
        )
