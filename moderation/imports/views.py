from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.csrf import csrf_exempt, csrf_protect
from django_htmx.http import HttpResponseClientRedirect

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.actors import Actor
from moderation.accounts.repeats import first_reply
from moderation.accounts.rights import Right
from moderation.common.db import pagination
from moderation.common.errors import Refused
from moderation.common.forms import refusals_shown
from moderation.imports import actions, preview, queries, recordings
from moderation.imports.forms import OptionsForm, in_page_words
from moderation.imports.models import Import, State, Via
from moderation.imports.upload_handler import receiving
from moderation.policy.own_categories.queries import standards
from moderation.transcripts.formats import FORMATS

_TITLES = {**FORMATS, recordings.FORMAT: "Recording"}


@dataclass(frozen=True)
class Shown:
    """An import as one viewer may see it."""

    job: Import
    own: bool
    scoring: queries.Scoring

    @classmethod
    def to(cls, actor: Actor, job: Import) -> "Shown":
        return cls(job, queries.is_own(actor, job), queries.scoring(job))

    @property
    def title(self) -> str:
        return self.job.name if self.own else f"Import {self.job.pk}"

    @property
    def format(self) -> str:
        return _TITLES.get(self.job.format, "")

    @property
    def busy(self) -> bool:
        return self.job.running or self.job.state == State.DELETING or bool(self.scoring.waiting)

    @property
    def error(self) -> str:
        return in_page_words(self.job.report.get("error", ""))

    @property
    def notes(self) -> list[str]:
        return [in_page_words(note) for note in self.job.report.get("notes", [])]

    @property
    def skipped(self) -> list[tuple[int, str, str]]:
        rows = self.job.report.get("skipped", [])
        return [(line, in_page_words(why), name if self.own else "") for line, why, name in rows]


@page(Right.IMPORT)
def imports(request: StaffRequest) -> HttpResponse:
    found = pagination.page(queries.listed(request.actor), ["-id"], request.GET.get("cursor"), 25)
    rows = [Shown.to(request.actor, job) for job in found.rows]
    context = {
        "page": found,
        "rows": rows,
        "busy": any(row.busy for row in rows),
        "ready": sum(not job.report.get("error") for job in queries.drafts(request.actor)),
    }
    return render(request, "imports/list.html" + ("#rows" if request.htmx else ""), context)


# The middleware would read the body, and so choose where files go, before the view could.
# The same check is made here instead, once the sender is known to be staff.
@csrf_exempt
@page(Right.IMPORT, "POST")
def upload(request: StaffRequest) -> HttpResponseBase:
    with receiving(request, request.actor, Via.PAGE) as files:
        return _accept(request, files)


@csrf_protect
def _accept(request: StaffRequest, files: list[Import]) -> HttpResponseBase:
    request.POST  # noqa: B018 (reads the body, if the check did not have to)
    if repeat := first_reply(request, *(f"{job.name} {job.digest}" for job in files)):
        return repeat
    for job in files:
        actions.accept(job)
    if not files:
        messages.error(request, "Choose a file to upload.")
    onward = go(request, "import", files[0].pk) if len(files) == 1 else go(request, "imports")
    return HttpResponseClientRedirect(onward.url) if request.htmx else onward


@page(Right.IMPORT, "GET", "POST")
def one(request: StaffRequest, import_id: int) -> HttpResponseBase:
    job = queries.imports(request.actor).filter(pk=import_id).first()
    if not job and request.htmx:  # It was being watched while it was deleted.
        return HttpResponseClientRedirect(go(request, "imports").url)
    shown = Shown.to(request.actor, job or _job(request, import_id))
    if shown.own and shown.job.state == State.DRAFT:
        return _draft(request, shown)
    if request.method == "POST":
        return go(request, "import", import_id)
    context = {"shown": shown, "job": shown.job, "next": queries.drafts(request.actor).first()}
    return render(request, "imports/import.html" + ("#account" if request.htmx else ""), context)


def _draft(request: StaffRequest, shown: Shown) -> HttpResponseBase:
    """The options are posted even to preview them: a room or a header must stay out of URLs."""
    form = OptionsForm(request.POST)
    if not form.is_valid():
        raise BadRequest
    refusal = ""
    if "go" in request.POST and not request.htmx:
        try:
            actions.start_draft(request.actor, shown.job.pk, form.options())
            return go(request, "import", shown.job.pk)
        except Refused as error:
            refusal = str(error)
    seen = preview.look(shown.job, form.options())
    form.offer_columns(seen)
    if seen.labels:
        form.offer_labels(standards(request.actor))
    context: dict[str, Any] = {
        "shown": shown,
        "job": shown.job,
        "form": form,
        "preview": seen,
        "format": _TITLES.get(seen.format),
        "problem": in_page_words(seen.problem or refusal),
        "notes": [in_page_words(note) for note in seen.notes],
        "skipped": [(r.line, in_page_words(r.reason), r.source) for r in seen.skipped[:5]],
        "twin": queries.twins(shown.job).first(),
    }
    return render(request, "imports/draft.html" + ("#preview" if request.htmx else ""), context)


@page(Right.IMPORT, "POST")
def start_all(request: StaffRequest) -> HttpResponseBase:
    for job in queries.drafts(request.actor):
        if not job.report.get("error"):
            with refusals_shown(request):
                actions.start_draft(request.actor, job.pk, {})
    return go(request, "imports")


@page(Right.IMPORT, "POST")
def discard(request: StaffRequest, import_id: int) -> HttpResponseBase:
    with refusals_shown(request):
        actions.discard(request.actor, import_id)
    return go(request, "imports")


@page(Right.MANAGE, "POST")
def delete(request: StaffRequest, import_id: int) -> HttpResponseBase:
    with refusals_shown(request):
        actions.delete(request.actor, import_id)
        return go(request, "imports")
    return go(request, "import", import_id)


def _job(request: StaffRequest, import_id: int) -> Import:
    return get_object_or_404(queries.imports(request.actor), pk=import_id)
