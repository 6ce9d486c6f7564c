from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.forms import refusals_shown, submitted
from moderation.policy.categories import categories_of
from moderation.tuning import actions, labels, queries
from moderation.tuning.automation import LATEST, MOST_UNREAD, spot_checks, standings
from moderation.tuning.forms import OptionsForm
from moderation.tuning.models import Options


@page(Right.MANAGE, "GET", "POST")
def automation(request: StaffRequest) -> HttpResponse:
    actor = request.actor
    if request.method == "POST":
        if (name := request.POST.get("category", "")) not in categories_of(actor.space.pk):
            raise BadRequest
        with refusals_shown(request):
            version = actions.set_automatic(actor, name, on="on" in request.POST)
            messages.success(request, f"Version {version.number} is live: {version.summary}.")
        return go(request, "automation")
    labels.sync(actor.space)
    context = {
        "standings": standings(actor.space),
        "options": Options.of(actor.space),
        "decisions": queries.automatic_decisions(actor),
        "latest": LATEST,
        "checks": spot_checks(actor.space),
        "most_unread": MOST_UNREAD,
    }
    return render(request, "tuning/automation.html", context)


@page(Right.MANAGE, "GET", "POST")
def options(request: StaffRequest) -> HttpResponse:
    now = Options.of(request.actor.space)
    form = OptionsForm(submitted(request), initial={n: getattr(now, n) for n in actions.OPTIONS})
    if form.is_valid():
        with refusals_shown(request):
            actions.set_options(request.actor, **form.cleaned_data)
            messages.success(request, "Saved.")
            return go(request, "tuning-options")
    return render(request, "tuning/options.html", {"form": form})
