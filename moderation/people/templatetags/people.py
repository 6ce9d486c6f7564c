from django import template
from django.template.context import RequestContext

from moderation.people import queries
from moderation.people.models import LinkSuggestion
from moderation.transcripts.models import Speaker

register = template.Library()


@register.simple_tag(takes_context=True)
def may_have_returned(context: RequestContext, speaker: Speaker) -> bool:
    """Every case's page asks, so the plainest query goes first."""
    if not LinkSuggestion.objects.filter(speaker=speaker, settled=False).exists():
        return False
    return queries.suggestions(context["request"].actor).filter(speaker=speaker).exists()
