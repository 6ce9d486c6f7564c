"""The rarer things done to a case."""

from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.evidence import case_files, display, excerpts, names, reveals
from moderation.cases.forms import CaseFileForm, NoteForm
from moderation.cases.models import Case
from moderation.cases.review import merge_split, timeline, triage, unsent
from moderation.cases.review.queue import claims
from moderation.cases.views.desk import Desk, number
from moderation.common.errors import Refused
from moderation.common.forms import refusals_on, refusals_shown, submitted
from moderation.transcripts.segments import segments


@page(Right.REVIEW, "POST")
def handle(request: StaffRequest, case_id: int) -> HttpResponse:
    actor, desk, case = request.actor, Desk(request), _case(request, case_id)
    with refusals_shown(request):
        match request.POST.get("do"):
            case "skip":
                triage.skip(actor, case.pk)
            case "escalate":
                triage.escalate(actor, case.pk, _typed(request, required=False))
                unsent.discard(actor, case.pk, "for_colleagues")
                messages.success(request, f"Case {case.pk} is with the admins.")
                if case.restricted:  # Its page now offers the case file.
                    return desk.go_to(case)
            case "assign":
                triage.assign(actor, case.pk, number(request.POST.get("user")))
                return desk.go_to(case)
            case "note":
                triage.add_note(actor, case.pk, _typed(request))
                unsent.discard(actor, case.pk, "for_colleagues")
                return desk.go_to(case)
            case _:
                raise BadRequest
        return desk.go_to(claims.take_next(actor, desk.filters, case))
    return desk.go_to(case)


@page(Right.REVIEW, "GET", "POST")
def history(request: StaffRequest, case_id: int) -> HttpResponse:
    actor, case, form = request.actor, _case(request, case_id), NoteForm(submitted(request))
    if form.is_valid():
        with refusals_on(form):
            triage.add_note(actor, case.pk, form.cleaned_data["text"])
            return go(request, "timeline", case.pk)
    moments = [
        (each, segments(each.text, (), mask=actor.masks_slurs))
        for each in timeline.timeline(actor, case)
    ]
    actor.audit_read("case", case.pk)
    reveals.audit_stand_ins(
        actor,
        f"the history of case {case.pk}",
        (m.text for m, _ in moments),
        discreet=case.restricted,
    )
    context = {"case": case, "moments": moments, "form": form, "blind": queries.blind(actor, case)}
    return render(request, "cases/review/timeline.html", context)


@page(Right.REVIEW, "GET", "POST")
def arrange(request: StaffRequest, case_id: int) -> HttpResponse:
    actor, case, asked = request.actor, _case(request, case_id), request.POST
    if request.method == "POST":
        with refusals_shown(request):
            if "other" in asked:
                other = queries.cases(actor).filter(pk=number(asked["other"]) or 0).first()
                if other is None:
                    raise Refused("There is no case with that number.")
                return go(request, "case", merge_split.merge(actor, case.pk, other.pk).pk)
            try:
                flags = [UUID(each) for each in asked.getlist("flag")]
                complaints = [int(each) for each in asked.getlist("complaint")]
            except ValueError:
                raise BadRequest from None
            return go(request, "case", merge_split.split(actor, case.pk, flags, complaints).pk)
    actor.audit_read("case", case.pk)
    excerpt = excerpts.excerpt(actor, case, request.GET.get("cursor"), order=excerpts.AS_SAID)
    held = excerpt.lines, excerpt.flags
    lines = display.show_lines(
        *names.replace_again(actor.space, case.room_id, *held), mask=actor.masks_slurs
    )
    filed = queries.complaints(actor).filter(case=case).prefetch_related("remarks__key")
    context = {
        "case": case,
        "excerpt": excerpt,
        "flagged": [shown for shown in lines if shown.flag],
        "complaints": reveals.read_complaints(actor, list(filed[:200]), mask=actor.masks_slurs),
        "others": queries.mergeable(actor, case)[:20],
    }
    return render(request, "cases/review/arrange.html", context)


@page(Right.REVIEW, "POST")
def attach(request: StaffRequest, case_id: int) -> HttpResponse:
    case = _case(request, case_id)
    if (message_id := number(request.POST.get("message"))) is None:
        raise BadRequest
    with refusals_shown(request):
        merge_split.attach(request.actor, case.pk, message_id, as_subject="subject" in request.POST)
    return go(request, "case", case.pk)


@page(Right.REVEAL, "GET", "POST")
def case_file(request: StaffRequest, case_id: int) -> HttpResponse:
    case, form = _case(request, case_id), CaseFileForm(submitted(request))
    if form.is_valid():
        with refusals_on(form):
            file = case_files.prepare(request.actor, case.pk, **form.cleaned_data)
            return render(request, "cases/evidence/file.html", {"file": file, "case": case})
    return render(request, "cases/evidence/file_form.html", {"case": case, "form": form})


def _case(request: StaffRequest, case_id: int) -> Case:
    return get_object_or_404(queries.cases(request.actor), pk=case_id)


def _typed(request: StaffRequest, *, required: bool = True) -> str:
    form = NoteForm(request.POST)
    form.fields["text"].required = required
    if not form.is_valid():
        raise Refused(str(form.errors["text"][0]))
    return str(form.cleaned_data["text"])
