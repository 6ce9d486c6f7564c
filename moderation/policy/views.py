from dataclasses import asdict
from itertools import groupby
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import content_disposition_header

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.db import pagination
from moderation.common.forms import refusals_on, refusals_shown
from moderation.policy import actions, changes, forms, queries
from moderation.policy import lexicon as files
from moderation.policy.documents import policy_of
from moderation.transcripts.segments import segments
from scoring import Message, Scorer, Term, lexicon_terms
from scoring.languages import LANGUAGES
from scoring.rules import RULES

_MODULES = {
    "attack": "Personal attacks",
    "phrase": "Set phrases",
    "lexical": "Single words",
    "threat": "Threats",
    "sexual": "Sexual harassment",
    "hate": "Hate",
    "self_harm": "Urging self-harm",
    "blackmail": "Blackmail",
    "doxxing": "Doxxing",
    "link": "Links",
    "conversation": "The conversation",
    "guard": "Guards, which excuse a line",
    "model": "Models",
}
_SHIPPED_SHOWN = 20


@page(Right.MANAGE, "GET", "POST")
def lexicon(request: StaffRequest) -> HttpResponse:
    """Terms travel in POST bodies, even to search for one: a URL would be logged."""
    actor, posted = request.actor, request.POST
    draft = queries.draft(actor)
    form = forms.TermForm(posted if "text" in posted else None, draft.policy.categories)
    upload = forms.LexiconFileForm(*((posted, request.FILES) if "import" in posted else ()))
    if form.is_valid():
        with refusals_on(form):
            return _to_lexicon(request, form.wanted())
    if upload.is_valid():
        with refusals_on(upload):
            data, replace = upload.cleaned_data["file"].read(), upload.cleaned_data["replace"]
            return _to_lexicon(request, files.read(data, draft.policy, replace=replace))
    if (key := posted.get("remove", "")).startswith(("term/", "allowed/")):
        return _to_lexicon(request, {key: None})

    query = changes.spelling(posted.get("find", ""))
    before, after = changes.entries(draft.live.policy), changes.entries(draft.policy)
    own = (changes.Change(key, before.get(key), value) for key, value in after.items())
    rows = [row for row in own if row.kind in ("term", "allowed") and query in row.name]
    rows.sort(key=lambda row: (row.before == row.after, row.name))
    shipped = (term for language in LANGUAGES for term in lexicon_terms(language))
    matches = sorted((t for t in shipped if query in t.text), key=_closest) if query else []
    context = {
        "form": form,
        "upload": upload,
        "query": query,
        "rows": Paginator(rows, 100).get_page(posted.get("page")),
        "shipped": [asdict(term) for term in matches[:_SHIPPED_SHOWN]],
    }
    return render(request, "policy/lexicon.html", context)


@page(Right.MANAGE)
def export_lexicon(request: StaffRequest) -> HttpResponse:
    if "shipped" in request.GET:
        name, data = "shipped", files.export(t for each in LANGUAGES for t in lexicon_terms(each))
    else:
        policy = queries.draft(request.actor).policy
        name, data = request.actor.space.slug, files.export(policy.terms, policy.allowed)
    disposition = content_disposition_header(True, f"{name}-lexicon.csv") or ""
    return HttpResponse(
        data, "text/csv; charset=utf-8", headers={"Content-Disposition": disposition}
    )


@page(Right.MANAGE, "GET", "POST")
def rules(request: StaffRequest) -> HttpResponse:
    if request.method == "POST":
        actions.edit_draft(request.actor, forms.rule_switches(request.POST))
        messages.success(request, "Saved to the draft.")
        return go(request, "rules")
    off = queries.draft(request.actor).policy.disabled_rules
    modules = {name: list(paths) for name, paths in groupby(RULES, lambda p: p.split(".")[0])}
    groups = [
        (
            _MODULES.get(name, name),
            [(path, RULES[path], path in off) for path in paths],
            off & {*paths},
        )
        for name in _MODULES | modules
        if (paths := modules.get(name))
    ]
    return render(request, "policy/rules.html", {"groups": groups, "off": " ".join(off)})


@page(Right.MANAGE, "POST")
def try_sentence(request: StaffRequest) -> HttpResponse:
    form, draft = forms.SentenceForm(request.POST), queries.draft(request.actor)
    scorers = {
        f"Live, version {draft.live.number}": draft.live.scorer,
        "Draft": Scorer(draft.policy),
    }
    text = form.cleaned_data["sentence"] if form.is_valid() else ""
    message = Message(text, room=form.cleaned_data.get("room"))
    readings = {name: _tried(scorer, message) for name, scorer in scorers.items() if text}
    return render(request, "policy/try.html#verdicts", {"readings": readings, "tried": form})


@page(Right.MANAGE)
def versions(request: StaffRequest) -> HttpResponse:
    found = pagination.page(queries.versions(request.actor), ["-number"], request.GET.get("cursor"))
    context = {"page": found, "live": queries.live(request.actor.space)}
    return render(request, "policy/versions.html", context)


@page(Right.MANAGE, "GET", "POST")
def version(request: StaffRequest, version_id: int) -> HttpResponse:
    all_versions, space = queries.versions(request.actor), request.actor.space
    found = get_object_or_404(all_versions, pk=version_id)
    if request.method == "POST":
        if not (based_on := request.POST.get("based_on", "")[:9]).isdecimal():
            raise BadRequest
        with refusals_shown(request):
            new = actions.roll_back(request.actor, found.number, based_on=int(based_on))
            messages.success(request, f"Version {new.number} is live.")
            return go(request, "versions")
    policy, live = policy_of(found), queries.live(space)
    earlier = all_versions.filter(number__lt=found.number).first()
    context = {
        "version": found,
        "live": live,
        "changed": earlier and changes.difference(policy_of(earlier), policy),
        "undone": changes.difference(live.policy, queries.publishable(space, live.policy, policy)),
    }
    return render(request, "policy/version.html", context)


def _to_lexicon(request: StaffRequest, wanted: changes.Changes) -> HttpResponse:
    replaced = actions.edit_draft(request.actor, wanted)
    messages.success(request, "Saved to the draft.")
    if replaced:
        entries = "earlier entry was" if replaced == 1 else "earlier entries were"
        why = "A word cannot be both allowed and a term"
        messages.warning(request, f"{why}, so {replaced:,} {entries} removed.")
    return go(request, "lexicon")


def _closest(term: Term) -> tuple[int, str]:
    return len(term.text), term.text


def _tried(scorer: Scorer, message: Message) -> dict[str, Any]:
    [score] = scorer.score([message])
    strongest = sorted(score.categories.items(), key=lambda item: -item[1])[:3]
    return {
        "score": score,
        "coverage": scorer.policy.coverage(score.language),
        "segments": segments(message.text, score.highlights, mask=False),
        "categories": [
            (scorer.policy.categories.describe(c).label, v, scorer.policy.threshold(c))
            for c, v in strongest
            if v >= 0.05
        ],
    }
