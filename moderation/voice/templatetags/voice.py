from django import template
from django.template.context import RequestContext

from moderation.cases.models import Case, Flag
from moderation.voice import queries

register = template.Library()


@register.simple_tag(takes_context=True)
def audible_flags(context: RequestContext, case: Case) -> list[Flag]:
    return list(queries.audible(context["request"].actor, case.pk))
