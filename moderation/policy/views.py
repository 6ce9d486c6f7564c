from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.forms import refusals_on, submitted
from moderation.policy import actions, queries
from moderation.policy.forms import ThresholdsForm


@page(Right.MANAGE, "GET", "POST")
def thresholds(request: StaffRequest) -> HttpResponse:
    live = queries.live(request.actor.space)
    form = ThresholdsForm(submitted(request), live)
    if form.is_valid():
        with refusals_on(form):
            based_on = form.cleaned_data["based_on"]
            version = actions.publish(request.actor, form.policy(), based_on=based_on)
            messages.success(request, f"Version {version.number} is live.")
            return go(request, "thresholds")
    context = {"form": form, "live": live, "versions": queries.versions(request.actor)[:20]}
    return render(request, "policy/thresholds.html", context)
