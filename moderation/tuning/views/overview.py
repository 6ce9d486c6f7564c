"""How far decisions have improved the queue, and where each threshold could stand."""

from itertools import accumulate, pairwise
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import render

from moderation.accounts.access import StaffRequest, go, page
from moderation.accounts.rights import Right
from moderation.common.charts import Axis, Dot, chart
from moderation.common.forms import refusals_on, submitted
from moderation.policy import actions as policy
from moderation.policy import changes
from moderation.policy import queries as policies
from moderation.policy.categories import categories_of
from moderation.policy.forms import ThresholdsForm
from moderation.tuning import actions, labels, queries
from moderation.tuning.forms import DraftThresholdForm, GoalForm
from moderation.tuning.measures import ENOUGH, Record, differ
from scoring.learning import thresholds as curves

_DEFAULT_GOAL = {"category": "insult", "goal": "precision", "target": "90"}


@page(Right.MANAGE)
def overview(request: StaffRequest) -> HttpResponse:
    labels.sync(request.actor.space)
    record, draft = Record(request.actor.space), policies.draft(request.actor)
    periods = record.periods()
    versions = {each.number: each for each in policies.versions(request.actor)}
    solid = [each for each in periods if each.cases >= ENOUGH]
    context = {
        "record": record,
        "overall": record.period(),
        "periods": [(each, versions.get(each.version or 0)) for each in reversed(periods)],
        "chart": _progress_chart(record),
        "offers": sum(not each.drafted for each in queries.offers(request.actor, draft)),
        "enough": ENOUGH,
    }
    if len(solid) > 1 and (then := solid[0].precision) and (now := solid[-1].precision):
        context["gain"] = {
            "then": solid[0],
            "now": solid[-1],
            "false_alarms": [round(100 * (1 - each.value)) for each in (then, now)],
            "clear": differ(then, now),
        }
    return render(request, "tuning/overview.html", context)


@page(Right.MANAGE, "GET", "POST")
def thresholds(request: StaffRequest) -> HttpResponse:
    live = policies.live(request.actor.space)
    form = ThresholdsForm(submitted(request), live)
    if form.is_bound and "based_on" not in form.errors:
        shown = policies.numbered(request.actor, form.cleaned_data["based_on"])
        form = ThresholdsForm.rebased(request.POST, shown, live)
    if form.is_valid():
        with refusals_on(form):
            if "draft" in request.POST:
                actions.draft_and_backtest(
                    request.actor, changes.between(live.policy, form.policy())
                )
                return go(request, "draft")
            based_on = form.cleaned_data["based_on"]
            version = policy.publish(request.actor, form.policy(), based_on=based_on)
            messages.success(request, f"Version {version.number} is live: {version.summary}.")
            return go(request, "thresholds")
    context = {"form": form, "live": live, **_curve(request, live)}
    return render(request, "tuning/thresholds.html", context)


@page(Right.MANAGE, "POST")
def draft_threshold(request: StaffRequest) -> HttpResponse:
    form = DraftThresholdForm(request.POST, categories_of(request.actor.space.pk))
    if not form.is_valid():
        raise BadRequest
    actions.draft_and_backtest(request.actor, changes.set_threshold(**form.cleaned_data))
    return go(request, "draft")


def _progress_chart(record: Record) -> dict[str, Any] | None:
    if not (dots := [Dot.at(*each) for each in record.running_precision()]):
        return None
    newest = list(accumulate((each.policy for each in record.cases), max))
    marks = [(n, f"v{new}") for n, (old, new) in enumerate(pairwise(newest), 1) if new != old]
    return chart(
        f"Precision went from {dots[0].y:.0%} to {dots[-1].y:.0%} over {dots[-1].x} decisions.",
        Axis.covering("Decisions made", 0, len(record.cases)).up_to(len(record.cases)),
        Axis.share(),
        {f"Precision of the latest {record.window} cases": dots},
        marks[-8:],
    )


def _curve(request: StaffRequest, live: policies.Live) -> dict[str, Any]:
    categories = live.policy.categories
    goal = GoalForm(_DEFAULT_GOAL | request.GET.dict(), categories)
    goal.is_valid()
    if not (category := goal.cleaned_data.get("category")):
        raise BadRequest
    labels.sync(request.actor.space)
    observations, days = Record(request.actor.space).observations(category)
    curve, now = curves.curve(observations, days), live.policy.threshold(category)
    context = {
        "goal": goal,
        "category": categories[category],
        "categories": list(categories.values()),
        "threshold": now,
    }
    if isinstance(curve, curves.TooFew):
        return context | {"too_few": curve}
    if not curve.points:
        return context | {"too_few": curves.TooFew(0, curves.LEAST_DECISIONS)}

    marks = [(now, "Live")]
    if goal.is_valid():
        target = goal.cleaned_data["target"]
        if goal.cleaned_data["goal"] == "precision":
            found = curves.for_precision(observations, target / 100, days)
        else:
            found = curves.for_workload(observations, target, days)
        point = found.nearest if isinstance(found, curves.Unreachable) else found
        if isinstance(point, curves.Point):
            context |= {"suggested": point, "reachable": point is found}
            marks += [(point.threshold, "Goal")] if abs(point.threshold - now) > 0.005 else []
    current = next((each for each in curve.points if each.threshold >= now - 1e-9), None)
    return context | {"curve": curve, "current": current, **_curve_charts(curve, marks)}


def _curve_charts(curve: curves.Curve, marks: list[tuple[float, str]]) -> dict[str, Any]:
    points = [each for each in curve.points if each.threshold >= min(marks)[0] - 0.2]
    points = points or list(curve.points)
    # Start at the lowest judged score. A flat line below it would suggest that lowering costs
    # nothing.
    judged = max(each.threshold for each in points if each.decisions == points[0].decisions)
    points = [each for each in points if each.threshold >= min(judged, min(marks)[0])]
    across = Axis.covering("Threshold", min(points[0].threshold, min(marks)[0]), 1)
    quality = {
        "Precision": [Dot.at(each.threshold, each.precision) for each in points],
        "Recall": [Dot.at(each.threshold, each.recall) for each in points if each.recall],
    }
    work = [Dot.at(each.threshold, each.per_day or 0) for each in points]
    table = "The table below has the figures."
    return {
        "points": [each for each in points if round(each.threshold * 100) % 5 == 0],
        "quality": chart(f"Precision and recall. {table}", across, Axis.share(), quality, marks),
        "workload": chart(
            f"Cases a day. {table}",
            across,
            Axis.covering("", 0, max(dot.y for dot in work)),
            {"Cases a day": work},
            marks,
        ),
    }
