"""Rows that a page has dozens of are Jinja macros, which draw several times faster."""

from functools import cache

import jinja2
from django import template
from django.conf import settings
from django.utils.safestring import SafeString

from moderation.common.templatetags import ui

register = template.Library()


@register.simple_tag
def draw(macro: str, /, *args: object, **kwargs: object) -> SafeString:
    """`{% draw "cases.lines" … %}` calls `lines` in `templates/cases/rows.jinja`."""
    folder, name = macro.split(".")
    macros = _environment().get_template(f"{folder}/rows.jinja").module
    return SafeString(getattr(macros, name)(*args, **kwargs))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(settings.TEMPLATE_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        auto_reload=False,
    )
    environment.filters.update(ui.register.filters)
    environment.globals.update(address=ui.address, icon=ui.icon)
    return environment
