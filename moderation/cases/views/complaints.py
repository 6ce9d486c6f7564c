"""A case's complaints, and what staff do with one."""

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.complaints import answers, pseudonyms
from moderation.cases.evidence import reveals
from moderation.cases.forms import NoteForm
from moderation.cases.models import Complaint, Screenshot
from moderation.cases.review import triage
from moderation.cases.safety import pictures, reporters
from moderation.cases.views.desk import Desk, number
from moderation.common.db import pagination
from moderation.common.forms import entries, refusals_shown

_PAGE = 20


@page(Right.REVIEW)
def of_case(request: StaffRequest, case_id: int) -> HttpResponse:
    actor = request.actor
    case = get_object_or_404(queries.cases(actor), pk=case_id)
    filed = queries.complaints_in_full(actor).filter(case=case)
    listed = pagination.page(filed, ["-id"], request.GET.get("cursor"), _PAGE)
    actor.audit_read("case", case.pk)
    shown = reveals.read_complaints(actor, listed.rows, mask=actor.masks_slurs)
    context = {"case": case, "page": listed, "complaints": shown}
    return render(request, "cases/complaints/list.html", context)


@page(Right.REVIEW, "POST")
def ask(request: StaffRequest, complaint_id: int) -> HttpResponse:
    complaint = get_object_or_404(queries.complaints(request.actor), pk=complaint_id)
    with refusals_shown(request):
        question = entries(NoteForm(request.POST))["text"]
        triage.ask_reporter(request.actor, complaint.pk, question)
        messages.success(request, "The question is on the reporter's page.")
        if pseudonyms.hide(question) != question:
            messages.warning(request, "Only staff know pseudonyms, so they read […] in its place.")
    return _back(request, complaint)


@page(Right.REVIEW, "POST")
def mark_read(request: StaffRequest, complaint_id: int) -> HttpResponse:
    complaint = get_object_or_404(queries.complaints(request.actor), pk=complaint_id)
    if (remarks := number(request.POST.get("remarks"))) is None:
        raise BadRequest
    with refusals_shown(request):
        answers.mark_read(request.actor, complaint.pk, remarks)
    return _back(request, complaint)


@page(Right.REVIEW, "POST")
def support_reporter(request: StaffRequest, complaint_id: int) -> HttpResponse:
    complaint = get_object_or_404(queries.complaints(request.actor), pk=complaint_id)
    with refusals_shown(request):
        complaint = reporters.send_support(request.actor, complaint.pk)
        messages.success(request, "Support is on the reporter's page.")
        if not (complaint.verified or complaint.details.get("email")):
            messages.warning(request, "They left no address, so they see it only if they return.")
    return _back(request, complaint)


@page(Right.REVIEW)
def screenshot(request: StaffRequest, complaint_id: int) -> HttpResponse:
    shots = Screenshot.objects.filter(complaint__in=queries.complaints(request.actor))
    shot = get_object_or_404(shots, pk=complaint_id)
    if "blurred" in request.GET:
        return HttpResponse(pictures.blurred(shot.jpeg), content_type="image/jpeg")
    request.actor.audit_read("screenshot", shot.pk)
    return HttpResponse(shot.jpeg, content_type="image/jpeg")


def _back(request: StaffRequest, complaint: Complaint) -> HttpResponse:
    if (cursor := request.POST.get("listed")) is None:
        return Desk(request).go_to(complaint.case)
    return go(request, "case-complaints", complaint.case_id, **{"cursor": cursor} if cursor else {})
