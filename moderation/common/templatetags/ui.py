"""Tags and filters that every template has."""

from datetime import UTC, datetime
from functools import lru_cache
from html import escape
from typing import Any

from django import template
from django.template.context import RequestContext
from django.urls import reverse
from django.utils import dateformat, timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from moderation.common.text import printable
from moderation.common.translations import language_name

register = template.Library()
register.filter("language_label", language_name)
_ANY_NUMBER = "1234567890"


@register.simple_tag(takes_context=True)
def space_url(context: RequestContext, name: str, *args: object) -> str:
    """The address of a page of the space that is being viewed."""
    return address(context["request"].actor.space, name, *args)


def address(space: Any, name: str, *args: object) -> str:
    """As `reverse`, which is too slow for a page with a hundred links."""
    match args:
        case []:
            return _reversed(name, space.slug)
        case [int(number)]:
            before, _, after = _reversed(name, space.slug, _ANY_NUMBER).rpartition(_ANY_NUMBER)
            return f"{before}{number}{after}"
    return reverse(name, args=[space.slug, *args])


@lru_cache(5000)
def _reversed(name: str, *args: str) -> str:
    return reverse(name, args=args)


@register.simple_tag(takes_context=True)
def nav_link(context: RequestContext, name: str, text: str, **section: str) -> SafeString:
    """A link that knows when it is the current one.

    With an `icon` it stands for a whole section: every page under its first path segment, or
    under the one named by `also`. With `covers="subpages"`, it stands for the pages below it.
    """
    url, path = space_url(context, name), context["request"].path
    current = path == url or (section.get("covers") == "subpages" and path.startswith(f"{url}/"))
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
    return SafeString(f"<bdi>{escape(printable(text))}</bdi>")


@register.filter
def when(time: datetime, pattern: str = "j M Y, H:i") -> SafeString:
    local = timezone.localtime(time)
    return _time(local, dateformat.format(local, pattern))


@register.filter
def clock(time: datetime) -> str:
    return f"{timezone.localtime(time):%H:%M:%S}"


@register.filter
def age(time: datetime) -> SafeString:
    minutes = int((timezone.now() - time).total_seconds() // 60)
    units = ((24 * 60, "d"), (60, "h"), (1, "min"))
    text = next((f"{minutes // n} {unit}" for n, unit in units if minutes >= n), "now")
    return _time(timezone.localtime(time), text)


@register.filter
def label(name: str) -> str:
    """`self_harm` as `Self-harm`."""
    return str(name).replace("_", "-").capitalize()


def _time(local: datetime, text: str) -> SafeString:
    exact, full = local.astimezone(UTC).isoformat(), f"{local:%Y-%m-%d %H:%M:%S %Z}"
    return SafeString(f'<time datetime="{exact}" title="{full}">{escape(text)}</time>')
