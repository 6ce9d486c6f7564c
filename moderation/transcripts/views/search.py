from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.errors import Refused
from moderation.transcripts import actions, display, queries
from moderation.transcripts.forms import ResultsForm, SearchForm
from moderation.transcripts.models import Message
from moderation.transcripts.pseudonyms.redaction import Redacted
from moderation.transcripts.search import recent, rooms, word_scan
from moderation.transcripts.search.words import Words
from moderation.transcripts.segments import Segment, segments
from scoring import Highlight

HITS = 25
ROOMS_OFFERED = 30
EXCERPT = 600
# How much of a long message is shown before the first word that was found.
_LEAD = 100
_MARKED = 50
# A page asks for one step of a scan after another. It pauses when it has found a run of hits, or
# has looked through a run of messages.
STEP = 50_000
RUN_OF_HITS, RUN_OF_MESSAGES = 50, 2_000_000


@page(Right.REVIEW, "GET", "POST")
def search(request: StaffRequest) -> HttpResponse:
    if request.method == "POST":
        form = SearchForm(request.POST)
        if form.is_valid() and (query := _without_names(request, form)) is not None:
            return go(request, "search", **query)
        return _draw(request, {"form": form, "page": None})
    asked = ResultsForm(request.GET)
    if not asked.is_valid():
        raise BadRequest
    ticket = asked.cleaned_data["typed"]
    typed = recent.recall(request, ticket) if ticket else {}
    with timezone.override(asked.zone):
        if typed is None:
            messages.warning(request, "A search's words last only as long as your sign-in.")
            found = {"page": None}
        elif typed.get("words"):
            found = _scan(request.actor, asked, Words.parse(typed["words"]))
            if request.htmx and asked.cleaned_data["cursor"]:
                return render(request, "transcripts/scan.html", _with_hits(request.actor, found))
        else:
            found = _list(request.actor, asked)
        form = SearchForm(initial=_as_typed(request.actor, asked) | (typed or {}))
        return _draw(request, {"form": form, **found})


@page(Right.REVIEW, "POST")
def retry_failed(request: StaffRequest) -> HttpResponse:
    messages.success(request, f"Queued {actions.retry_failed(request.actor)} to be scored again.")
    return go(request, "search", show="unscored")


def _list(actor: Actor, asked: ResultsForm) -> dict[str, Any]:
    results = queries.search(actor, asked.cleaned_data["cursor"], HITS, **asked.criteria())
    actor.audit_read("message", **asked.criteria())
    return {"page": results}


def _scan(actor: Actor, asked: ResultsForm, words: Words) -> dict[str, Any]:
    """One step, with what the steps before it came to."""
    found, scanned = (asked.cleaned_data[name] or 0 for name in ("found", "scanned"))
    size, filters = RUN_OF_HITS - found % RUN_OF_HITS, asked.criteria()
    step = word_scan.scan(actor, words, asked.cleaned_data["cursor"], size, most=STEP, **filters)
    long_run = (scanned + step.scanned) // RUN_OF_MESSAGES > scanned // RUN_OF_MESSAGES
    return {
        "page": step,
        "words": words,
        "found": found + len(step.rows),
        "scanned": scanned + step.scanned,
        "done": step.next and step.reached and word_scan.share_done(actor, step.reached, **filters),
        "paused": len(step.rows) == size or long_run,
    }


def _draw(request: StaffRequest, context: dict[str, Any]) -> HttpResponse:
    actor = request.actor
    context["rooms"] = queries.recent_rooms(actor, ROOMS_OFFERED)
    context["backlog"] = queries.backlog(actor.space, up_to=1)
    return render(request, "transcripts/search.html", _with_hits(actor, context))


def _with_hits(actor: Actor, context: dict[str, Any]) -> dict[str, Any]:
    hits = context["page"].rows if context["page"] else []
    display.name_rooms(actor.space, [*context.get("rooms", ()), *(each.room for each in hits)])
    texts = display.replace_again(actor.space, [*map(display.passage_of, hits)])
    excerpts = [
        (message, _excerpt(message, shown, context.get("words"), mask=actor.masks_slurs))
        for message, shown in zip(hits, texts, strict=True)
    ]
    return context | {"hits": excerpts}


def _as_typed(actor: Actor, asked: ResultsForm) -> dict[str, Any]:
    ids = asked.criteria()["rooms"]
    room = queries.rooms(actor).filter(pk=ids[0]).first() if len(ids) == 1 else None
    name = room and display.room_name(actor.space, room)
    return asked.cleaned_data | {"room": name, "time_zone": asked.data.get("time_zone")}


def _without_names(request: StaffRequest, form: SearchForm) -> dict[str, object] | None:
    """The search as an address may hold it, or None after telling the form what is wrong."""
    actor, entered = request.actor, form.cleaned_data
    plain = ("since", "until", "show", "time_zone")
    query: dict[str, object] = {name: form.data.get(name) for name in plain}
    typed = {"words": entered["words"]} if entered["words"] else {}
    if entered["room"]:
        found = rooms.rooms_like(actor, entered["room"], entered["reason"])
        if not 0 < len(found) <= rooms.MAX_ROOMS:
            why = "Too many rooms have such a name." if found else rooms.NO_SUCH_ROOM
            form.add_error("room", why)
            return None
        query["room"] = " ".join(str(room.pk) for room in found)
        if found[1:]:
            typed["room"] = entered["room"]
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
    query["typed"] = typed and recent.remember(request, typed)
    return {name: value for name, value in query.items() if value}


def _pseudonyms(actor: Actor, typed: str, reason: str) -> list[str]:
    names = sorted(set(typed.lower().replace("@", "").split()))
    if names and queries.speakers_of(actor).filter(pseudonym__in=names).count() == len(names):
        return names
    return actions.look_up(actor, typed, reason)


def _excerpt(
    message: Message, shown: Redacted, words: Words | None, *, mask: bool
) -> list[Segment]:
    found = words.spans(shown.text)[:_MARKED] if words else []
    start = found[0][0] - _LEAD if found and found[0][0] > 2 * _LEAD else 0
    text = "…" * bool(start) + shown.text[start : start + EXCERPT]
    shift = start - bool(start)
    quoted, found = (
        [(max(0, low - shift), high - shift) for low, high in spans if high > start]
        for spans in ([shown.span(*each) for each in message.quoted], found)
    )
    marks = [Highlight(low, high, "", "What you searched for", 1) for low, high in found]
    return segments(text, marks, mask=mask, quoted=quoted)
