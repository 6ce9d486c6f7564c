from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.forms import refusals_on, refusals_shown
from moderation.policy import changes
from moderation.policy import queries as policies
from moderation.tuning import actions, queries
from moderation.tuning.filters.forms import FiltersForm, NeverAllowForm
from moderation.tuning.filters.records import records
from moderation.tuning.models import Job
from scoring import Mode
from scoring.filters.definitions import Action


@page(Right.MANAGE, "GET", "POST")
def filters(request: StaffRequest) -> HttpResponse:
    actor, posted = request.actor, request.POST
    draft = policies.draft(actor)
    by_category = FiltersForm(posted if "save" in posted else None, draft.policy)
    by_word = NeverAllowForm(posted if "add" in posted else None)
    for form in (by_category, by_word):
        if form.is_valid():
            with refusals_on(form):
                return _saved(request, form.wanted())
    if "remove" in posted:
        with refusals_shown(request):
            return _saved(request, changes.never_allow(posted["remove"], Action.ALLOW))

    job, live = queries.job(actor, Job.Kind.BACKTEST), draft.live.policy.never_allowed
    words = [(w, action, live.get(w) != action) for w, action in draft.policy.never_allowed.items()]
    words.sort(key=lambda row: (not row[2], row[0]))
    context = {
        "form": by_category,
        "words_form": by_word,
        "rows": Paginator(words, 100).get_page(posted.get("page")),
        "unscored": [name for name, mode in draft.policy.modes.items() if mode is Mode.OFF],
        "drafted": any(each.kind in ("filter", "never_allow") for each in draft.difference),
        "job": job if job and job.token == draft.token else None,
        "records": records(actor),
    }
    return render(request, "tuning/filters.html", context)


def _saved(request: StaffRequest, wanted: changes.Changes) -> HttpResponse:
    actions.draft_and_backtest(request.actor, wanted)
    messages.success(request, "Saved to the draft.")
    return go(request, "filters")
