from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.forms import submitted
from moderation.privacy import actions, queries
from moderation.privacy.forms import RetentionForm


@page(Right.MANAGE, "GET", "POST")
def retention(request: StaffRequest) -> HttpResponse:
    now = {name: getattr(request.actor.space, name) for name in RetentionForm.base_fields}
    form, loss = RetentionForm(submitted(request), initial=now), None
    if form.is_valid():
        shorter = any(form.cleaned_data[name] < days for name, days in now.items())
        if shorter and "confirmed" not in request.POST:
            loss = queries.loss(request.actor, **form.cleaned_data)
        else:
            actions.set_retention(request.actor, **form.cleaned_data)
            messages.success(request, "Saved.")
            return go(request, "retention")
    return render(request, "privacy/retention.html", {"form": form, "loss": loss})
