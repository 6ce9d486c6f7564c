import re

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from moderation.common.text import printable

register = template.Library()
_LINK = re.compile(r"(https://[\w.-]+(?:/[\w./?=&%-]*[\w/])?)", re.ASCII)


@register.filter
def with_links(text: str) -> SafeString:
    """Only what begins with https:// becomes a link. `urlize` would take a room's name for one."""
    anchor = '<a href="{0}" target="_blank" rel="noopener noreferrer">{0}</a>'
    parts = enumerate(_LINK.split(printable(text)))
    return format_html_join("", "{}", ([format_html(anchor, p) if n % 2 else p] for n, p in parts))
