from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.evidence import snippets
from moderation.cases.models import Case, Procedure
from moderation.cases.review import bulk
from moderation.cases.review.queue.worklists import FOLDED
from moderation.cases.views import last_action
from moderation.cases.views.bulk import explain, report
from moderation.cases.views.desk import number
from moderation.common.forms import refusals_on, refusals_shown, submitted
from moderation.incidents import actions, queries, timeline
from moderation.incidents.forms import IncidentDecisionForm
from moderation.incidents.models import Incident, Kind
from moderation.transcripts.display import name_rooms

_LINES_SHOWN = {Kind.RAID: 2, Kind.CAMPAIGN: 12}
_OTHERS_SHOWN = 100


@page(Right.REVIEW, "GET", "POST")
def incident(request: StaffRequest, incident_id: int) -> HttpResponse:
    actor = request.actor
    found = get_object_or_404(queries.incidents(actor), pk=incident_id)
    if found.merged_into_id and request.method == "GET":
        return go(request, "incident", found.merged_into_id)
    form = IncidentDecisionForm(submitted(request), Procedure.binding(actor))
    if form.is_valid():
        with refusals_on(form):
            result = actions.decide(actor, found.pk, **form.cleaned_data)
            last_action.remember(request, result.record)
            report(request, "Decided", result)
            explain(request, result.refused)
            return go(request, "incident", found.pk)
    # Latecomers get what the others got, with one key press.
    form.initial = {"sanction": found.sanction}
    if given := queries.last_confirm(actor, found):
        form.initial["public_reason"] = given.asked.get("reason", "")
        form.initial["remove_messages"] = given.remove_messages
    others = queries.members(actor, found).exclude(FOLDED)
    rows = _rows(actor, found, queries.waiting(actor, found), actions.MAX_CASES)
    others_rows = _rows(actor, found, others.order_by("-closed_at", "pk"), _OTHERS_SHOWN)
    lines = (line for _, worst in (*rows, *others_rows) for line in worst)
    context = {
        **_overview(actor, found, len(rows)),
        **last_action.recall(request),
        "form": form,
        "rows": rows,
        "others": others_rows,
        "unlisted": others.count() - len(others_rows),
        "target": queries.target(found, lines),
        "unticked": _ids(request, "shown") - _ids(request, "ticked"),
    }
    if (last := context.get("last_bulk")) and not others.filter(
        decisions__bulk=last["pk"]
    ).exists():
        del context["last_bulk"]  # It was about something else.
    return render(request, "incidents/incident.html", context, status=409 if form.errors else 200)


@page(Right.REVIEW)
def updates(request: StaffRequest, incident_id: int) -> HttpResponse:
    """Only those who have joined are sent, so that the ticks on the page stay as they are."""
    actor, read = request.actor, number(request.GET.get("revision")) or 0
    found = get_object_or_404(queries.incidents(actor), pk=incident_id)
    if found.revision == read:
        return HttpResponse(status=204)
    shown = min(number(request.GET.get("shown")) or 0, actions.MAX_CASES)
    joined = queries.waiting(actor, found).filter(incident_revision__gt=read)
    rows = _rows(actor, found, joined, actions.MAX_CASES - shown)
    context = _overview(actor, found, shown + len(rows)) | {"rows": rows, "unticked": ()}
    return render(request, "incidents/updates.html", context)


@page(Right.REVIEW, "POST")
def undo(request: StaffRequest, incident_id: int, bulk_id: int) -> HttpResponse:
    found = get_object_or_404(queries.incidents(request.actor), pk=incident_id)
    with refusals_shown(request):
        result = bulk.undo_many(request.actor, bulk_id)
        report(request, "Reopened", result)
        explain(request, result.refused)
    return go(request, "incident", found.pk)


def _overview(actor: Actor, found: Incident, shown: int) -> dict[str, Any]:
    extent = queries.extents(actor, [found.pk])[found.pk]
    rooms = queries.rooms(actor, extent)
    return {
        "incident": found,
        "extent": extent,
        "rooms": rooms,
        "more_rooms": len(extent.room_ids) - len(rooms),
        "moments": timeline.moments(actor, found, extent),
        "chart": timeline.chart(actor, found, extent),
        "shown": shown,
    }


def _rows(
    actor: Actor, found: Incident, among: QuerySet[Case], most: int
) -> list[tuple[Case, list[snippets.FlaggedLine]]]:
    """One that joins during this request is left for the next, or it would be listed twice."""
    known = among.filter(incident_revision__lte=found.revision).prefetch_related("room__key")
    if not (cases := list(known[:most])):
        return []
    actor.audit_read("case", *(case.pk for case in cases))
    name_rooms(actor.space, (case.room for case in cases))
    lines = snippets.worst_lines(actor, cases, _LINES_SHOWN[Kind(found.kind)])
    return [(case, sorted(lines[case.pk], key=lambda each: each.line.time)) for case in cases]


def _ids(request: StaffRequest, name: str) -> set[int | None]:
    return {number(each.partition(":")[0]) for each in request.POST.getlist(name)}
