from collections.abc import Iterator, Sequence
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.evidence import copies, display, names, reveals
from moderation.cases.forms import BulkForm
from moderation.cases.models import Case, Procedure
from moderation.cases.review import bulk, worklists
from moderation.cases.sanctions import consequences, records
from moderation.cases.views.desk import Desk
from moderation.common.forms import submitted
from moderation.transcripts.display import name_rooms

_LINES_SHOWN = 3


@page(Right.REVIEW, "GET", "POST")
def decide_many(request: StaffRequest) -> HttpResponse:
    actor, desk = request.actor, Desk(request)
    procedure = Procedure.of(actor.space)
    form, chosen = BulkForm(submitted(request), procedure), _chosen(request)
    if form.is_valid() and not chosen:
        form.add_error(None, "Tick the cases to decide.")
    if form.is_valid():
        tally = bulk.decide_many(actor, chosen, **form.cleaned_data)
        messages.success(request, f"Decided {len(tally.decided)} of {len(chosen)}.")
        for pk, why in list(tally.refused.items())[:5]:
            messages.warning(request, f"Case {pk} was left. {why}")
        return go(request, "bulk", **desk.params)
    waiting = worklists.worklist(actor, desk.filters).filter(closed_at=None, blind_check=False)
    cases = waiting.order_by(*worklists.BY_PRIORITY).select_related("room__key")
    shown = list(cases.prefetch_related("flags__key", "evidence__key")[: bulk.MAX_CASES])
    if shown:
        actor.audit_read("case", *(case.pk for case in shown))
    context = {
        "form": form,
        "filter_form": desk.filter_form(),
        "rows": list(_rows(actor, procedure, shown)),
        "total": waiting.count(),
        "chosen": chosen,
    }
    return render(request, "cases/review/bulk.html", context)


def _chosen(request: StaffRequest) -> dict[int, int]:
    try:
        pairs = [each.split(":") for each in request.POST.getlist("case")[: bulk.MAX_CASES]]
        return {int(pk): int(revision) for pk, revision in pairs}
    except ValueError:
        raise BadRequest from None


def _rows(actor: Actor, procedure: Procedure, cases: Sequence[Case]) -> Iterator[dict[str, Any]]:
    """Each case with its flagged lines, or else with its first complaint."""
    standing, steps = records.of_speakers({case.speaker_id for case in cases}), procedure.steps
    bare = [case for case in cases if not case.flag_count]
    first = queries.complaints(actor).filter(case__in=bare).order_by("case", "pk").distinct("case")
    filed = reveals.read_complaints(
        actor, list(first.prefetch_related("remarks__key")), mask=actor.masks_slurs
    )
    complaints = {shown.complaint.case_id: shown for shown in filed}
    name_rooms(actor.space, (case.room for case in cases))
    for case in cases:
        flags = list(case.flags.all())
        flagged = {flag.fingerprint for flag in flags}
        held = copies.lines_in(case)
        lines = [line for line in held if line.fingerprint in flagged][:_LINES_SHOWN]
        lines, flags = names.replace_again(actor.space, case.room_id, lines, flags)
        step = standing[case.speaker_id].step(steps, case.ended_at)
        yield {
            "case": case,
            "lines": display.show_lines(lines, flags, mask=actor.masks_slurs),
            "complaint": complaints.get(case.pk),
            "step": flags and consequences.sanctionable(case) and step,
        }
