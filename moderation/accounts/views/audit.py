from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import render

from moderation.accounts import queries
from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.audit import export, verification
from moderation.accounts.forms import AuditFilterForm
from moderation.accounts.rights import Right
from moderation.common.db import pagination
from moderation.common.spreadsheets import csv_download

_PROBLEMS_SHOWN = 5


@page(Right.AUDIT)
def log(request: StaffRequest) -> HttpResponse:
    form, entries = AuditFilterForm(request.GET), None
    if form.is_valid():
        found = queries.audit_log(request.actor, **form.filters())
        entries = pagination.page(found, queries.AUDIT_ORDER, request.GET.get("cursor"))
    return render(request, "accounts/audit_log.html", {"form": form, "page": entries})


@page(Right.AUDIT)
def download(request: StaffRequest) -> StreamingHttpResponse:
    form = AuditFilterForm(request.GET)
    if not form.is_valid():
        raise BadRequest
    rows = export.rows(request.actor, **form.filters())
    return csv_download(f"audit-{request.actor.space.slug}.csv", export.COLUMNS, rows)


@page(Right.AUDIT)
def verify(request: StaffRequest) -> HttpResponse:
    report = verification.verify(request.actor.space)
    if report.problems:
        found = " ".join(report.problems[:_PROBLEMS_SHOWN])
        messages.error(request, f"The log is not intact. {found}")
    else:
        keep = report.checkpoint and f" Checkpoint, to keep elsewhere: {report.checkpoint}"
        messages.success(request, f"All {report.entries:,} entries are intact.{keep}")
    return go(request, "audit-log")
