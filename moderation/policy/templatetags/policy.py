from collections.abc import Iterator
from typing import Any

from django import template
from django.template.context import RequestContext

from moderation.accounts.models import Space
from moderation.policy import queries
from moderation.policy.categories import categories_of
from moderation.policy.changes import Change
from moderation.policy.models import LearnedModel

register = template.Library()
_ENTRIES_SHOWN = 20


@register.filter
def category_label(name: str, space: Space) -> str:
    return categories_of(space.pk).describe(name).label


@register.filter
def category_labels(space: Space) -> list[tuple[str, str]]:
    return list(categories_of(space.pk).labels().items())


@register.filter
def category_edits(change: Change) -> Iterator[tuple[str, list[str], list[str]]]:
    """Each part of a category that changed, with what it lost and what it gained."""
    for part, value in change.after.items():
        if part == "taught":
            continue
        before, after = _entries(change.before[part]), _entries(value)
        removed, added = _only(before, after), _only(after, before)
        if removed or added:
            yield part, removed, added


def _entries(value: Any) -> list[str]:
    return [
        f"{each['text']} ({'breaks' if each['label'] else 'keeps'} the rule)"
        if isinstance(each, dict)
        else str(each)
        for each in (value if isinstance(value, list) else [value])
    ]


def _only(these: list[str], others: list[str]) -> list[str]:
    found = sorted(set(these) - set(others))
    more = len(found) - _ENTRIES_SHOWN
    return [*found[:_ENTRIES_SHOWN], f"and {more:,} more"] if more > 0 else found


@register.simple_tag(takes_context=True)
def limited_rooms(context: RequestContext) -> list[str]:
    policy = queries.draft(context["request"].actor).policy
    return sorted({room for each in policy.own_categories for room in each.rooms})


@register.simple_tag(takes_context=True)
def draft_size(context: RequestContext) -> int:
    return len(queries.draft_changes(context["request"].actor.space))


@register.simple_tag(takes_context=True)
def lost_model(context: RequestContext) -> dict[str, int] | None:
    if not (lost := queries.lost_model(context["request"].actor.space)):
        return None
    return {"id": lost, "gone": not LearnedModel.objects.filter(pk=lost).exists()}
