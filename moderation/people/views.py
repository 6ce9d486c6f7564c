from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.models import Procedure
from moderation.common.db import pagination
from moderation.common.errors import Refused
from moderation.common.forms import entries, refusals_on, refusals_shown, submitted
from moderation.people import actions, forms, profiles, queries
from moderation.policy.categories import categories_of
from moderation.transcripts.models import Speaker
from moderation.transcripts.queries import speakers_of
from moderation.tuning import risk, risk_display
from moderation.tuning.queries import SPEAKER_LISTS, speakers_listed, timeline

_CASES, _NOTES, _SUGGESTIONS = 20, 50, 10
_DAYS = {7: "a week", 30: "a month", 90: "three months", 365: "a year"}


@page(Right.REVIEW, "GET", "POST")
def speakers(request: StaffRequest) -> HttpResponse:
    actor = request.actor
    if request.method == "POST":
        with refusals_shown(request):
            typed = entries(forms.PseudonymForm(request.POST))["pseudonym"]
            return go(request, "speaker", _named(actor, typed).pk)
    show = request.GET.get("show", "") if request.GET.get("show") in SPEAKER_LISTS else ""
    listed = speakers_listed(actor, show)
    found = pagination.page(listed, ["-risk", "id"], request.GET.get("cursor"))
    risks = risk.assess(actor.space, [each.pk for each in found.rows])
    counts = queries.counts_by_status(actor, found.rows)
    rows = [(x, risk_display.drivers(risks.get(x.pk)), counts[x.pk]) for x in found.rows]
    context = {"page": found, "rows": rows, "show": show}
    return render(request, "people/speakers.html", context | _tabs(actor))


@page(Right.REVIEW)
def suggested_links(request: StaffRequest) -> HttpResponse:
    actor, cursor = request.actor, request.GET.get("cursor")
    found = pagination.page(queries.suggestions(actor), ["-id"], cursor, _SUGGESTIONS)
    if found.rows:
        actor.audit_read("speaker", *(each.speaker_id for each in found.rows))
    context = {"page": found, "suggestions": profiles.explained(actor, found.rows), "show": "links"}
    return render(request, "people/suggestions.html", context | _tabs(actor))


@page(Right.REVIEW, "GET", "POST")
def speaker(request: StaffRequest, speaker_id: int) -> HttpResponse:
    """The form that is posted here is the sanction's, so that a refusal keeps what was typed."""
    actor = request.actor
    profile = profiles.of(actor, found := get_object_or_404(speakers_of(actor), pk=speaker_id))
    procedure = Procedure.binding(actor)
    step = profile.record.step(procedure.steps, timezone.now()).within(procedure.cap)
    form = forms.SanctionForm(submitted(request), categories_of(actor.space.pk), procedure, step)
    if form.is_valid():
        with refusals_on(form):
            given = actions.sanction(actor, found.pk, **form.cleaned_data)
            messages.success(request, f"{given.measure}. To undo it, open case {given.case_id}.")
            return go(request, "speaker", found.pk)
    cases, cursor = queries.offences(actor, [found]), request.GET.get("cursor")
    context = {
        **vars(profile),
        "form": form,
        "page": pagination.page(cases, ["-started_at", "-id"], cursor, _CASES),
        "concerns": queries.concerns(actor, found)[:_CASES],
        "notes": queries.shown_notes(actor, list(queries.notes(actor, found)[:_NOTES])),
        "lengths": _DAYS,
        "risk": risk.assess(actor.space, [found.pk]).get(found.pk),
        "shares": risk_display.SHARES,
        "chart": risk_display.activity_chart(timeline(actor, found)),
    }
    return render(request, "people/speaker.html", context)


@page(Right.REVIEW, "POST")
def change(request: StaffRequest, speaker_id: int) -> HttpResponse:
    actor, posted = request.actor, request.POST
    found = get_object_or_404(speakers_of(actor), pk=speaker_id)
    with refusals_shown(request):
        match posted.get("do"):
            case "note":
                actions.add_note(actor, found.pk, **entries(forms.NoteForm(posted)))
            case "watch":
                actions.watch(actor, found.pk, **entries(forms.DaysForm(posted)))
            case "protect":
                actions.protect(actor, found.pk, **entries(forms.DaysForm(posted)))
            case "link":
                asked = entries(forms.LinkForm(posted))
                other = _named(actor, asked["pseudonym"])
                actions.link(actor, found.pk, other.pk, asked["reason"])
                messages.success(request, f"Linked to {other.pseudonym}. They now share strikes.")
            case "unlink":
                actions.unlink(actor, found.pk)
                messages.success(request, "Unlinked. This account has only its own strikes.")
            case _:
                raise Refused("Nothing was changed.")
    return go(request, "speaker", found.pk)


@page(Right.REVIEW, "POST")
def delete_note(request: StaffRequest, speaker_id: int, note_id: int) -> HttpResponse:
    with refusals_shown(request):
        actions.delete_note(request.actor, speaker_id, note_id)
    return go(request, "speaker", speaker_id)


@page(Right.REVIEW, "POST")
def dismiss_link(request: StaffRequest, suggestion_id: int) -> HttpResponse:
    actions.dismiss(request.actor, suggestion_id)
    messages.success(request, "Dismissed. This account will not be suggested again.")
    return go(request, "suggested-links")


def _named(actor: Actor, pseudonym: str) -> Speaker:
    if not (found := speakers_of(actor).filter(pseudonym=pseudonym).first()):
        raise Refused("Nobody has that pseudonym. To find someone by their handle, use Search.")
    return found


def _tabs(actor: Actor) -> dict[str, int]:
    return {"suggested": queries.suggestions(actor).count()}
