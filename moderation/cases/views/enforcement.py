from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.sanctions import enforcement
from moderation.cases.views.case_details import on_platform
from moderation.cases.views.desk import number
from moderation.common.db import pagination


@page(Right.REVIEW)
def failures(request: StaffRequest) -> HttpResponse:
    actor, cursor = request.actor, request.GET.get("cursor")
    found = pagination.page(enforcement.failures(actor), ["-id"], cursor, enforcement.MAX_RETRIES)
    orders = enforcement.as_orders(actor, found.rows)
    context = {"page": found, "orders": orders, "retryable": [x for x in orders if x.retryable]}
    return render(request, "cases/sanctions/failures.html", context)


@page(Right.REVIEW)
def updates(request: StaffRequest, case_id: int) -> HttpResponse:
    case = get_object_or_404(queries.cases(request.actor), pk=case_id)
    context = on_platform(request.actor, case, case.decisions.last())
    if context["orders_version"] == request.GET.get("version"):
        return HttpResponse(status=204)
    request.actor.audit_read("case", case.pk)
    return render(request, "cases/sanctions/orders.html", context | {"case": case})


@page(Right.REVIEW, "POST")
def retry(request: StaffRequest) -> HttpResponse:
    try:
        uids = [UUID(each) for each in request.POST.getlist("event")[: enforcement.MAX_RETRIES]]
    except ValueError:
        raise BadRequest from None
    result = enforcement.retry(request.actor, uids)
    if result.retried:
        count = f" {len(result.retried)} of {len(uids)}" if uids[1:] else ""
        messages.success(request, f"Sent{count} again.")
    for why in dict.fromkeys(result.refused.values()):
        messages.error(request, f"Not sent again. {why}")
    case_id = number(request.POST.get("case"))
    return go(request, "case", case_id) if case_id else go(request, "failures")
