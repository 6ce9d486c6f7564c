from django import template
from django.template.context import RequestContext

from moderation.policy.queries import draft_changes

register = template.Library()


@register.simple_tag(takes_context=True)
def draft_size(context: RequestContext) -> int:
    return len(draft_changes(context["request"].actor.space))
