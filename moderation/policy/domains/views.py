from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.forms import refusals_on, refusals_shown
from moderation.policy import actions, changes, queries
from moderation.policy.domains import lists


@page(Right.MANAGE, "GET", "POST")
def domains(request: StaffRequest) -> HttpResponse:
    actor, posted = request.actor, request.POST
    form = lists.DomainsForm(posted if "add" in posted else None)
    if form.is_valid():
        with refusals_on(form):
            return _saved(request, lists.wanted(**form.cleaned_data))
    if "remove" in posted:
        with refusals_shown(request):
            return _saved(request, changes.list_domain(posted["remove"], None))

    draft, query = queries.draft(actor), posted.get("find", "").strip().lower()
    live = lists.listed(draft.live.policy)
    rows = [
        (domain, listing, live.get(domain) != listing)
        for domain, listing in lists.listed(draft.policy).items()
        if query in domain
    ]
    rows.sort(key=lambda row: not row[2])
    shown = Paginator(rows, 100).get_page(posted.get("page"))
    return render(request, "policy/domains.html", {"form": form, "query": query, "rows": shown})


def _saved(request: StaffRequest, wanted: changes.Changes) -> HttpResponse:
    if wanted:
        actions.edit_draft(request.actor, wanted)
        messages.success(request, "Saved to the draft.")
    return go(request, "domains")
