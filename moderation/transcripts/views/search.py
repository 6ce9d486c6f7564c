from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.errors import Refused
from moderation.transcripts import actions, display, queries
from moderation.transcripts.forms import ResultsForm, SearchForm
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms.redaction import Redacted
from moderation.transcripts.segments import Segment, segments

HITS = 25
ROOMS_OFFERED = 30
EXCERPT = 600


@page(Right.REVIEW, "GET", "POST")
def search(request: StaffRequest) -> HttpResponse:
    actor, results = request.actor, None
    if request.method == "POST":
        form = SearchForm(request.POST)
        if form.is_valid() and (query := _without_names(actor, form)) is not None:
            return go(request, "search", **query)
    else:
        asked = ResultsForm(request.GET)
        if not asked.is_valid():
            raise BadRequest
        results = queries.search(actor, request.GET.get("cursor"), HITS, **asked.criteria())
        actor.audit_read("message", **asked.criteria())
        room_id = asked.cleaned_data["room"]
        room = queries.rooms(actor).filter(pk=room_id).first() if room_id else None
        name = room and display.room_name(actor.space, room)
        form = SearchForm(initial={**asked.cleaned_data, "room": name})
    hits, rooms = results.rows if results else [], queries.recent_rooms(actor, ROOMS_OFFERED)
    display.name_rooms(actor.space, [*rooms, *(message.room for message in hits)])
    texts = display.replace_again(actor.space, [*map(display.passage_of, hits)])
    context = {
        "form": form,
        "page": results,
        "hits": [
            (message, _excerpt(message, shown, mask=actor.masks_slurs))
            for message, shown in zip(hits, texts, strict=True)
        ],
        "rooms": rooms,
        "backlog": queries.backlog(actor.space, up_to=1),
    }
    return render(request, "transcripts/search.html", context)


@page(Right.REVIEW, "POST")
def retry_failed(request: StaffRequest) -> HttpResponse:
    messages.success(request, f"Queued {actions.retry_failed(request.actor)} to be scored again.")
    return go(request, "search", show="unscored")


def _without_names(actor: Actor, form: SearchForm) -> dict[str, object] | None:
    """The search as an address may hold it, or None after telling the form what is wrong."""
    entered = form.cleaned_data
    query: dict[str, object] = {name: form.data.get(name) for name in ("since", "until", "show")}
    if entered["room"]:
        if not (room := queries.room_named(actor, entered["room"])):
            form.add_error("room", "No room has exactly this name.")
            return None
        query["room"] = room.pk
    if entered["speaker"]:
        try:
            pseudonyms = _pseudonyms(actor, entered["speaker"], entered["reason"])
        except Refused as refusal:
            form.add_error("reason", f"That is not a pseudonym of this space. {refusal}")
            return None
        if not pseudonyms:
            form.add_error("speaker", "Nobody with retained messages has this handle or id.")
            return None
        query["speaker"] = " ".join(pseudonyms)
    return {name: value for name, value in query.items() if value}


def _pseudonyms(actor: Actor, typed: str, reason: str) -> list[str]:
    names = sorted(set(typed.lower().replace("@", "").split()))
    if names and queries.speakers_of(actor).filter(pseudonym__in=names).count() == len(names):
        return names
    return actions.look_up(actor, typed, reason)


def _excerpt(message: Message, shown: Redacted, *, mask: bool) -> list[Segment]:
    quoted = [shown.span(*each) for each in message.quoted]
    return segments(shown.text[:EXCERPT], (), mask=mask, quoted=quoted)
