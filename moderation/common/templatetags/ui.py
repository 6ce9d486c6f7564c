"""Tags and filters that every template has."""

from datetime import datetime

from django import template
from django.template.context import RequestContext
from django.urls import reverse
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.safestring import SafeString

from moderation.common.text import printable

register = template.Library()


@register.simple_tag(takes_context=True)
def space_url(context: RequestContext, name: str, *args: object) -> str:
    """The address of a page of the space that is being viewed."""
    return reverse(name, args=[context["request"].actor.space.slug, *args])


@register.simple_tag(takes_context=True)
def nav_link(context: RequestContext, name: str, text: str, **section: str) -> SafeString:
    """A link that knows when it is the current one.

    With an `icon` it stands for a whole section: every page under its first path segment, or
    under the one named by `also`.
    """
    url, path = space_url(context, name), context["request"].path
    current = path == url
    if "icon" in section:
        current = path.split("/")[3] in (url.split("/")[3], section.get("also"))
    return format_html(
        '<a href="{}"{}>{}{}</a>',
        url,
        SafeString(' aria-current="page"' if current else ""),
        icon(section["icon"]) if "icon" in section else "",
        text,
    )


@register.simple_tag
def icon(name: str) -> SafeString:
    return format_html('<svg class="icon" aria-hidden="true"><use href="#i-{}"/></svg>', name)


@register.filter
def said(text: str) -> SafeString:
    """Text from a user, isolated so that its direction cannot rearrange the page around it."""
    return format_html("<bdi>{}</bdi>", printable(text))


@register.filter
def when(time: datetime, pattern: str = "j M Y, H:i") -> SafeString:
    return _time(time, date_format(timezone.localtime(time), pattern))


@register.filter
def age(time: datetime) -> SafeString:
    minutes = int((timezone.now() - time).total_seconds() // 60)
    units = ((24 * 60, "d"), (60, "h"), (1, "min"))
    return _time(time, next((f"{minutes // n} {unit}" for n, unit in units if minutes >= n), "now"))


@register.filter
def label(name: str) -> str:
    """`self_harm` as `Self-harm`."""
    return str(name).replace("_", "-").capitalize()


def _time(time: datetime, text: str) -> SafeString:
    full = f"{timezone.localtime(time):%Y-%m-%d %H:%M:%S %Z}"
    return format_html('<time datetime="{}" title="{}">{}</time>', time.isoformat(), full, text)
