from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases.api.decisions import Deciding, DecisionInput, TallySerializer, tally_of
from moderation.cases.api.serializers import CaseSerializer
from moderation.cases.evidence import snippets
from moderation.common.api.fields import IdField
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.incidents import actions, queries, timeline
from moderation.incidents.models import Incident, Kind
from scoring.raids import Sign

_STATUSES = ["open", "decided"]
_MEMBERS_GIVEN = 1000


class IncidentSerializer(serializers.ModelSerializer[Incident]):
    status = serializers.ChoiceField(
        _STATUSES, source="sums.status", help_text="It opens again if someone else joins in."
    )
    signs = serializers.ListField(
        child=serializers.ChoiceField([each.value for each in Sign if not each.is_friendly]),
        help_text="What the speakers of a raid have in common.",
    )
    case_count = serializers.IntegerField(source="sums.case_count")
    waiting_count = serializers.IntegerField(
        source="sums.waiting_count", help_text="The cases that its next decision would cover."
    )
    speaker_count = serializers.IntegerField(source="sums.speaker_count")
    room_ids = serializers.ListField(source="sums.room_ids", child=serializers.IntegerField())
    started_at = serializers.DateTimeField(source="sums.started_at", allow_null=True)
    ended_at = serializers.DateTimeField(source="sums.ended_at", allow_null=True)

    class Meta:
        model = Incident
        fields: tuple[str, ...] = (
            *("id", "kind", "revision", "status", "signs", "case_count", "waiting_count"),
            *("speaker_count", "room_ids", "started_at", "ended_at", "opened_at"),
        )
        extra_kwargs = {"revision": {"help_text": "Rises whenever it grows or changes."}}


class IncidentQuery(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(Kind.values, required=False)
    status = serializers.ChoiceField(_STATUSES, required=False)


class Incidents(Endpoint):
    right = Right.LIST

    @operation("list_incidents", query=IncidentQuery, reply=paged(IncidentSerializer))
    def get(self) -> object:
        """List incidents, newest first."""
        asked = dict(self.params)
        page = self.page(queries.listed(self.actor, asked.pop("status", "")).filter(**asked))
        extents = queries.extents(self.actor, [each.pk for each in page["results"]])
        return page | {"results": [With(each, sums=extents[each.pk]) for each in page["results"]]}


class IncidentMomentSerializer(serializers.Serializer[Any]):
    time = serializers.DateTimeField()
    what = serializers.CharField()


class IncidentDetailSerializer(IncidentSerializer):
    target = serializers.CharField(allow_null=True, help_text="A pseudonym, if it has one target.")
    members = CaseSerializer(
        many=True,
        help_text=f"Its first {_MEMBERS_GIVEN:,} cases. `GET /cases?incident=ID` gives them all.",
    )
    timeline = IncidentMomentSerializer(many=True)

    class Meta(IncidentSerializer.Meta):
        fields = (*IncidentSerializer.Meta.fields, "merged_into", "target", "members", "timeline")


class IncidentDetail(Endpoint):
    right = Right.REVIEW

    @operation("get_incident", reply=IncidentDetailSerializer)
    def get(self, incident_id: int) -> object:
        """Read an incident, with its cases."""
        actor = self.actor
        found = get_object_or_404(queries.incidents(actor), pk=incident_id)
        extent = queries.extents(actor, [found.pk])[found.pk]
        members = list(queries.members(actor, found)[:_MEMBERS_GIVEN])
        worst = snippets.worst_lines(actor, members[: actions.MAX_CASES], 1)
        actor.audit_read("incident", found.pk)
        return With(
            found,
            sums=extent,
            members=members,
            target=queries.target(found, (line for lines in worst.values() for line in lines)),
            timeline=timeline.moments(actor, found, extent),
        )


class IncidentDecisionInput(DecisionInput):
    notes = DecisionInput.notes | {"revision": "The incident's, as you read it."}
    leave_out = serializers.ListField(
        child=IdField(),
        required=False,
        max_length=_MEMBERS_GIVEN,
        help_text="Cases that the verdict is not for. They go back to the queue.",
    )


class IncidentTallySerializer(TallySerializer):
    waiting_count = serializers.IntegerField(help_text="The cases that wait for another decision.")


class IncidentDecisions(Deciding):
    @operation(
        "decide_incident", body=IncidentDecisionInput, reply=IncidentTallySerializer, status=201
    )
    def post(self, incident_id: int) -> object:
        """Give every case of an incident one verdict.

        It covers the cases that the incident had at `revision`, up to 400, and each speaker gets
        their own sanction, statement and appeal. A person's confirm stands while the incident
        grows, and those who joined since then wait for the next decision. A reject of an incident
        that has changed is refused with 409. Undo it at `/bulk-decisions/{id}/undo`.
        """
        found = get_object_or_404(queries.incidents(self.actor), pk=incident_id)
        result = actions.decide(self.actor, found.pk, **self.verdict())
        return tally_of(result) | {"waiting_count": queries.waiting(self.actor, found).count()}
