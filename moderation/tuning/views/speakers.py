from collections import Counter, defaultdict
from datetime import date, timedelta
from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.charts import Axis, Dot, chart
from moderation.common.db import pagination
from moderation.common.forms import submitted
from moderation.transcripts.queries import speakers_of
from moderation.tuning import actions, queries, risk
from moderation.tuning.forms import RiskForm
from moderation.tuning.models import Options
from scoring.risk import Risk, RiskConfig

_TIMELINE_DAYS = 28


@page(Right.REVIEW)
def speakers(request: StaffRequest) -> HttpResponse:
    ranked = speakers_of(request.actor).filter(risk__gt=0)
    found = pagination.page(ranked, ["-risk", "id"], request.GET.get("cursor"))
    risks = risk.assess(request.actor.space, [each.pk for each in found.rows])
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    cases = queries.cases_against(request.actor, found.rows).values_list("speaker", "status")
    for speaker_id, status, count in cases.annotate(Count("pk")):
        counts[speaker_id][status] = count
    rows = [(each, _drivers(risks.get(each.pk)), dict(counts[each.pk])) for each in found.rows]
    return render(request, "tuning/speakers.html", {"page": found, "rows": rows})


@page(Right.REVIEW)
def speaker(request: StaffRequest, speaker_id: int) -> HttpResponse:
    found = get_object_or_404(speakers_of(request.actor), pk=speaker_id)
    request.actor.audit_read("speaker", found.pk)
    cases = queries.cases_against(request.actor, [found])
    context = {
        "speaker": found,
        "risk": risk.assess(request.actor.space, [found.pk]).get(found.pk),
        "shares": ("profanity", "second_person", "first_person", "misspelling"),
        "chart": _timeline(queries.timeline(request.actor, found)),
        "page": pagination.page(cases, ["-started_at", "-id"], request.GET.get("cursor"), 20),
    }
    return render(request, "tuning/speaker.html", context)


@page(Right.MANAGE, "GET", "POST")
def risk_settings(request: StaffRequest) -> HttpResponse:
    space, reset = request.actor.space, "reset" in request.POST
    form = RiskForm(submitted(request), risk.config_of(space), Options.of(space).averages)
    if reset or form.is_valid():
        actions.set_risk(request.actor, RiskConfig() if reset else form.config())
        messages.success(request, "Saved. The ranking follows within a minute.")
        return go(request, "risk-settings")
    return render(request, "tuning/risk_settings.html", {"form": form})


def _drivers(assessed: Risk | None) -> list[str]:
    """The factors that raise the risk most."""
    raising = [each for each in assessed.factors if each.likelihood > 0.5] if assessed else []
    raising.sort(key=lambda each: -each.weight * each.likelihood)
    return [each.label for each in raising[:2]]


def _timeline(days: dict[date, tuple[int, int]]) -> dict[str, Any] | None:
    if not days:
        return None
    last = max(days)
    shown = {(day - last).days: n for day, n in days.items() if (last - day).days < _TIMELINE_DAYS}
    weeks = [(-n, last - timedelta(n)) for n in range(0, min(_TIMELINE_DAYS, last.toordinal()), 7)]
    said, flagged = (sum(each) for each in zip(*shown.values(), strict=True))
    return chart(
        f"{said} messages in the four weeks to {last:%d %B}, {flagged} of them flagged.",
        Axis("", 0.5 - _TIMELINE_DAYS, 0.5, [(x, f"{day.day} {day:%b}") for x, day in weeks]),
        Axis.covering("", 0, max(4, *(count for count, _ in shown.values()))),
        {
            "Messages": [Dot.at(x, count) for x, (count, _) in shown.items()],
            "Flagged": [Dot.at(x, count) for x, (_, count) in shown.items()],
        },
        bars=True,
    )
