"""Reading cases."""

from typing import Any

from django.db.models import Count, Q
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.api import appeals, complaints
from moderation.cases.api.enforcement import OrderSerializer
from moderation.cases.api.serializers import (
    AppealSerializer,
    CaseSerializer,
    ComplaintSerializer,
    DecisionSerializer,
    FlagSerializer,
    LineSerializer,
    RemovalSerializer,
    SanctionSerializer,
)
from moderation.cases.evidence import display, excerpts, names, reveals, snippets
from moderation.cases.models import Case, Procedure
from moderation.cases.review import decisions, timeline
from moderation.cases.review.queue import worklists
from moderation.cases.safety import concern_links
from moderation.cases.sanctions import consequences, enforcement
from moderation.common.api.fields import IdField
from moderation.common.api.pages import RankedQuery, paged
from moderation.common.api.replies import With
from moderation.common.translations import LANGUAGE_NAMES
from moderation.policy.api.fields import CategoryField
from moderation.policy.queries import live
from moderation.transcripts import queries as transcripts
from moderation.transcripts.api.fields import PseudonymField, TimeField
from moderation.transcripts.display import room_name
from scoring import Kind
from scoring.languages import READ_LANGUAGES

MAX_CONTEXT = 250


class CaseEndpoint(Endpoint):
    right = Right.REVIEW

    def case(self, case_id: int) -> Case:
        return get_object_or_404(queries.cases(self.actor), pk=case_id)


class CaseQuery(RankedQuery):
    status = serializers.ChoiceField([each.value for each in queries.LISTED], required=False)
    category = CategoryField(required=False)
    language = serializers.ChoiceField(list(LANGUAGE_NAMES), required=False)
    show = serializers.ChoiceField(
        ["complaints", "answered", "overdue", "escalated", "awaiting_admin", "blind_checks"],
        required=False,
        help_text="Messages sampled at random are listed only among the `blind_checks`.",
    )
    speaker = PseudonymField(source="speaker__pseudonym", required=False)
    snippets = serializers.BooleanField(
        default=False, help_text="Add each case's `snippet`. It takes a key that reads evidence."
    )
    room_id = IdField(required=False)
    assignee = IdField(required=False)
    incident = IdField(source="incident_id", required=False)
    since = TimeField(source="opened_at__gte", required=False, help_text="Opened then or later.")
    until = TimeField(source="opened_at__lt", required=False, help_text="Opened before then.")


class ListedCaseSerializer(CaseSerializer):
    snippet = serializers.CharField(
        required=False, allow_null=True, help_text="If asked for: part of its worst flagged line."
    )

    class Meta(CaseSerializer.Meta):
        fields = (*CaseSerializer.Meta.fields, "snippet")


class Cases(Endpoint):
    right = Right.LIST

    @operation("list_cases", query=CaseQuery, reply=paged(ListedCaseSerializer))
    def get(self) -> object:
        """List cases, without their evidence.

        Without a `status`, decided cases are listed too. The most urgent come first; with a
        `status` of `confirmed` or `rejected`, the last closed.
        """
        asked = dict(self.params)
        with_snippets = asked.pop("snippets")
        shared = ("status", "category", "language", "show")
        filters = worklists.Filters(**{name: asked.pop(name, "") for name in shared})
        order = ("id",) if asked.pop("order") == "oldest" else filters.order
        asked |= (
            {"blind_check": True} if filters.show == "blind_checks" else {"sample_weight": None}
        )
        page = self.page(worklists.queue(self.actor, filters).filter(**asked), order)
        return page | {"results": self._with_snippets(page["results"])} if with_snippets else page

    def _with_snippets(self, cases: list[Case]) -> list[object]:
        worst = snippets.worst_lines(self.actor, cases, 1)
        self.actor.audit_read("case", *worst)
        texts = {pk: display.plain(line.snippet) for pk, (line,) in worst.items()}
        return [With(case, snippet=texts.get(case.pk)) for case in cases]


class NoteSerializer(serializers.Serializer[Any]):
    author = serializers.CharField()
    text = serializers.CharField(source="note")
    created_at = serializers.DateTimeField()


class CaseDetailSerializer(CaseSerializer):
    room = serializers.CharField(allow_null=True, help_text="Its name.")
    obstacle = serializers.CharField(
        allow_null=True, help_text="Why this key cannot decide it just now, if there is a reason."
    )
    proposed_sanction = serializers.CharField(
        allow_null=True, help_text="What a confirm would bring, such as `mute 24h` or `none`."
    )
    sanction_in_force = SanctionSerializer(
        allow_null=True, help_text="While it is undecided, the hardest that holds on its speaker."
    )
    evidence = LineSerializer(many=True)
    flags = FlagSerializer(many=True)
    next = serializers.CharField(
        allow_null=True,
        help_text=f"A case gives its {excerpts.PAGE_FLAGS} worst flags, with their evidence. "
        "This is the address of the next worst, if there are more.",
    )
    complaints = ComplaintSerializer(many=True)
    decisions = DecisionSerializer(many=True, help_text="During a blind review, only your own.")
    sanctions = SanctionSerializer(many=True)
    removals = RemovalSerializer(many=True)
    enforcements = OrderSerializer(
        many=True, help_text="What the platform was asked to do, and what it has reported."
    )
    appeals = AppealSerializer(many=True)
    notes = NoteSerializer(many=True)
    linked_cases = serializers.ListField(
        child=serializers.IntegerField(),
        help_text="For a concern, the cases of whoever urged it on, and the other way round.",
    )

    class Meta(CaseSerializer.Meta):
        fields = (
            *CaseSerializer.Meta.fields,
            *(
                "room",
                "obstacle",
                "proposed_sanction",
                "sanction_in_force",
                "evidence",
                "flags",
                "next",
            ),
            *("complaints", "decisions", "sanctions", "appeals", "notes", "linked_cases"),
            *("removals", "enforcements"),
        )


class ContextQuery(serializers.Serializer[Any]):
    context = serializers.IntegerField(  # type: ignore[assignment]
        min_value=0,
        max_value=MAX_CONTEXT,
        default=0,
        help_text="How many more retained lines to add on each side of the evidence.",
    )
    cursor = serializers.CharField(required=False, help_text="From the address in `next`.")


class CaseDetail(CaseEndpoint):
    @operation("get_case", query=ContextQuery, reply=CaseDetailSerializer)
    def get(self, case_id: int) -> object:
        """Get a case, with its evidence, flags, complaints and decisions."""
        actor, case = self.actor, self.case(case_id)
        shown = excerpts.excerpt(actor, case, self.params.get("cursor"), self.params["context"])
        lines, flags = names.replace_again(actor.space, case.room_id, shown.lines, shown.flags)
        actor.audit_read("case", case.pk)
        proposal = consequences.propose(Procedure.binding(actor), case) if case.decidable else None
        filed = queries.complaints_in_full(actor).filter(case=case)
        more = {
            "room": case.room and room_name(actor.space, case.room),
            "obstacle": (case.decidable and decisions.obstacle(actor, case)) or None,
            "proposed_sanction": proposal and proposal.measure.code,
            "sanction_in_force": proposal and proposal.record.in_force,
            "evidence": lines,
            "flags": flags,
            "next": self.link_to(shown.next),
            "complaints": complaints.shown_complaints(actor, list(filed)),
            "decisions": display.with_notes(actor.space, case, queries.decisions(actor, case)),
            "sanctions": queries.sanctions(actor, case),
            "removals": queries.removals(actor, case),
            "enforcements": enforcement.of_case(actor, case),
            "appeals": appeals.shown_appeals(actor, [*queries.appeals(actor).filter(case=case)]),
            "notes": timeline.notes(actor, case),
            "linked_cases": [each.pk for each in concern_links.linked_cases(actor, case)],
        }
        return With(case, **more)


class MomentSerializer(serializers.Serializer[Any]):
    time = serializers.DateTimeField()
    summary = serializers.CharField(source="what", help_text="For people. Its wording may change.")
    text = serializers.CharField(help_text="What someone wrote, if anything.")


class Timeline(CaseEndpoint):
    @operation("list_case_timeline", reply=paged(MomentSerializer))
    def get(self, case_id: int) -> object:
        """List all that happened to a case, in order."""
        case = self.case(case_id)
        page = self.page(timeline.timeline(self.actor, case))
        self.actor.audit_read("case", case_id)
        texts = (moment.text for moment in page["results"])
        reveals.audit_stand_ins(
            self.actor, f"the history of case {case_id}", texts, discreet=case.restricted
        )
        return page


class StatusSerializer(serializers.Serializer[Any]):
    messages = serializers.IntegerField(help_text="Retained and not deleted. Edits add nothing.")
    pending = serializers.IntegerField(help_text="Waiting to be scored.")
    failed = serializers.IntegerField(help_text="Could not be scored.")
    unsupported = serializers.IntegerField(help_text="In a language that nothing reads.")
    lightly_covered = serializers.IntegerField(help_text="Read by the model alone, with no rules.")
    open_cases = serializers.IntegerField()


class Status(Endpoint):
    right = Right.LIST

    @operation("get_status", reply=StatusSerializer)
    def get(self) -> object:
        """Count messages, the backlog and open cases."""
        space = self.actor.space
        messages = transcripts.retained(space).filter(change="").exclude(kind=Kind.JOINED)
        backlog = transcripts.backlog(space)
        light = READ_LANGUAGES.keys() - set(live(space).policy.languages)
        return {
            **messages.aggregate(
                messages=Count("pk"),
                unsupported=Count("pk", filter=Q(supported=False)),
                lightly_covered=Count("pk", filter=Q(language__in=light) & Q(unscored=False)),
            ),
            "pending": backlog.pending,
            "failed": backlog.failed,
            "open_cases": queries.open_count(self.actor),
        }
