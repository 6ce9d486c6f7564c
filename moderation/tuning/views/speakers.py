from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.forms import submitted
from moderation.tuning import actions, risk
from moderation.tuning.forms import RiskForm
from moderation.tuning.models import Options
from scoring.risk import RiskConfig


@page(Right.MANAGE, "GET", "POST")
def risk_settings(request: StaffRequest) -> HttpResponse:
    space, reset = request.actor.space, "reset" in request.POST
    form = RiskForm(submitted(request), risk.config_of(space), Options.of(space).averages)
    if reset or form.is_valid():
        actions.set_risk(request.actor, RiskConfig() if reset else form.config())
        messages.success(request, "Saved. The ranking follows within a minute.")
        return go(request, "risk-settings")
    return render(request, "tuning/risk_settings.html", {"form": form})
