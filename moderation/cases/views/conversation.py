"""A message in its conversation, and the reveals."""

from collections.abc import Callable

from django.contrib.messages import success
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.cases import queries
from moderation.cases.evidence import display, names, reveals
from moderation.cases.evidence.lines import Line
from moderation.cases.forms import MissForm, RevealForm
from moderation.cases.review import manual_cases
from moderation.cases.views.desk import MORE_LINES, depth
from moderation.common.forms import refusals_on, submitted
from moderation.policy.categories import categories_of
from moderation.transcripts.actions import Revealed
from moderation.transcripts.display import passage_of, replace_again
from moderation.transcripts.queries import messages


@page(Right.REVIEW, "GET", "POST")
def message(request: StaffRequest, message_id: int) -> HttpResponse:
    actor, more = request.actor, depth(request) + 1
    if not (found := messages(actor).filter(pk=message_id).first()):
        return render(request, "cases/evidence/message_gone.html", status=404)
    (shown,) = replace_again(actor.space, [passage_of(found)])
    form = MissForm(submitted(request), categories_of(actor.space.pk), shown.text)
    if form.is_valid():
        with refusals_on(form):
            category = form.cleaned_data["category"]
            span = shown.undone().span(*form.cleaned_data["words"])
            case = manual_cases.record_miss(actor, found.pk, category, *span)
            if queries.cases(actor).filter(pk=case.pk).exists():
                return go(request, "case", case.pk)
            success(request, "Thank you. It is with the staff who handle child safety.")
            return go(request, "queue")
    actor.audit_read("message", found.pk)
    lines = queries.lines_around(actor, found.room_id, [Line.of(found)], more * MORE_LINES)
    flags = queries.flags_on(actor, lines)
    lines, flags = names.replace_again(actor.space, found.room_id, lines, flags)
    context = {
        "message": found,
        "flag": next((flag for flag in flags if flag.fingerprint == found.fingerprint), None),
        "lines": display.show_lines(lines, flags, mask=actor.masks_slurs),
        "more": more,
        "form": form,
        "in_hand": queries.in_hand(actor),
        "reveal_form": RevealForm(auto_id="reveal_%s"),
    }
    return render(request, "cases/evidence/message.html", context)


@page(Right.REVEAL, "POST")
def reveal_message(request: StaffRequest, message_id: int) -> HttpResponse:
    get_object_or_404(messages(request.actor), pk=message_id)
    return _reveal(request, lambda why: reveals.reveal_message(request.actor, message_id, why))


@page(Right.REVEAL, "POST")
def reveal_in_case(request: StaffRequest, case_id: int) -> HttpResponse:
    get_object_or_404(queries.cases(request.actor), pk=case_id)
    who = request.POST.get("speaker", "").replace("\0", "")
    return _reveal(request, lambda why: reveals.reveal_in_case(request.actor, case_id, who, why))


def _reveal(request: StaffRequest, action: Callable[[str], Revealed]) -> HttpResponse:
    form = RevealForm(request.POST)
    revealed = action(form.cleaned_data["reason"]) if form.is_valid() else None
    return render(request, "cases/evidence/revealed.html", {"revealed": revealed})
