from typing import Any

from django import template
from django.template.context import RequestContext
from django.utils.html import format_html

from moderation.accounts.models import Space
from moderation.policy import filters
from moderation.policy.categories import categories_of
from moderation.tuning import examples
from scoring.learning.metrics import Interval
from scoring.rules import RULES

register = template.Library()


@register.filter
def percent(share: float, places: int = 0) -> str:
    return f"{share:.{places}%}"


@register.filter
def with_bounds(share: Interval | None) -> str:
    if not share:
        return "–"
    bounds = f"{100 * share.low:.0f}–{share.high:.0%}"
    return format_html('{} <span class="help nowrap">{}</span>', percent(share.value), bounds)


@register.filter
def rule_description(path: str) -> str:
    return RULES.get(path, "")


@register.filter
def filter_label(name: str, space: Space) -> str:
    return filters.label(name, categories_of(space.pk))


@register.simple_tag(takes_context=True)
def categories(context: RequestContext) -> dict[str, str]:
    return categories_of(context["request"].actor.space.pk).labels()


@register.inclusion_tag("tuning/examples.html", takes_context=True)
def show_examples(context: RequestContext, references: list[examples.Reference]) -> dict[str, Any]:
    request = context["request"]
    return {"request": request, "examples": examples.look_up(request.actor, references)}
