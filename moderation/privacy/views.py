from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import content_disposition_header

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.db import pagination
from moderation.common.forms import refusals_on, refusals_shown, submitted
from moderation.privacy import actions, alerts, expiry, kinds, queries, receipts
from moderation.privacy.forms import HoldForm, RequestForm, RetentionForm, ReviewForm
from moderation.transcripts.models import Speaker


@page(Right.AUDIT, "GET", "POST")
def retention(request: StaffRequest) -> HttpResponse:
    actor, space = request.actor, request.actor.space
    _writing_takes(request, Right.MANAGE)
    if "resume" in request.POST:
        actions.resume_expiry(actor)
        messages.success(request, "Expiry is running again.")
        return go(request, "retention")
    now = {name: getattr(space, name) for name in RetentionForm.base_fields}
    form = RetentionForm(submitted(request), initial=now)
    if form.is_valid():
        loss, lose_model = queries.loss(actor, **form.cleaned_data), "confirm_model" in request.POST
        with refusals_shown(request):
            if "confirmed" in request.POST or not loss:
                actions.set_retention(actor, **form.cleaned_data, lose_model=lose_model)
                messages.success(request, "Saved.")
                return go(request, "retention")
        return render(request, "privacy/shorten.html", {"form": form, "loss": loss})
    context = {
        "form": form,
        "holdings": kinds.holdings(space),
        "paused": expiry.is_paused(space),
        "swept_at": alerts.last_sweep(space),
        "rotated_at": kinds.master_key_chosen(),
        "damage": alerts.damage(space).order_by("-pk")[:50],
    }
    return render(request, "privacy/retention.html", context)


@page(Right.AUDIT, "GET", "POST")
def requests(request: StaffRequest) -> HttpResponse:
    actor = request.actor
    _writing_takes(request, Right.PRIVACY)
    form = RequestForm(actor.space, submitted(request))
    if form.is_valid():
        with refusals_on(form):
            if done := _answer(request, form):
                return done
    erasures = queries.erasures(actor).order_by("pk")
    context = {
        "form": form,
        "unfinished": erasures.filter(done_at=None),
        "page": pagination.page(erasures.exclude(done_at=None), ["-id"], request.GET.get("cursor")),
    }
    return render(request, "privacy/requests.html", context)


@page(Right.AUDIT, "GET", "POST")
def erasure(request: StaffRequest, erasure_id: int) -> HttpResponse:
    found = get_object_or_404(queries.erasures(request.actor), pk=erasure_id)
    if request.method == "POST":
        with refusals_shown(request):
            actions.withdraw_erasure(request.actor, erasure_id)
            messages.success(request, f"Erasure {erasure_id} was withdrawn. Nothing was erased.")
        return go(request, "requests")
    context = {
        "erasure": found,
        "receipt": receipts.of(found),
        "cases": queries.cases_in_the_way(request.actor, found),
    }
    return render(request, "privacy/erasure.html", context)


@page(Right.AUDIT, "GET", "POST")
def holds(request: StaffRequest) -> HttpResponse:
    actor = request.actor
    _writing_takes(request, Right.MANAGE)
    form = HoldForm(actor.space, submitted(request), initial={"owner": actor.user})
    if form.is_valid():
        with refusals_on(form):
            hold = actions.place_hold(actor, **form.cleaned_data)
            messages.success(request, f"Hold {hold.pk} is in force.")
            return go(request, "holds")
    rows = [
        (hold, ReviewForm(actor.space, initial={"owner": hold.owner}, auto_id=f"hold{hold.pk}_%s"))
        for hold in queries.holds(actor).order_by("review_on", "pk")
    ]
    return render(request, "privacy/holds.html", {"form": form, "holds": rows})


@page(Right.MANAGE, "POST")
def change_hold(request: StaffRequest, hold_id: int) -> HttpResponse:
    get_object_or_404(queries.holds(request.actor), pk=hold_id)
    form = ReviewForm(request.actor.space, request.POST)
    with refusals_shown(request):
        if "lift" in request.POST:
            actions.lift_hold(request.actor, hold_id)
            messages.success(request, f"Hold {hold_id} was lifted.")
        elif form.is_valid():
            actions.review_hold(request.actor, hold_id, **form.cleaned_data)
            messages.success(request, f"Hold {hold_id} stays in force.")
        else:
            messages.error(request, "Choose an owner and a review date.")
    return go(request, "holds")


def _writing_takes(request: StaffRequest, right: Right) -> None:
    if request.method == "POST":
        request.actor.require(right)


def _answer(request: StaffRequest, form: RequestForm) -> HttpResponse | None:
    """A value that matches no id is also tried as a name."""
    name, reason = form.cleaned_data["name"], form.cleaned_data["reason"]
    settled = form.cleaned_data["known"] or "as_id" in request.POST
    if not settled and (speakers := actions.find(request.actor, name, reason)):
        context = {"form": form, "speakers": speakers}
        return render(request, "privacy/choose.html", context)
    return _export(request, form) if "export" in request.POST else _erase(request, form)


def _export(request: StaffRequest, form: RequestForm) -> HttpResponse | None:
    who = form.cleaned_data["who"]
    if isinstance(who, Speaker) and Right.REVEAL not in request.actor.rights:
        form.add_error("name", "An export says who they are, and you may not reveal. Give the id.")
        return None
    data = actions.export(request.actor, who, form.cleaned_data["reason"])
    if not (data["known"] or data["messages"]):
        form.add_error("name", "Nothing is held under that id or name. Check that it is exact.")
        return None
    saved_as = content_disposition_header(as_attachment=True, filename="export.json") or ""
    options = {"indent": 2, "ensure_ascii": False}
    return JsonResponse(data, json_dumps_params=options, headers={"Content-Disposition": saved_as})


def _erase(request: StaffRequest, form: RequestForm) -> HttpResponse:
    request.actor.require_recent_sign_in()
    if "confirmed" not in request.POST:
        return render(request, "privacy/confirm.html", {"form": form})
    asked = actions.erase(request.actor, form.cleaned_data["who"], form.cleaned_data["reason"])
    return go(request, "erasure", asked.pk)
