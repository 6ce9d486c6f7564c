from collections.abc import Sequence

from django import template

from moderation.cases.evidence.display import ShownLine
from moderation.cases.models import Flag
from moderation.voice import queries

register = template.Library()


@register.simple_tag
def audible_flags(lines: Sequence[ShownLine]) -> list[Flag]:
    """The flags as the page shows them, so that a blind check's category stays hidden."""
    return queries.with_clips([each.flag for each in lines if each.flag])
