from collections.abc import Sequence

from django import template
from django.template.context import RequestContext
from django.utils.html import escape, format_html
from django.utils.safestring import SafeString

from moderation.policy.categories import categories_of
from moderation.transcripts.segments import Segment
from scoring import Highlight

register = template.Library()


@register.simple_tag(takes_context=True)
def marked_text(context: RequestContext, segments: Sequence[Segment]) -> SafeString:
    """A text with its highlights, masks, pseudonyms and quotations."""
    parts = []
    for each in segments:
        html = escape(each.text)
        if each.masked:
            html = format_html('<span class="masked" tabindex="0">{}</span>', html)
        elif each.name:
            html = format_html('<span class="mention">{}</span>', html)
        if each.highlights:
            html = format_html('<mark title="{}">{}</mark>', _title(context, each.highlights), html)
        parts.append(format_html('<i class="muted">{}</i>', html) if each.quoted else html)
    return SafeString(f"<bdi>{''.join(parts)}</bdi>")


def _title(context: RequestContext, highlights: Sequence[Highlight]) -> str:
    describe = categories_of(context["request"].actor.space.pk).describe
    return ", ".join(
        f"{describe(each.category).label}: {each.rule}" if each.category else each.rule
        for each in highlights
    )
