"""The draft with its backtest, and the ways to fill it: suggestions, a model, a questionnaire."""

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django_htmx.http import HttpResponseClientRefresh

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.cases.queries import cases
from moderation.common.forms import refusals_on, refusals_shown
from moderation.policy import actions as policy
from moderation.policy import changes
from moderation.policy import queries as policies
from moderation.policy.categories import categories_of
from moderation.policy.learned import model_id
from moderation.policy.models import LearnedModel
from moderation.policy.presets import PRESETS
from moderation.tuning import actions, jobs, labels, onboarding, queries
from moderation.tuning.forms import ProposalForm
from moderation.tuning.models import Job


@page(Right.MANAGE, "GET", "POST")
def draft(request: StaffRequest) -> HttpResponse:
    actor, posted = request.actor, request.POST
    if request.method == "POST":
        with refusals_shown(request):
            if "publish" in posted:
                version = policy.publish_draft(actor, posted["publish"])
                messages.success(request, f"Version {version.number} is live.")
                return go(request, "versions")
            if "backtest" in posted:
                actions.backtest(actor)
            elif "revert" in posted:
                policy.revert(actor, posted.getlist("revert"))
            elif "discard" in posted:
                policy.revert(actor)
        return go(request, "draft")
    proposed, job = policies.draft(actor), queries.job(actor, Job.Kind.BACKTEST)
    context = {
        "draft": proposed,
        "job": job if job and job.token == proposed.token else None,
        "outdated": job and job.token != proposed.token,
        "new_model": proposed.changes.get("model/"),
    }
    return render(request, "tuning/draft.html", context)


@page(Right.MANAGE)
def progress(request: StaffRequest) -> HttpResponse:
    """Polled while a job runs. Once it is over, the page that asked loads again."""
    if (kind := request.GET.get("job")) not in Job.Kind.values:
        raise BadRequest
    job = queries.job(request.actor, Job.Kind(kind))
    if not (job and job.busy):
        return HttpResponseClientRefresh()
    return render(request, "tuning/job.html", {"job": job})


@page(Right.MANAGE, "GET", "POST")
def rescore(request: StaffRequest) -> HttpResponse:
    """A GET gives the part of the Versions page that shows how far it has come."""
    if request.method == "POST":
        actions.rescore(request.actor)
        return go(request, "versions")
    job = queries.job(request.actor, Job.Kind.RESCORE)
    left = queries.left_to_rescore(job) if job else 0
    context = {"job": job, "left": left, "done": job and job.result.get("messages", 0) - left}
    return render(request, "tuning/rescore.html", context)


@page(Right.MANAGE, "GET", "POST")
def suggestions(request: StaffRequest) -> HttpResponse:
    actor = request.actor
    if request.method == "POST":
        actions.study(actor, Job.Kind.SUGGEST)
        return go(request, "suggestions")
    labels.sync(actor.space)
    job = queries.job(actor, Job.Kind.SUGGEST)
    actor.audit_read("suggestion")
    context = {
        "job": job,
        "stale": job and job.token != jobs.state_of_labels(actor.space),
        "offers": queries.offers(actor, policies.draft(actor)),
    }
    return render(request, "tuning/suggestions.html", context)


@page(Right.MANAGE, "POST")
def suggestion(request: StaffRequest, suggestion_id: int) -> HttpResponse:
    with refusals_shown(request):
        if "dismiss" in request.POST:
            actions.dismiss(request.actor, suggestion_id)
        else:
            actions.accept(request.actor, suggestion_id)
    return go(request, "suggestions")


@page(Right.REVIEW, "POST")
def propose(request: StaffRequest, case_id: int) -> HttpResponse:
    get_object_or_404(cases(request.actor), pk=case_id)
    if (form := ProposalForm(request.POST, categories_of(request.actor.space.pk))).is_valid():
        with refusals_on(form):
            words, category, harmless = map(form.cleaned_data.__getitem__, form.fields)
            actions.propose(request.actor, case_id, words, category, harmless=harmless)
    return render(request, "tuning/in_review.html#outcome", {"proposal": form})


@page(Right.MANAGE, "GET", "POST")
def model(request: StaffRequest) -> HttpResponse:
    actor = request.actor
    if request.method == "POST":
        with refusals_shown(request):
            if (chosen := request.POST.get("use", "")[:18]).isdecimal():
                actions.draft_model(actor, int(chosen) or None)
                return go(request, "draft")
            actions.study(actor, Job.Kind.LEARN)
        return go(request, "model")
    labels.sync(actor.space)
    proposed, job = policies.draft(actor), queries.job(actor, Job.Kind.LEARN)
    held = LearnedModel.objects.filter(space=actor.space).defer("data", "speakers")
    in_use = held.filter(pk=model_id(proposed.live.policy) or 0).first()
    offered = held.filter(pk=job.result.get("model", 0)).first() if job else None
    context = {
        "job": job,
        "labels": labels.current(actor.space).count(),
        "in_use": in_use,
        "expires": in_use and in_use.created_at + labels.lifetime(actor.space),
        "offered": offered if offered != in_use else None,
        "drafted": offered and offered.pk == model_id(proposed.policy),
        "report": (job and job.result.get("report")) or (in_use and in_use.report),
    }
    return render(request, "tuning/model.html", context)


@page(Right.MANAGE, "GET", "POST")
def start(request: StaffRequest) -> HttpResponse:
    if request.method == "GET":
        return render(request, "tuning/start.html", {"presets": PRESETS})
    if not (preset := PRESETS.get(request.POST.get("preset", ""))):
        raise BadRequest
    actions.draft_and_backtest(request.actor, preset.wanted(categories_of(request.actor.space.pk)))
    return go(request, "draft")


@page(Right.MANAGE, "GET", "POST")
def questionnaire(request: StaffRequest) -> HttpResponse:
    answers = request.GET.get("answers", "")
    try:
        at = onboarding.follow(answers)
    except ValueError:
        raise BadRequest from None
    context = {"answers": answers, "at": at, "total": len(onboarding.PHENOMENA)}
    if not at.phenomenon:
        before = policies.draft(request.actor).policy
        wanted = onboarding.wanted(at.passed, before)
        if request.method == "POST":
            actions.draft_and_backtest(request.actor, wanted)
            return go(request, "draft")
        after = changes.apply(before, wanted)
        context["difference"] = changes.difference(before, after)
        context["disagreements"] = onboarding.disagreements(at.passed, after)
    return render(request, "tuning/questionnaire.html", context)
