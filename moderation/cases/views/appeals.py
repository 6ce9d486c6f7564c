from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.forms import HearingForm
from moderation.cases.models import Outcome
from moderation.cases.sanctions.appeals import decide_appeal
from moderation.cases.views.desk import Desk
from moderation.cases.views.review import screen
from moderation.common.db import pagination
from moderation.common.errors import Refused
from moderation.common.forms import entries


@page(Right.REVIEW)
def appeals(request: StaffRequest) -> HttpResponse:
    filed = queries.appeals(request.actor).select_related("complaint__reporter")
    # Each of a crowd can appeal, so the sanctioned come first, and then verified reporters.
    waiting = filed.filter(outcome=Outcome.OPEN).alias(
        by_reporter=Q(complaint__isnull=False), unverified=Q(complaint__reporter=None)
    )
    context = {
        "waiting": waiting.order_by("by_reporter", "unverified", "pk")[:200],
        "page": pagination.page(
            filed.exclude(outcome=Outcome.OPEN), ["-id"], request.GET.get("cursor")
        ),
    }
    return render(request, "cases/sanctions/appeals.html", context)


@page(Right.REVIEW, "POST")
def hear(request: StaffRequest, appeal_id: int) -> HttpResponse:
    appeal = get_object_or_404(queries.appeals(request.actor), pk=appeal_id)
    form = HearingForm(request.POST)
    try:
        entered = entries(form)
        granted = entered["outcome"] == Outcome.GRANTED
        decide_appeal(
            request.actor,
            appeal.pk,
            granted=granted,
            reason=entered["answer"],
            sanction=entered["sanction"],
            public_reason=entered["public_reason"],
            remove_messages=entered["remove_messages"],
        )
    except Refused as refusal:
        messages.error(request, str(refusal))
        return screen(
            Desk(request), queries.cases(request.actor).get(pk=appeal.case_id), status=409
        )
    messages.success(request, f"The appeal in case {appeal.case_id} was {entered['outcome']}.")
    return go(request, "appeals")
