from django import template
from django.template.context import RequestContext

from moderation.accounts.models import Space
from moderation.policy import queries
from moderation.policy.categories import categories_of
from moderation.policy.models import LearnedModel

register = template.Library()


@register.filter
def category_label(name: str, space: Space) -> str:
    return categories_of(space.pk).describe(name).label


@register.filter
def category_labels(space: Space) -> list[tuple[str, str]]:
    return list(categories_of(space.pk).labels().items())


@register.simple_tag(takes_context=True)
def draft_size(context: RequestContext) -> int:
    return len(queries.draft_changes(context["request"].actor.space))


@register.simple_tag(takes_context=True)
def lost_model(context: RequestContext) -> dict[str, int] | None:
    if not (lost := queries.lost_model(context["request"].actor.space)):
        return None
    return {"id": lost, "gone": not LearnedModel.objects.filter(pk=lost).exists()}
