from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import render
from django_htmx.http import HttpResponseClientRedirect

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.cases.evidence.display import show_lines
from moderation.cases.views.desk import number
from moderation.common.charts import Axis, Dot, chart
from moderation.common.forms import refusals_shown
from moderation.policy import queries as policies
from moderation.policy.own_categories.queries import standards
from moderation.teaching import actions, queries
from moderation.teaching.models import Answer, Round
from moderation.transcripts.queries import backlog
from moderation.transcripts.queries import messages as retained
from moderation.tuning.actions import draft_from_labels
from moderation.tuning.models import Job
from moderation.tuning.queries import verdicts

_FIGURES = ("precision", "recall")


@page(Right.MANAGE, "GET", "POST")
def teach(request: StaffRequest) -> HttpResponse:
    actor = request.actor
    if request.method == "POST":
        with refusals_shown(request):
            if "draft" in request.POST:
                return _to_draft(request, draft_from_labels(actor, request.POST["draft"]))
            category = request.POST.get("category", "")
            return go(request, "teaching-round", actions.start(actor, category).pk)
        return go(request, "teach")
    going = {each.category: each for each in queries.rounds(actor).filter(error="")}
    rows = [
        (name, label, going.get(name), *verdicts(actor, name))
        for name, label in standards(actor).items()
    ]
    context = {"rows": rows, "has_chat": retained(actor).exists()}
    return render(request, "teaching/teach.html", context)


@page(Right.MANAGE, "GET", "POST")
def teaching_round(request: StaffRequest, round_id: int) -> HttpResponse:
    actor = request.actor
    if not (round_ := queries.rounds(actor).filter(pk=round_id).first()):
        if not request.htmx:
            return render(request, "teaching/over.html", status=404)
        return HttpResponseClientRedirect(go(request, "teach").url)
    if request.method == "POST":
        with refusals_shown(request):
            return _act(request, round_)
        return go(request, "teaching-round", round_id)
    if request.htmx.target == "estimate":
        return render(request, "teaching/round.html#estimate", _progress(round_))
    question = actions.next_question(actor, round_)
    context = {
        "question": question,
        "lines": question and show_lines(question.context, [], mask=actor.masks_slurs),
        "rule": round_.category
        and policies.draft(actor).policy.categories.describe(round_.category),
        "unscored": not question and backlog(actor.space, up_to=1).pending,
        **_progress(round_),
    }
    return render(request, "teaching/round.html" + ("#round" if request.htmx else ""), context)


def _act(request: StaffRequest, round_: Round) -> HttpResponse:
    actor, posted = request.actor, request.POST
    if "finish" in posted:
        return _to_draft(request, actions.finish(actor, round_.pk))
    if "stop" in posted:
        actions.stop(actor, round_.pk)
        return go(request, "teach")
    if "undo" in posted:
        actions.undo(actor, round_.pk)
    elif posted.get("answer") in Answer.values and (line := number(posted.get("message"))):
        actions.answer(actor, round_.pk, line, Answer(posted["answer"]))
    else:
        raise BadRequest
    return go(request, "teaching-round", round_.pk)


def _to_draft(request: StaffRequest, learning: Job | None) -> HttpResponse:
    if learning:
        messages.success(
            request, "A model is being learned. Unless it does worse, it joins the draft."
        )
        return go(request, "model")
    messages.success(request, "What you taught is in the draft. Publish it when you are ready.")
    return go(request, "draft")


def _progress(round_: Round) -> dict[str, Any]:
    context: dict[str, Any] = {"round": round_}
    if estimates := round_.estimates:
        last = estimates[-1]
        context["figures"] = [
            (name, last["before"][name], last["after"][name]) for name in _FIGURES
        ]
    if estimates[1:]:
        series = {
            name.capitalize(): [
                Dot(each["answers"], share["value"], share["low"], share["high"])
                for each in estimates
                if (share := each["after"][name])
            ]
            for name in _FIGURES
        }
        across = Axis.covering("Answers", 0, max(10, estimates[-1]["answers"]))
        told = "The estimates of precision and recall after each answer."
        context["chart"] = chart(told, across, Axis.share(), series)
    return context
