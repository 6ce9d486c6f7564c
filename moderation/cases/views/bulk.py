from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import render
from django.template.defaultfilters import pluralize

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.evidence import reveals, snippets
from moderation.cases.forms import BulkForm
from moderation.cases.models import ORDINARY, Case, Procedure
from moderation.cases.review import bulk
from moderation.cases.review.queue import worklists
from moderation.cases.sanctions import consequences, records
from moderation.cases.views import last_action
from moderation.cases.views.desk import Desk
from moderation.common.forms import refusals_shown, submitted
from moderation.transcripts.display import name_rooms

_LINES_SHOWN = 3
_CASES_NAMED = 5


@page(Right.REVIEW, "GET", "POST")
def decide_many(request: StaffRequest) -> HttpResponse:
    actor, desk = request.actor, Desk(request)
    procedure = Procedure.binding(actor)
    form, chosen = BulkForm(submitted(request), procedure), _chosen(request)
    if form.is_valid() and not chosen:
        form.add_error(None, "Tick the cases to decide.")
    refused: dict[int, str] = {}
    status = 200
    if form.is_valid():
        result = bulk.decide_many(actor, chosen, **form.cleaned_data)
        last_action.remember(request, result.record)
        report(request, "Decided", result)
        if not result.refused:
            return go(request, "bulk", **desk.params)
        refused, status = result.refused, 200 if result.done else 409
    listed = worklists.worklist(actor, replace(desk.filters, folded=False))
    waiting = listed.filter(closed_at=None, blind_check=False)
    waiting = waiting.filter(ORDINARY.matching)  # "All" must not sweep up the others unread.
    shown = list(
        waiting.order_by(*worklists.BY_PRIORITY).select_related("room__key")[: bulk.MAX_CASES]
    )
    if shown:
        actor.audit_read("case", *(case.pk for case in shown))
    explain(request, {pk: refused[pk] for pk in refused.keys() - {case.pk for case in shown}})
    context = {
        **desk.links,
        **last_action.recall(request),
        "all_ticked": all(case.pk in chosen for case in shown),
        "form": form,
        "filter_form": desk.filter_form(),
        "rows": list(_rows(actor, procedure, shown, chosen, refused)),
        "total": waiting.count(),
        "chosen": chosen,
    }
    return render(request, "cases/review/bulk.html", context, status=status)


@page(Right.REVIEW, "POST")
def undo_many(request: StaffRequest, bulk_id: int) -> HttpResponse:
    with refusals_shown(request):
        result = bulk.undo_many(request.actor, bulk_id)
        report(request, "Reopened", result)
        explain(request, result.refused)
    return go(request, "queue" if request.htmx else "bulk", **Desk(request).params)


def report(request: StaffRequest, verb: str, result: bulk.BulkResult) -> None:
    """It reads as a success only if no case was left."""
    level = messages.ERROR
    if result.done:
        level = messages.WARNING if result.refused else messages.SUCCESS
    text = f"{verb} {len(result.done)} of {len(result.done) + len(result.refused)}."
    if waiting := len(result.in_review):
        text += f" Nobody is sanctioned in {waiting} of those until a colleague has reviewed them."
    messages.add_message(request, level, text)


def explain(request: StaffRequest, refused: Mapping[int, str]) -> None:
    """One notice for each reason, since a raid's cases are mostly left for the same one."""
    by_reason = defaultdict(list)
    for pk, why in sorted(refused.items()):
        by_reason[why].append(str(pk))
    for why, ids in by_reason.items():
        more = f" and {len(ids) - _CASES_NAMED} more" if ids[_CASES_NAMED:] else ""
        named = ", ".join(ids[:_CASES_NAMED])
        messages.warning(request, f"Case{pluralize(len(ids))} {named}{more}: {why}")


def _chosen(request: StaffRequest) -> dict[int, int]:
    try:
        pairs = [each.split(":") for each in request.POST.getlist("case")[: bulk.MAX_CASES]]
        return {int(pk): int(revision) for pk, revision in pairs}
    except ValueError:
        raise BadRequest from None


def _rows(
    actor: Actor,
    procedure: Procedure,
    cases: Sequence[Case],
    chosen: Mapping[int, int],
    refused: Mapping[int, str],
) -> Iterator[dict[str, Any]]:
    """Each case with its worst lines, or else with its first complaint."""
    grown = {
        c.pk: chosen[c.pk] for c in cases if c.pk in refused and c.only_grew_since(chosen[c.pk])
    }
    lines = snippets.worst_lines(actor, cases, _LINES_SHOWN, since=grown)
    standing = records.of_speakers({case.speaker_id for case in cases})
    bare = [case for case in cases if not case.flag_count]
    first = queries.complaints(actor).filter(case__in=bare).order_by("case", "pk").distinct("case")
    filed = reveals.read_complaints(
        actor, list(first.prefetch_related("remarks__key")), mask=actor.masks_slurs
    )
    complaints = {shown.complaint.case_id: shown for shown in filed}
    name_rooms(actor.space, (case.room for case in cases))
    for case in cases:
        record = standing[case.speaker_id]
        yield {
            "case": case,
            "lines": lines[case.pk],
            "only_new": case.pk in grown and lines[case.pk],
            "refusal": refused.get(case.pk),
            "complaint": complaints.get(case.pk),
            "proposal": case.flag_count and consequences.propose(procedure, case, record),
        }
