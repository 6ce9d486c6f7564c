from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, page
from moderation.accounts.rights import Right
from moderation.cases.models import Procedure
from moderation.first_hour import checklist, practice


@page(Right.MANAGE)
def first_hour(request: StaffRequest) -> HttpResponse:
    steps = checklist.progress(request.actor)
    return render(request, "first_hour/first_hour.html", {"steps": steps})


@page(Right.REVIEW)
def practise(request: StaffRequest) -> HttpResponse:
    """With `explain`, it shows the case that was last answered, and not the next."""
    answers, cases = request.GET.get("answers", ""), practice.cases()
    try:
        marked = practice.marked(answers)
    except ValueError:
        raise BadRequest from None
    explained = bool(marked) and "explain" in request.GET
    at = len(marked) - explained
    context = {
        "answers": answers,
        "marked": marked,
        "right": sum(right for _, right in marked),
        "total": len(cases),
        "number": at + 1,
        "practice": cases[at] if at < len(cases) else None,
        "explained": explained,
        "guidelines": Procedure.of(request.actor.space).guidelines,
    }
    return render(request, "first_hour/practice.html", context)
