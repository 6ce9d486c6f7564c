"""The space's procedure, and how well its moderators agree."""

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.evidence import display, excerpts, names
from moderation.cases.forms import ProcedureForm
from moderation.cases.models import Confidence, Procedure, Verdict
from moderation.cases.review import panel
from moderation.cases.review.procedure import set_procedure
from moderation.cases.review.qualification import LENGTH, answer, exams, questions, settled, start
from moderation.cases.views.desk import number
from moderation.common.forms import refusals_shown, submitted


@page(Right.MANAGE, "GET", "POST")
def procedure(request: StaffRequest) -> HttpResponse:
    space = request.actor.space
    form = ProcedureForm(submitted(request), space)
    if form.is_valid():
        set_procedure(request.actor, **form.cleaned_data)
        messages.success(request, "Saved.")
        return go(request, "procedure")
    address = settings.PUBLIC_URL + reverse("report", args=[space.slug])
    return render(request, "cases/review/procedure.html", {"form": form, "address": address})


@page(Right.REVIEW)
def agreement(request: StaffRequest) -> HttpResponse:
    space = request.actor.space
    names = dict(space.memberships.values_list("user__email", "user__name"))
    ranked = sorted(panel.agreements(space).items(), key=lambda item: (-item[1].mean, item[0]))
    counts = dict(queries.cases(request.actor).values_list("confidence").annotate(Count("pk")))
    context = {
        "rows": [
            (names.get(who, who), record, [record.pairs.get(other) for other, _ in ranked])
            for who, record in ranked
        ],
        "confidences": [(each, counts.get(each, 0)) for each in Confidence.values],
        "procedure": Procedure.of(space),
    }
    return render(request, "cases/review/agreement.html", context)


@page(Right.REVIEW, "GET", "POST")
def qualification(request: StaffRequest) -> HttpResponse:
    actor = request.actor
    if request.method == "POST":
        with refusals_shown(request):
            return go(request, "exam", start(actor).pk)
    context = {
        "guidelines": Procedure.of(actor.space).guidelines,
        "length": LENGTH,
        "settled": settled(actor).count(),
        "begun": exams(actor).filter(user=actor.user, finished_at=None).exists(),
        "exams": exams(actor).exclude(finished_at=None)[:100],
    }
    return render(request, "cases/review/qualification.html", context)


@page(Right.REVIEW, "GET", "POST")
def exam(request: StaffRequest, exam_id: int) -> HttpResponse:
    actor = request.actor
    sitting = get_object_or_404(exams(actor), pk=exam_id)
    if request.method == "POST":
        if (verdict := request.POST.get("verdict")) not in (Verdict.CONFIRM, Verdict.REJECT):
            raise BadRequest
        answer(actor, sitting.pk, number(request.POST.get("question")), str(verdict))
        return go(request, "exam", sitting.pk)
    asked = list(questions(actor, sitting))
    context = {
        "exam": sitting,
        "questions": asked,
        "guidelines": Procedure.of(actor.space).guidelines,
    }
    if question := next((each for each in asked if not each.answer), None):
        case = question.case
        actor.audit_read("case", case.pk)
        worst = excerpts.excerpt(actor, case)
        shown = names.replace_again(actor.space, case.room_id, worst.lines, worst.flags)
        lines = display.show_lines(*shown, mask=actor.masks_slurs)
        context |= {"question": question, "number": asked.index(question) + 1, "lines": lines}
    return render(request, "cases/review/exam.html", context)
