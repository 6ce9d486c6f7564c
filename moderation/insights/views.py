import json
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import wraps
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.http import content_disposition_header

from moderation.accounts.access import StaffRequest, View, go, page
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.forms import refusals_shown
from moderation.common.spreadsheets import csv_download
from moderation.insights import queries, report, statements, summary, weekly_mail
from moderation.insights.charts import draw
from moderation.insights.figures import FIGURES, SECTIONS
from moderation.insights.forms import PeriodForm
from moderation.insights.headlines import headlines, recall_in_words
from moderation.insights.periods import Period


def _of_a_period(view: Callable[[StaffRequest, Period, bool], HttpResponseBase]) -> View:
    """Gives the view the period that was asked for, and whether the counts are complete."""

    @page(Right.INSIGHTS)
    @wraps(view)
    def checked(request: StaffRequest) -> HttpResponseBase:
        form = PeriodForm(request.GET)
        if not form.is_valid():
            context = {"form": form, "presets": _presets(request.actor, None)}
            return render(request, "insights/base.html", context, status=400)
        return view(request, form.period, queries.up_to_date(request.actor))

    return checked


@_of_a_period
def overview(request: StaffRequest, period: Period, complete: bool) -> HttpResponseBase:
    tables = queries.tables(request.actor, period, FIGURES.values())
    drawn = {name: (table, table.has_data and draw(table)) for name, table in tables.items()}
    totals, manages = summary.of(request.actor, period), Right.MANAGE in request.actor.rights
    context = {
        "anything": any(table.has_data for name, table in tables.items() if name != "queue"),
        "summary": totals,
        "headlines": headlines(totals),
        "recall": recall_in_words(totals.recall),
        "weekly_mail": manages and weekly_mail.setting(request.actor),
        "sections": [
            (title, [drawn[each.name] for each in figures if each.name in drawn])
            for title, figures in SECTIONS.items()
        ],
    }
    return render(request, "insights/overview.html", _frame(request, period, complete) | context)


@page(Right.MANAGE, "POST")
def choose_weekly_mail(request: StaffRequest) -> HttpResponseBase:
    enabled, zone = "enabled" in request.POST, timezone.get_current_timezone_name()
    with refusals_shown(request):
        weekly_mail.choose(request.actor, enabled=enabled, zone=zone)
        said = "Admins will get the summary each Monday." if enabled else "The weekly mail is off."
        messages.success(request, said)
    return go(request, "insights")


@_of_a_period
def figure_csv(request: StaffRequest, period: Period, complete: bool) -> HttpResponseBase:
    if not (figure := FIGURES.get(request.GET.get("figure", "cases"))):
        raise Http404
    keys = [column.key for column in figure.columns]
    rows = ([row[key] for key in keys] for row in queries.table(request.actor, period, figure).rows)
    name = _filename(figure.name, period, "csv")
    return csv_download(name, keys, rows) if complete else _still_counting(request, period)


@_of_a_period
def transparency(request: StaffRequest, period: Period, complete: bool) -> HttpResponseBase:
    context = {
        "tables": queries.tables(request.actor, period, report.PARTS).values(),
        "statements": queries.statements(request.actor, period).count(),
        "recall": recall_in_words(summary.recall(request.actor)),
    }
    return render(request, "insights/report.html", _frame(request, period, complete) | context)


@_of_a_period
def transparency_csv(request: StaffRequest, period: Period, complete: bool) -> HttpResponseBase:
    if not complete:
        return _still_counting(request, period)
    rows = report.csv_rows(queries.tables(request.actor, period, report.PARTS).values())
    return csv_download(_filename("transparency", period, "csv"), report.CSV_HEADER, rows)


@_of_a_period
def statements_csv(request: StaffRequest, period: Period, complete: bool) -> HttpResponseBase:
    if not complete:
        return _still_counting(request, period)
    rows = (
        [json.dumps(v) if isinstance(v, list) else v for v in map(each.get, statements.FIELDS)]
        for each in _statements(request.actor, period)
    )
    return csv_download(_filename("statements", period, "csv"), statements.FIELDS, rows)


@_of_a_period
def statements_json(request: StaffRequest, period: Period, complete: bool) -> HttpResponseBase:
    """Each line is the body of one call to the Transparency Database."""
    if not complete:
        return _still_counting(request, period)
    found = _statements(request.actor, period)
    calls = iter(lambda: list(islice(found, statements.PER_CALL)), [])
    disposition = content_disposition_header(True, _filename("statements", period, "jsonl"))
    return StreamingHttpResponse(
        (f"{json.dumps({'statements': each})}\n" for each in calls),
        content_type="application/jsonl",
        headers={"Content-Disposition": disposition or ""},
    )


def _statements(actor: Actor, period: Period) -> Iterator[dict[str, Any]]:
    return map(statements.shaped, queries.statements(actor, period).iterator())


def _still_counting(request: StaffRequest, period: Period) -> HttpResponseBase:
    """Refuse a download while counts are incomplete, since a file could not warn of that."""
    return render(request, "insights/base.html", _frame(request, period, False), status=409)


def _frame(request: StaffRequest, period: Period, complete: bool) -> dict[str, Any]:
    return {
        "period": period,
        "complete": complete,
        "query": _query(period.since, period.until),
        "form": PeriodForm(initial={"since": period.since, "until": period.until}),
        "presets": _presets(request.actor, period),
    }


def _presets(actor: Actor, period: Period | None) -> list[tuple[str, str, bool]]:
    today = timezone.localdate()
    starts = {f"{days} days": today - timedelta(days - 1) for days in (7, 30, 90, 365)}
    if (first := queries.first_day(actor)) and first not in starts.values():
        starts["All time"] = first
    chosen = period and (period.since, period.until)
    return [(name, _query(day, today), chosen == (day, today)) for name, day in starts.items()]


def _query(since: date, until: date) -> str:
    return urlencode({"since": since, "until": until})


def _filename(name: str, period: Period, extension: str) -> str:
    return f"{name.replace('_', '-')}-{period.since}-to-{period.until}.{extension}"
