"""Opening cases from the hits of a search."""

from collections import Counter

from django.contrib import messages
from django.http import HttpResponse
from django.template.defaultfilters import pluralize

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.cases.review import bulk_flags
from moderation.common.errors import Refused
from moderation.common.forms import refusals_shown
from moderation.common.limits import MAX_ID
from moderation.policy.categories import categories_of
from moderation.transcripts.search import recent
from moderation.transcripts.search.words import Words


@page(Right.REVIEW, "POST")
def flag_many(request: StaffRequest) -> HttpResponse:
    """Its address has the search's own query, to which it returns."""
    actor, category = request.actor, request.POST.get("category", "")
    ticked = (int(each[:20]) for each in request.POST.getlist("message") if each.isdecimal())
    typed = (recent.recall(request, request.GET.get("typed", "")) or {}).get("words")
    with refusals_shown(request):
        if not (ids := [pk for pk in ticked if pk <= MAX_ID]):
            raise Refused("Tick the messages to open cases for.")
        if category not in categories_of(actor.space.pk).labels():
            raise Refused("Choose a category.")
        words = Words.parse(typed) if typed else None
        result = bulk_flags.flag_many(actor, ids, category, words)
        if count := len(result.flagged):
            cases = f"{len(result.cases)} case{pluralize(len(result.cases))}"
            messages.success(request, f"Flagged {count} message{pluralize(count)}, in {cases}.")
        for why, left in Counter(result.refused.values()).items():
            messages.warning(request, f"Left {left} message{pluralize(left)}: {why}")
    response = go(request, "search")
    response["Location"] += f"?{request.GET.urlencode()}"
    return response
