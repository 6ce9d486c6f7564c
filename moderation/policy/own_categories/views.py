from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.forms import refusals_on, submitted
from moderation.policy.own_categories import actions, queries
from moderation.policy.own_categories.forms import EditCategoryForm, NewCategoryForm
from moderation.policy.queries import draft
from scoring import OwnCategory


@page(Right.MANAGE)
def categories(request: StaffRequest) -> HttpResponse:
    proposed = draft(request.actor)
    live = {each.name: each for each in proposed.live.policy.own_categories}
    drafted = {each.name: each for each in proposed.policy.own_categories}
    rows = [(each, live.get(name), drafted.get(name)) for name, each in (live | drafted).items()]
    return render(request, "policy/categories.html", {"rows": rows})


@page(Right.MANAGE, "GET", "POST")
def new_category(request: StaffRequest) -> HttpResponse:
    """A search posts its `words`, a term to a line, to have the form drawn with them."""
    if "words" in request.POST:
        form = NewCategoryForm(initial={"terms": request.POST["words"]})
    else:
        form = NewCategoryForm(submitted(request))
    if form.is_valid():
        with refusals_on(form):
            actions.add_category(request.actor, OwnCategory(**form.cleaned_data))
            return _saved(request, form.cleaned_data["name"])
    return render(request, "policy/category.html", {"form": form})


@page(Right.MANAGE, "GET", "POST")
def category(request: StaffRequest, name: str) -> HttpResponse:
    found = queries.own_category(request.actor, name)
    if "remove" in request.POST:
        actions.remove_category(request.actor, name)
        messages.success(request, "Removed from the draft.")
        return go(request, "categories")
    form = EditCategoryForm(submitted(request), found)
    if form.is_valid():
        with refusals_on(form):
            actions.change_category(request.actor, name, **form.cleaned_data)
            return _saved(request, name)
    return render(request, "policy/category.html", {"form": form, "category": found})


def _saved(request: StaffRequest, name: str) -> HttpResponse:
    messages.success(request, "Saved to the draft. Try it, backtest it, and then publish it.")
    for warning in queries.warnings(request.actor, queries.own_category(request.actor, name)):
        messages.warning(request, warning)
    return go(request, "draft")
